import type { SeriesInput } from '../../ingest/event-series';
import { isRejection, type Origin, quoted } from '../../ingest/input';
import type { Lull } from '../../ingest/return-series';
import type { Request } from '../pipeline';
import type { MonitorRecord } from '../records';
import { fittingSymbols } from '../settings/settings';
import { homeOf, includes } from '../state/positions';
import type { UnitContext } from '../state/unit';
import type { WarmStart } from '../state/warm-start';
import type { SavedSymbol } from '../symbols/symbol-stage';
import type { Entry } from './entries';
import { type Held, HeldEvents, MOST_HELD } from './held-events';
import { Merge } from './merge';
import type { PartitionUnit, SharedEvents, Siblings } from './partition-unit';
import { Queue } from './queue';
import { QuietBars } from './quiet-bars';
import { SymbolPositions } from './symbol-positions';

/** A topic that grows, or a feed with no keys, would otherwise name every symbol. */
const MOST_NAMED = 5;
/** An event that has waited this long for its symbol's first price may have a misspelled symbol. */
const ABSENT_AFTER_MS = 10_000;

/** The unit that is to hold a message's symbol. */
export type Holder = (entry: Entry) => PartitionUnit;

/** A monitor's partitions together: their messages in hand, and the symbols, which belong to no one of them alone. */
export class Partitions implements Siblings {
  readonly units = new Map<number, PartitionUnit>();
  readonly positions = new SymbolPositions();
  readonly merge = new Merge((symbol) => this.latestMsOf(symbol));
  readonly quietBars: QuietBars | undefined;
  readonly held = new HeldEvents((dropped) => this.warnOfDropped(dropped));
  events: SharedEvents | undefined;
  private readonly named = new Set<string>();

  constructor(
    private readonly context: UnitContext,
    private readonly warmStart?: WarmStart,
  ) {
    const { symbols } = context.pipeline;
    symbols.limit.noteTraded(warmStart?.contents.traded ?? []);
    this.quietBars = symbols.settings.bars || symbols.settings.daily ? new QuietBars(symbols) : undefined;
  }

  readonly onRestore = (symbol: string) => this.quietBars?.hear(symbol, performance.now());

  /** For a message of one of these partitions. */
  readonly ownHolder: Holder = ({ position }) => this.units.get(position.partition) as PartitionUnit;

  /** As in `PartitionUnit`, for them all. */
  get horizonMs(): number {
    return [...this.units.values()].reduce((least, unit) => Math.min(least, unit.horizonMs), Infinity);
  }

  latestMsOf(symbol: string): number {
    return this.context.pipeline.symbols.series.latest.get(symbol)?.timeMs ?? -Infinity;
  }

  /** Whether the symbol's latest message came on one of these partitions. */
  isHomeOf(symbol: string): boolean {
    const home = homeOf(this.positions.of(symbol));
    return home !== undefined && this.units.has(home);
  }

  add(unit: PartitionUnit): void {
    this.units.set(unit.partition, unit);
    this.merge.queues.set(unit.partition, new Queue(unit.partition, unit.cursor));
  }

  async drop(unit: PartitionUnit): Promise<void> {
    this.units.delete(unit.partition);
    this.merge.queues.delete(unit.partition);
    if (this.units.size === 0) this.events?.reset();
    await unit.drop();
  }

  /** Takes from the warm start the symbols that these messages are the first of. */
  async warm(entries: readonly Entry[], holder: Holder): Promise<void> {
    const { warmStart } = this;
    if (!warmStart) return;
    const { settings, series, limit } = this.context.pipeline.symbols;
    for (const entry of entries) {
      const { input } = entry;
      if (isRejection(input) || series.latest.has(input.symbol)) continue;
      if (limit.hasRoomAt(input.timeMs) && series.latest.size < fittingSymbols(settings))
        await holder(entry).warm(input.symbol, warmStart);
    }
  }

  /** Pushes the messages that their symbols have not had yet. The caller must then set each unit's `settled`. */
  push(entries: readonly Entry[], holder: Holder): Promise<readonly MonitorRecord[]> {
    const { symbols } = this.context.pipeline;
    const fresh = entries.filter(
      ({ input, position }) => isRejection(input) || !includes(this.positions.of(input.symbol), position),
    );
    const inputs: SeriesInput[] = [];
    for (const { input, message } of fresh) {
      if (!isRejection(input) && this.held.has(input.symbol)) {
        // A recovery must go wrong wherever the run before it did, to take back what that wrote. So none is given sooner.
        for (const each of this.held.takeBefore(input.symbol, Number(message.timestamp))) inputs.push(this.given(each));
        if (this.held.has(input.symbol)) symbols.cover(input.symbol);
      }
      inputs.push(input);
    }
    const { skipped } = symbols.series;
    const rejected = new Map<Origin, number | undefined>();
    symbols.onReject = ({ origin, timeMs }) => rejected.set(origin, timeMs);
    return this.request({ type: 'inputs', inputs }, () => {
      if (skipped === 0 && symbols.series.skipped > 0)
        this.context.log.inform('skipping messages that the warm start already holds');
      const nowMs = performance.now();
      for (const entry of fresh) {
        const { input, position } = entry;
        // A message that leaves no trace in its symbol's state is no sign that the symbol has moved.
        if (isRejection(input) || rejected.get(input.origin) === input.timeMs) continue;
        const left = this.positions.advance(input.symbol, position);
        if (left !== undefined) this.nameMove(input.symbol, left, position.partition);
        const unit = holder(entry);
        unit.hold(input.symbol, unit.partition !== position.partition);
        this.quietBars?.hear(input.symbol, nowMs);
      }
    });
  }

