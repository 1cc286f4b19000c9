import { quoted } from '../../ingest/input';
import type { Log } from '../sinks/log';
import { homeOf, includes, leads, type Positions } from '../state/positions';
import type { Label } from '../state/store';
import type { GroupCheckpoints } from './group-checkpoints';
import type { PartitionUnit } from './partition-unit';
import type { Partitions } from './partitions';

/** Producers learn of new partitions within five minutes by default, each at its own moment. */
const UNREST_MS = 600_000;
/** Less than the grace that a quiet symbol's bar is given. */
const LOOK_EVERY_MS = 2000;

type Movers = ReadonlyMap<string, Positions>;
/** A symbol, and a unit that saves it. */
type Copy = readonly [PartitionUnit, string];

/** Learns from the group's checkpoints which symbols have changed partition, and lets go of what they have left behind. */
export class Moves {
  /** Symbols that were brought over from other monitors. One whose message was then rejected has not moved after all. */
  readonly fetched = new Set<string>();
  private readonly forked = new Set<string>();
  private unrestUntilMs = -Infinity;
  private lookedMs = -Infinity;
  /** By a checkpoint's unit and `moves`. */
  private movers: Map<string, Movers> | undefined;

  constructor(
    private readonly checkpoints: GroupCheckpoints,
    private readonly partitions: Partitions,
    private readonly log: Log,
  ) {}

  /** Whether symbols have moved, or the topic has changed, so lately that any symbol may be next. */
  get isUnrest(): boolean {
    return performance.now() < this.unrestUntilMs;
  }

  noteUnrest(): void {
    this.unrestUntilMs = performance.now() + UNREST_MS;
  }

  /** By unit, the symbols that it need no longer save. It looks only now and then. */
  async leftBehind(): Promise<Map<PartitionUnit, string[]>> {
    const left = new Map<PartitionUnit, string[]>();
    if (performance.now() - this.lookedMs < LOOK_EVERY_MS) return left;
    this.lookedMs = performance.now();
    for (const [unit, symbol] of [...(await this.savedElsewhere()), ...this.fetchedInVain()]) {
      const symbols = left.get(unit) ?? [];
      symbols.push(symbol);
      left.set(unit, symbols);
    }
    for (const symbol of this.forked) if (!this.partitions.positions.of(symbol)) this.forked.delete(symbol);
    return left;
  }

  /** Every checkpoint of their new home has all that the unit gave them, so even a fallback to the one before does. */
  private async savedElsewhere(): Promise<Copy[]> {
    const copies: Copy[] = [];
    const known = new Map<string, Movers>();
    for (const [home, labels] of await this.checkpoints.labels()) {
      const rosters: Movers[] = [];
      for (const label of labels) rosters.push(await this.moversIn(home, label, known));
      for (const symbol of rosters[0].keys()) {
        const ours = this.partitions.positions.of(symbol);
        if (!ours) continue;
        const theirs = rosters.map((roster) => roster.get(symbol) ?? []);
        this.warnIfForked(symbol, home, ours, theirs[0]);
        if (!theirs.every((each) => homeOf(each) === home && leads(each, ours))) continue;
        for (const unit of this.partitions.units.values())
          if (unit.partition !== home && unit.has(symbol) && hasPassed(unit, theirs[0])) copies.push([unit, symbol]);
      }
    }
    this.movers = known;
    return copies;
  }

  private fetchedInVain(): Copy[] {
    const { partitions } = this;
    return [...this.fetched].flatMap((symbol) => {
      if ([...partitions.merge.queues.values()].some(({ lanes }) => lanes.has(symbol))) return [];
      const own = partitions.positions.of(symbol);
      const isUnused = (unit: PartitionUnit) =>
        unit.has(symbol) && !own?.some(({ partition }) => partition === unit.partition);
      const unused = partitions.isHomeOf(symbol) ? [] : [...partitions.units.values()].filter(isUnused);
      if (unused.length === 0) this.fetched.delete(symbol);
      return unused.map((unit): Copy => [unit, symbol]);
    });
  }

  /** A symbol that has long kept to its partition is not looked for elsewhere, so a stray message may be found too late. */
  private warnIfForked(symbol: string, partition: number, ours: Positions, theirs: Positions): void {
    if (this.forked.has(symbol) || leads(theirs, ours) || theirs.every((each) => includes(ours, each))) return;
    this.forked.add(symbol);
    this.log.warn(
      `${quoted(symbol)} had a message on partition ${partition}, which another monitor reads, and has gone on without it; key all its messages alike`,
      { event: 'stray', symbol },
    );
  }

  private async moversIn(partition: number, label: Label, known: Map<string, Movers>): Promise<Movers> {
    if (label.moves === undefined) return new Map();
    const key = `${label.unit} ${label.moves}`;
    let movers = known.get(key) ?? this.movers?.get(key);
    if (!movers) {
      const roster = (await this.checkpoints.of(partition).headOf(label))?.roster;
      if (!roster) return new Map();
      movers = new Map(roster.flatMap(({ symbol, positions }) => (positions.length > 1 ? [[symbol, positions]] : [])));
      if (this.movers) this.noteUnrest();
    }
    known.set(key, movers);
    return movers;
  }
}

/** Whether the unit has read all of its messages that a state has had. */
function hasPassed({ partition, cursor: { era, offset } }: PartitionUnit, positions: Positions): boolean {
  const own = positions.find((each) => each.partition === partition);
  return !own || includes([{ partition, era, epoch: Infinity, next: offset }], own);
}
