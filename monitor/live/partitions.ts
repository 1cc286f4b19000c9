import { type Input, isRejection, type Origin, quoted } from '../../ingest/input';
import type { Lull } from '../../ingest/return-series';
import type { MonitorRecord } from '../records';
import { fittingSymbols } from '../settings/settings';
import { homeOf, includes } from '../state/positions';
import type { UnitContext } from '../state/unit';
import type { WarmStart } from '../state/warm-start';
import type { SavedSymbol } from '../symbols/symbol-stage';
import type { Entry } from './entries';
import { Merge } from './merge';
import type { PartitionUnit, Siblings } from './partition-unit';
import { Queue } from './queue';
import { QuietBars } from './quiet-bars';
import { SymbolPositions } from './symbol-positions';

/** A topic that grows, or a feed with no keys, would otherwise name every symbol. */
const MOST_MOVES_NAMED = 5;

/** The unit that is to hold a message's symbol. */
export type Holder = (entry: Entry) => PartitionUnit;

/** A monitor's partitions together: their messages in hand, and the symbols, which belong to no one of them alone. */
export class Partitions implements Siblings {
  readonly units = new Map<number, PartitionUnit>();
  readonly positions = new SymbolPositions();
  readonly merge = new Merge((symbol) => this.latestMsOf(symbol));
  readonly quietBars: QuietBars | undefined;
  private readonly named = new Set<string>();

  constructor(
    private readonly context: UnitContext,
    private readonly warmStart?: WarmStart,
  ) {
    const { settings, series } = context.pipeline.symbols;
    this.quietBars = settings.bars && new QuietBars(series);
  }

  readonly onRestore = (symbol: string) => this.quietBars?.hear(symbol, performance.now());

  /** For a message of one of these partitions. */
  readonly ownHolder: Holder = ({ position }) => this.units.get(position.partition) as PartitionUnit;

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
    const { pipeline, log } = this.context;
    const { series } = pipeline.symbols;
    const fresh = entries.filter(
      ({ input, position }) => isRejection(input) || !includes(this.positions.of(input.symbol), position),
    );
    const { skipped } = series;
    const evicted = new Map<Input, readonly [string, Promise<SavedSymbol>]>();
    pipeline.symbols.onForget = (symbol, by, saved) => evicted.set(by, [symbol, saved]);
    const rejected = new Map<Origin, number | undefined>();
    pipeline.symbols.onReject = ({ origin, timeMs }) => rejected.set(origin, timeMs);
    const records = pipeline.push({ type: 'inputs', inputs: fresh.map(({ input }) => input) });
    if (skipped === 0 && series.skipped > 0) log.inform('skipping messages that the warm start already holds');

    const gone = new Set([...evicted.values()].map(([symbol]) => symbol));
    const nowMs = performance.now();
    for (const entry of fresh) {
      const { input, position } = entry;
      // A message that leaves no trace in its symbol's state is no sign that the symbol has moved.
      if (isRejection(input) || rejected.get(input.origin) === input.timeMs) continue;
      const eviction = evicted.get(input);
      if (eviction) this.forget(...eviction);
      const left = this.positions.advance(input.symbol, position);
      if (left !== undefined) this.nameMove(input.symbol, left, position.partition);
      const unit = holder(entry);
      unit.hold(input.symbol, unit.partition !== position.partition);
      this.quietBars?.hear(input.symbol, nowMs);
    }
    for (const symbol of gone) if (!series.latest.has(symbol)) this.positions.delete(symbol);
    if (gone.size > 0)
      records.then(
        () => this.tellGone(gone),
        () => undefined,
      );
    return records;
  }

  /** As `push`, for bars that no message has come to close. */
  closeBars(lulls: readonly Lull[]): Promise<readonly MonitorRecord[]> {
    for (const unit of this.units.values())
      for (const { symbol } of lulls) if (unit.has(symbol)) unit.hold(symbol, true);
    return this.context.pipeline.push({ type: 'inputs', inputs: lulls });
  }

  private forget(symbol: string, saved: Promise<SavedSymbol>): void {
    this.warmStart?.contents.places.delete(symbol);
    for (const unit of this.units.values()) unit.noteForgotten(symbol, saved);
    this.positions.delete(symbol);
  }

  private tellGone(gone: ReadonlySet<string>): void {
    const { pipeline, onDrop, onForget } = this.context;
    const isGone = (symbol: string) => gone.has(symbol) && !pipeline.symbols.series.latest.has(symbol);
    onDrop?.(
      ({ symbol, portfolio }) => portfolio === null && isGone(symbol ?? ''),
      () => false,
    );
    onForget?.(isGone);
  }

  private nameMove(symbol: string, from: number, to: number): void {
    if (this.named.has(symbol) || this.named.size >= MOST_MOVES_NAMED) return;
    this.named.add(symbol);
    this.context.log.inform(`${quoted(symbol)} has come on partitions ${from} and ${to}; its state follows it`, {
      event: 'stray',
      symbol,
    });
  }
}