  /** As `push`, for bars and sessions that no message has come to close. */
  closeBars(lulls: readonly Lull[]): Promise<readonly MonitorRecord[]> {
    for (const { symbol } of lulls) this.noteChanged(symbol);
    return this.request({ type: 'inputs', inputs: lulls }, () => this.quietBars?.noteGiven(lulls));
  }

  /**
   * As `push`, for the events of the symbols that have had all their prices. Undefined if there are none. The end of a
   * symbol's own partition does not show that, since it may have gone on in another.
   */
  giveEvents(): Promise<readonly MonitorRecord[]> | undefined {
    const { horizonMs } = this;
    return this.give(this.held.takeUpToDate((symbol) => (this.isHomeOf(symbol) ? horizonMs : -Infinity)));
  }

  /** The same for the symbols of some partitions that have an event which is late, although they may be behind. */
  giveLateEvents(partitions: readonly number[]): Promise<readonly MonitorRecord[]> | undefined {
    const isThere = (symbol: string) => partitions.includes(homeOf(this.positions.of(symbol)) ?? NaN);
    return this.give(this.held.takeAllIf(({ symbol, timeMs }) => isThere(symbol) && timeMs <= this.latestMsOf(symbol)));
  }

  /** For a monitor that has every partition, and so knows that no other has a symbol. */
  nameAbsent(horizonMs: number): void {
    const absent = this.held.newlyWaiting(horizonMs - ABSENT_AFTER_MS).filter((symbol) => !this.isHomeOf(symbol));
    if (absent.length === 0) return;
    const more = absent.length > MOST_NAMED ? ` and ${absent.length - MOST_NAMED} more` : '';
    const some = absent.slice(0, MOST_NAMED).map(quoted).join(', ');
    this.context.log.warn(`there are events for ${some}${more}, but no prices yet to apply them to`);
  }

  /** As `push`, for the end of the input. Events that were waiting for a later price may then take effect. */
  async end(): Promise<readonly MonitorRecord[]> {
    const records = await this.request({ type: 'ended', isFinal: true });
    for (const record of records)
      if (record.type === 'risk' || (record.type === 'day' && 'symbol' in record)) this.noteChanged(record.symbol);
    return records;
  }

  /**
   * Pushes, and lets go of the symbols that are forgotten or retired in the course of it.
   * @param notePositions Is called before that, since a symbol's last state is saved with its last positions.
   */
  private request(request: Request, notePositions?: () => void): Promise<readonly MonitorRecord[]> {
    const { pipeline } = this.context;
    const gone = new Map<string, Promise<SavedSymbol>>();
    pipeline.symbols.onForget = (symbol, saved) => gone.set(symbol, saved);
    const records = pipeline.push(request);
    notePositions?.();
    for (const [symbol, saved] of gone) {
      this.warmStart?.contents.places.delete(symbol);
      // One that has begun again is saved as it now is.
      if (pipeline.symbols.series.latest.has(symbol)) continue;
      for (const unit of this.units.values()) unit.noteForgotten(symbol, saved);
      this.positions.delete(symbol);
    }
    if (gone.size > 0)
      records.then(
        () => this.tellGone(gone),
        () => undefined,
      );
    return records;
  }

  private give(events: readonly Held[]): Promise<readonly MonitorRecord[]> | undefined {
    return events.length > 0
      ? this.request({ type: 'inputs', inputs: events.map((each) => this.given(each)) })
      : undefined;
  }

  private given({ event, place }: Held): SeriesInput {
    this.noteChanged(event.symbol);
    return { ...event, place };
  }

  private noteChanged(symbol: string): void {
    for (const unit of this.units.values()) if (unit.has(symbol)) unit.noteChanged();
  }

  private warnOfDropped(dropped: readonly Held[]): void {
    const { symbol } = dropped[0].event;
    this.context.log.warn(
      `${MOST_HELD} events are waiting for their symbols' prices, so the ${dropped.length} of ${quoted(symbol)} are dropped; send them again once it has a price`,
      { event: 'events-dropped', symbol },
    );
  }

  private tellGone(gone: ReadonlyMap<string, unknown>): void {
    const { pipeline, onDrop, onForget } = this.context;
    const isGone = (symbol: string) => gone.has(symbol) && !pipeline.symbols.series.latest.has(symbol);
    onDrop?.(
      ({ symbol, portfolio }) => portfolio === null && isGone(symbol ?? ''),
      () => false,
    );
    onForget?.(isGone);
  }

  private nameMove(symbol: string, from: number, to: number): void {
    if (this.named.has(symbol) || this.named.size >= MOST_NAMED) return;
    this.named.add(symbol);
    this.context.log.inform(`${quoted(symbol)} has come on partitions ${from} and ${to}; its state follows it`, {
      event: 'stray',
      symbol,
    });
  }
}
