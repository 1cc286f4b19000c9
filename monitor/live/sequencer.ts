import { isRejection, type Quote } from '../../ingest/input';
import type { Lull } from '../../ingest/return-series';
import { clamp } from '../../numerics/clamp';
import { UnreadableBatch } from '../kafka/failure';
import type { Stretch } from '../kafka/reader';
import { SettingsError } from '../settings/schema';
import type { Settings } from '../settings/settings';
import type { Log } from '../sinks/log';
import { pause } from '../sinks/retry';
import { BATCH_SIZE } from '../sources';
import { homeOf, includes } from '../state/positions';
import type { Connections } from './connections';
import { entriesOf, type Entry, type Parsing } from './entries';
import type { GroupCheckpoints } from './group-checkpoints';
import { Handover } from './handover';
import type { Intake } from './intake';
import type { Verdict } from './merge';
import { Moves } from './moves';
import type { Partitions } from './partitions';
import type { Queue } from './queue';
import { type Reach, Surveys } from './surveys';

/** What one fetch may bring, shared out among the partitions. */
const FETCH_BYTES = { all: 2 ** 23, least: 2 ** 16, most: 2 ** 19 };
/** While messages are waiting for a look at a quiet partition. */
const SHORT_WAIT_MS = 10;
/** For a symbol that keeps to its partition, a look at the others may be this old. Each is fetched far more often. */
const STALE_MS = 1000;
/** How long a message may be held up for want of another monitor's checkpoint, or for the others to leave. */
const PATIENCE_MS = { quiet: 5000, checkpoint: 600_000, keyless: 60_000 };
const REST_MS = 50;
/** Up to this many messages in a row with no key, beside some that have one, are mistakes and not the feed. */
const MOST_STRAYS = 5;

const NO_KEY = 'it has no key, so its symbol may be spread over several monitors; key messages by symbol';

/** What a message is waiting for. */
type Need =
  | { readonly type: 'fetch' }
  | { readonly type: 'survey'; readonly partitions: readonly number[]; readonly reach: Reach }
  | { readonly type: 'handover' | 'keys'; readonly entry: Entry<Quote> };

/** Gives each symbol its messages in order and none left out, whichever partitions they came on and whoever reads those. */
export class Sequencer {
  private readonly moves: Moves;
  private readonly surveys: Surveys;
  private readonly handover: Handover;
  /** Messages with no key among others that have one. */
  private readonly strays = new WeakSet<Entry>();
  /** By partition, how many messages have come since the latest with a key. */
  private readonly sinceKeyed = new Map<number, number>();
  private hold: { readonly reason: string; readonly sinceMs: number; isTold: boolean } | undefined;
  private isShared = false;
  private isLast = false;
  /** The look that the due bars are waiting for. */
  private lullReach: Reach | undefined;
  /** As in the assignment. */
  private count = 0;

  constructor(
    private readonly options: Parsing & { readonly settings: Settings; readonly log: Log },
    private readonly connections: Pick<Connections, 'reader' | 'searcher'>,
    checkpoints: GroupCheckpoints,
    private readonly partitions: Partitions,
    private readonly intake: Intake,
  ) {
    const { searcher } = connections;
    this.moves = new Moves(checkpoints, partitions, options.log);
    this.surveys = new Surveys(options, searcher, checkpoints, partitions);
    this.handover = new Handover(options, { searcher, checkpoints, partitions, surveys: this.surveys, intake });
  }

  /** Why messages have been held up for some time, if they have. */
  get hindrance(): string | undefined {
    return this.hold?.isTold ? this.hold.reason : undefined;
  }

  /** Any symbol may have messages in a new partition, so no quote goes on until the group has shared that out. */
  get isHalted(): boolean {
    return (this.connections.reader.layout?.partitions.length ?? this.count) !== this.count;
  }

  /** For a new assignment, with its `count` and `total`. */
  follow(count: number, total: number): void {
    if (this.count > 0 && count !== this.count) this.moves.noteUnrest();
    this.count = count;
    this.surveys.follow(total);
    this.partitions.positions.unsettle();
    this.isShared = this.surveys.foreign.some((partition) => partition < count);
    this.hold = undefined;
  }

  /** Fetches once, for the partitions that have room. */
  async fetch(goesOn: () => boolean): Promise<readonly Stretch[]> {
    const { merge } = this.partitions;
    const wanted = merge.wanted();
    const partitionBytes = Math.round(clamp(FETCH_BYTES.all / merge.queues.size, FETCH_BYTES.least, FETCH_BYTES.most));
    const size = { partitionBytes, ...(merge.hasMessages && { waitMs: SHORT_WAIT_MS }) };
    if (wanted.size === 0 && !this.isHalted) return [];
    const stretches = await this.connections.reader.read(wanted, size).catch(async (error: unknown) => {
      if (error instanceof UnreadableBatch) await this.takeLast(goesOn);
      throw error;
    });
    for (const stretch of stretches) {
      const entries = entriesOf(stretch, this.options);
      this.findStrays(stretch.partition, entries);
      merge.add(stretch, entries);
    }
    return stretches;
  }

