import { isPortfolioStageAlert } from '../portfolios/portfolio-stage';
import type { AlertRecord } from '../records';
import type { Checkpoints } from '../state/checkpoints';
import type { Head } from '../state/parts';
import { OWN, type Positions } from '../state/positions';
import { type StagePart, type SymbolPart, Unit, type UnitContext } from '../state/unit';
import type { WarmStart } from '../state/warm-start';
import type { SymbolPositions } from './symbol-positions';

/** The monitor's place among the events, of which each of its partitions' checkpoints has a copy. */
export interface SharedEvents {
  save(): Uint8Array;
  restore(state: Uint8Array | undefined): void;
  /** Before a partition's first checkpoint. Returns whether the topic is new to the group. */
  begin(): Promise<boolean>;
  /** For when the monitor has no partition left. */
  reset(): void;
  /** Takes all that was sent before the call. Returns false if `goesOn` has stopped it short. */
  catchUp(goesOn: () => boolean): Promise<boolean>;
}

/** What the partitions of one monitor share. */
export interface Siblings {
  readonly units: ReadonlyMap<number, PartitionUnit>;
  readonly positions: SymbolPositions;
  /** Called for each symbol that is taken from saved state. */
  readonly onRestore: (symbol: string) => void;
  readonly events?: SharedEvents | undefined;
}

/**
 * The symbols of one partition. A symbol that has come on several has one state, which is saved with each until the
 * checkpoints of its home have all that this partition gave it.
 */
export class PartitionUnit extends Unit {
  /** On the `performance` clock, the latest time up to which all its messages have been taken. */
  horizonMs = -Infinity;
  /** Whether it was loaded from a checkpoint of a run that had no topic of events. */
  lackedEvents = false;
  protected readonly kind = 'partition';

  constructor(
    readonly partition: number,
    checkpoints: Checkpoints,
    context: UnitContext,
    private readonly siblings: Siblings,
  ) {
    super(checkpoints, context);
  }

  has(symbol: string): boolean {
    return this.symbols.has(symbol);
  }

  /** @param isBesideLog Whether the symbol has changed by something other than this partition's messages. */
  hold(symbol: string, isBesideLog: boolean): void {
    this.symbols.add(symbol);
    if (isBesideLog) this.revision++;
  }

  /** For a change to what it saves that does not move its cursor. */
  noteChanged(): void {
    this.revision++;
  }

  /** Takes a symbol from the warm start, if that has it. */
  async warm(symbol: string, warmStart: WarmStart): Promise<void> {
    const place = warmStart.placeOf(symbol);
    if (!place) return;
    // Its alerts go first: a checkpoint that has the symbol must have them too.
    const firing = alertsOf(symbol, warmStart.contents.firing);
    if (firing.length > 0) await this.context.pipeline.push({ type: 'savedAlerts', firing, areNews: true });
    await this.restore(await warmStart.read(place), true);
  }

  /** Takes a symbol from another partition's checkpoint. Alerts that are unsent there stay that partition's to send. */
  async adopt(part: SymbolPart, firing: readonly AlertRecord[]): Promise<void> {
    if (await this.restore(part, false))
      this.context.alerts.restore({ firing: alertsOf(part.symbol, firing), unsent: [] });
    this.revision++;
    await this.withdrawAgain();
  }

  /** Leaves symbols to the partitions that they have moved to. No checkpoint may be in hand. */
  release(symbols: readonly string[]): Promise<void> {
    this.revision++;
    return this.letGo(symbols, false);
  }

  protected override leave(symbols: readonly string[]): readonly string[] {
    const units = [...this.siblings.units.values()];
    const gone = symbols.filter((symbol) => !units.some((unit) => unit.has(symbol)));
    for (const symbol of gone) this.siblings.positions.delete(symbol);
    return gone;
  }

  protected override saveEvents(): Uint8Array | undefined {
    return this.siblings.events?.save();
  }

  protected override restoreEvents(state: Uint8Array | undefined): void {
    this.lackedEvents = !state;
    this.siblings.events?.restore(state);
  }

  protected override positionsOf(symbol: string): Positions {
    return this.siblings.positions.of(symbol) ?? [];
  }

  protected override reads(partition: number | undefined): boolean {
    return partition === this.partition;
  }

  protected override placed(part: StagePart, { cursor: { era } }: Head): StagePart {
    if (part.type !== 'symbol' || part.positions.at(0)?.partition !== OWN) return part;
    return { ...part, positions: [{ ...part.positions[0], partition: this.partition, era }] };
  }

  protected override notePositions({ symbol, positions }: SymbolPart, isLater: boolean): void {
    this.siblings.positions.restore(symbol, positions, isLater);
    this.siblings.onRestore(symbol);
  }
}

function alertsOf(symbol: string, alerts: readonly AlertRecord[]): AlertRecord[] {
  return alerts.filter((alert) => alert.symbol === symbol && !isPortfolioStageAlert(alert));
}