  /**
   * Takes all that may go through the intake, and then sees to what the rest is waiting for. Returns whether it has ended
   * at a jump.
   */
  async take(goesOn: () => boolean): Promise<boolean> {
    const { partitions, intake, isHalted } = this;
    while (goesOn()) {
      let need = undefined as Need | undefined;
      const { entries, moves, jumps } = partitions.merge.take(BATCH_SIZE, (entry, isForced) => {
        const verdict = isHalted ? 'wait' : this.judge(entry, isForced);
        return typeof verdict === 'string' ? verdict : ((need = verdict), 'wait');
      });
      await intake.take({ entries: this.isShared ? entries.map((entry) => this.withoutStray(entry)) : entries, moves });
      for (const { partition, jump } of jumps) this.options.log.warn(jump, { event: 'jump', partition });
      if (jumps.length > 0) return true;
      if (entries.length > 0) this.hold = undefined;
      // A verdict goes by the symbols as they were before its batch, so only that of an empty one is acted on.
      if (entries.length === 0 && !(need && (await this.meet(need, goesOn)))) break;
    }
    if (isHalted) await pause(REST_MS, undefined);
    return false;
  }

  /** The bars that are due, given that the monitor has had all that was sent up to a time. Undefined if it cannot tell yet. */
  async lulls(horizonMs: number): Promise<Lull[] | undefined> {
    const { surveys, handover, partitions } = this;
    const isHere = ({ symbol }: Lull) => !handover.isElsewhere(symbol);
    const lulls = partitions.quietBars?.lulls(horizonMs).filter(isHere) ?? [];
    const isSure = ({ symbol }: Lull) =>
      partitions.positions.isSettled(symbol) && !this.moves.isUnrest && horizonMs < Infinity;
    if (surveys.foreign.length === 0 || lulls.every(isSure)) return lulls;
    // A symbol may be quiet here because the rest of its bar has gone to another monitor.
    const reach = (this.lullReach ??= { freshMs: performance.now(), sentMs: Infinity });
    await surveys.extend(surveys.foreign, reach);
    if (this.unsurveyed(surveys.foreign, reach)) return undefined;
    this.lullReach = undefined;
    // Its bars fell due while an older look was being completed.
    return reach.freshMs < Math.min(horizonMs, performance.now()) - STALE_MS ? undefined : lulls.filter(isHere);
  }

  /** Lets go of the symbols that have moved to other partitions, once their alerts are delivered. No checkpoint may be in hand. */
  async release(): Promise<void> {
    const { surveys, partitions, intake } = this;
    if (surveys.foreign.length === 0 && !partitions.positions.hasMoves) return;
    for (const [unit, symbols] of await this.moves.leftBehind()) {
      await intake.settled;
      const waiting = unit.symbolsWithUnsent();
      const free = symbols.filter((symbol) => !waiting.has(symbol));
      if (free.length === 0) continue;
      await unit.release(free);
      // They left out what the state had already.
      this.discardSurveys();
    }
  }

  /** The next look at other monitors' partitions starts from their latest checkpoints. */
  discardSurveys(): void {
    for (const partition of this.surveys.foreign) this.surveys.discard(partition);
  }

  /** Takes what it safely can of the messages in hand, when no more can be fetched. */
  private async takeLast(goesOn: () => boolean): Promise<void> {
    this.isLast = true;
    for (const queue of this.partitions.merge.queues.values()) queue.atEndMs ??= -Infinity;
    await this.take(goesOn);
    await this.intake.settled;
  }

  private findStrays(partition: number, entries: readonly Entry[]): void {
    let run = this.sinceKeyed.get(partition) ?? Infinity;
    entries.forEach((entry, i) => {
      run = entry.message.key === null ? run + 1 : 0;
      if (run === 0) return;
      const isNearKeyed =
        run <= MOST_STRAYS ||
        (run === Infinity && entries.slice(i, i + MOST_STRAYS + 1).some(({ message }) => message.key));
      if (isNearKeyed) this.strays.add(entry);
    });
    this.sinceKeyed.set(partition, run);
  }

  private judge(entry: Entry<Quote>, isForced: boolean): Verdict | Need {
    const { merge, positions } = this.partitions;
    const [{ symbol }, { position, fetchedMs, message }] = [entry.input, entry];
    const own = positions.of(symbol);
    if (includes(own, position)) return 'take';
    if (this.isShared && message.key === null) return this.strays.has(entry) ? 'take' : { type: 'keys', entry };
    const isAtHome = homeOf(own) === position.partition && message.key !== null;
    const isSettled = isAtHome && positions.isSettled(symbol);
    const isSteady = isSettled || (isAtHome && own?.length === 1);
    const hasSeen = merge.hasSeen(position.partition, fetchedMs - (isSteady || this.isLast ? STALE_MS : 0));
    if (!hasSeen && !(this.isLast && isAtHome)) return { type: 'fetch' };
    const arrival = isAtHome || isForced ? 'take' : this.judgeArrival(entry);
    const { foreign } = this.surveys;
    if (arrival !== 'take' || foreign.length === 0 || this.isOfLostLog(entry)) return arrival;

    const isDue = this.handover.isDue(entry);
    if (!isDue && isSettled && !this.moves.isUnrest) return 'take';
    return (
      this.unsurveyed(foreign, { freshMs: fetchedMs, sentMs: Infinity }) ??
      (isDue ? { type: 'handover', entry } : 'take')
    );
  }

  /** A symbol that is new to a partition may have earlier messages in another, which were sent before but are not yet in hand. */
  private judgeArrival({ input, position, message, fetchedMs }: Entry<Quote>): Verdict | Need {
    const reach = { freshMs: fetchedMs, sentMs: Number(message.timestamp) };
    const unread = [...this.partitions.merge.queues.values()].filter(
      ({ partition, atEndMs, sentMs }) =>
        partition !== position.partition && atEndMs === undefined && sentMs < reach.sentMs,
    );
    const hasEarlier = ({ partition, cursor }: Queue) => {
      const first = this.surveys.of(partition)?.spans.get(input.symbol)?.first;
      return first !== undefined && first.position.next > cursor.offset && first.timeMs < input.timeMs;
    };
    if (unread.some(hasEarlier)) return 'behind';
    return (
      this.unsurveyed(
        unread.map(({ partition }) => partition),
        reach,
      ) ?? 'take'
    );
  }

  private unsurveyed(partitions: readonly number[], reach: Reach): Need | undefined {
    return partitions.every((each) => this.surveys.reaches(each, reach))
      ? undefined
      : { type: 'survey', partitions, reach };
  }

  /** The other monitors may be waiting for the checkpoint that follows such a message, and its log cannot be searched. */
  private isOfLostLog({ logId, position }: Entry): boolean {
    const jumps = this.partitions.merge.queues.get(position.partition)?.jumps ?? 0;
    return jumps > 0 || logId !== (this.connections.reader.layout?.id ?? logId);
  }

  /** Returns whether the message may now be free to go. */
  private async meet(need: Need, goesOn: () => boolean): Promise<boolean> {
    switch (need.type) {
      case 'fetch':
        return false;
      case 'keys': {
        const reason = `partition ${need.entry.position.partition} of topic ${this.options.group.topic} has messages with no key, so each of several monitors would see only some of a symbol's returns. Key messages by symbol, or run one monitor`;
        // The first monitor stays for a while, to take over once the others have stopped.
        return this.holdUp(reason, this.partitions.units.has(0) ? PATIENCE_MS.keyless : 0);
      }
      case 'survey': {
        const lacking = await this.surveys.extend(need.partitions, need.reach);
        if (lacking === undefined) return !this.unsurveyed(need.partitions, need.reach);
        const reason = `it is waiting for a checkpoint of partition ${lacking} from its monitor, since symbols may have moved from there`;
        return this.holdUp(reason, PATIENCE_MS.checkpoint);
      }
      case 'handover': {
        // A checkpoint is read whole, so all the symbols in hand that are ready come over together.
        const isReady = (entry: Entry<Quote>) => (this.judge(entry, false) as Partial<Need>).type === 'handover';
        const awaited = new Map([...this.partitions.merge.firsts()].filter(([, entry]) => isReady(entry)));
        this.moves.noteUnrest();
        for (const symbol of awaited.set(need.entry.input.symbol, need.entry).keys()) this.moves.fetched.add(symbol);
        await this.handover.fetch(awaited, goesOn);
        return true;
      }
    }
  }

  private async holdUp(reason: string, patienceMs: number): Promise<false> {
    const hold = (this.hold ??= { reason, sinceMs: performance.now(), isTold: false });
    const heldMs = performance.now() - hold.sinceMs;
    if (heldMs >= patienceMs) throw new SettingsError(reason);
    if (heldMs >= PATIENCE_MS.quiet && !hold.isTold) this.options.log.warn(reason);
    hold.isTold ||= heldMs >= PATIENCE_MS.quiet;
    await pause(REST_MS, undefined);
    return false;
  }

  private withoutStray(entry: Entry): Entry {
    const { input, position } = entry;
    if (!this.strays.has(entry) || isRejection(input) || includes(this.partitions.positions.of(input.symbol), position))
      return entry;
    return { ...entry, input: { reason: NO_KEY, symbol: input.symbol, timeMs: input.timeMs, origin: input.origin } };
  }
}
