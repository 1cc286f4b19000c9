import type { Notices } from '../../filter/backends';
import { EventSeries, type SeriesInput } from '../../ingest/event-series';
import type { Trade } from '../../ingest/events';
import { isRejection, type Rejection } from '../../ingest/input';
import type { Lull } from '../../ingest/return-series';
import type { SavedSeries, SeriesItem } from '../../ingest/series-news';
import { calendarOf } from '../settings/calendars';
import { daysOf } from '../settings/daily';
import { SettingsError } from '../settings/schema';
import { fittingSymbols, type Settings } from '../settings/settings';
import { InputWarnings } from './input-warnings';
import { ShardRunner, type StageInput, type StageOutput } from './shard-runner';
import { LocalShard } from './shards/local-shard';
import { WorkerPool } from './shards/worker-pool';
import { SymbolLimit } from './symbol-limit';

/** An anchor is about as large as its symbol. Every return has cover up to this many symbols, or so many named or traded ones. */
const MOST_COVERED = { all: 100, held: 1000 };

export interface SavedSymbol extends SavedSeries {
  readonly symbol: string;
  /** Encoded. Undefined until the symbol has had a return. */
  readonly state: Uint8Array | undefined;
}

/**
 * All that is kept for each symbol by itself. It knows nothing of positions, and its output does not depend on how the
 * inputs were batched or on the number of workers. Calls take effect in the order they are made.
 */
export class SymbolStage {
  readonly series: EventSeries;
  readonly limit: SymbolLimit;
  /** Called within `assess` for each symbol that is forgotten or retired, with its last state. */
  onForget: ((symbol: string, saved: Promise<SavedSymbol>) => void) | undefined;
  /** Called within `returnsOf`. */
  onReject: ((rejection: Rejection) => void) | undefined;
  private readonly warnings: InputWarnings;
  private readonly shard: LocalShard | WorkerPool;
  private readonly runner: ShardRunner;

  constructor(
    private current: Settings,
    readonly notices: Notices,
  ) {
    this.series = new EventSeries(current, notices.warn);
    this.series.calendarOf = (symbol) => calendarOf(this.settings, symbol);
    this.series.covers = (symbol) => this.covers(symbol);
    this.limit = new SymbolLimit(this.series, current, notices.warn);
    this.warnings = new InputWarnings(current, notices.warn);
    this.shard = current.workers > 1 ? new WorkerPool(current, notices) : new LocalShard(current, notices);
    this.runner = new ShardRunner(this.shard, current);
  }

  get settings(): Settings {
    return this.current;
  }

  /** Fails now, rather than at the first return, if a GPU is required and there is none. */
  async ready(): Promise<void> {
    if (this.settings.backend === 'gpu' && this.shard instanceof LocalShard) await this.shard.open(0);
  }

  /** For a source whose events all come before its prices, and that saves no state. It spares work, and changes no record. */
  expectNoLateEvents(): void {
    this.series.expectsEvents = false;
  }

  /** An event for the symbol is being held back, so it must be able to go back to now, until it is given one. */
  cover(symbol: string): void {
    this.series.cover(symbol);
  }

  /** By log, the highest offset of an event that the symbol's state has had. It passes over those up to there. */
  heard(symbol: string): ReadonlyMap<string, number> | undefined {
    return this.series.heardOf(symbol);
  }

  /** Trades change no symbol's figures: only which symbols are kept, and what is warned of. */
  noteTrades(trades: readonly Trade[]): void {
    this.limit.noteTraded(trades.map(({ symbol }) => symbol));
    for (const trade of trades) this.warnings.limits?.hearTrade(trade, this.settings.intraperiod);
  }

  /** Hand them to `assess` at once, so that no `save` comes between. */
  returnsOf(inputs: readonly SeriesInput[]): StageInput[] {
    const items = this.noted(this.limit.take(inputs));
    if (!this.settings.daily) return items;
    const isOfTime = (input: SeriesInput): input is Lull => 'reachedMs' in input && input.reachedMs < Infinity;
    const lulls = inputs
      .filter(isOfTime)
      .map(({ symbol, reachedMs }) => ({ symbol, reachedMs: reachedMs - this.settings.latenessMs }));
    return lulls.length > 0 ? [...items, ...lulls.filter(({ symbol }) => this.series.latest.has(symbol))] : items;
  }

  /** How long after its latest quote a lull would close one of the symbol's bars, and its session. NaN for never. */
  duesOf(symbol: string): { readonly barMs: number; readonly dayMs: number } {
    const [{ settings, series }, { timeMs = NaN } = {}] = [this, this.series.latest.get(symbol)];
    const session =
      settings.daily && timeMs ? daysOf(settings, calendarOf(settings, symbol)).sessionAt(timeMs) : undefined;
    return { barMs: series.dueInMs(symbol), dayMs: (session?.closeMs ?? NaN) - timeMs + settings.latenessMs };
  }

  /** As `returnsOf`, when the input has ended. Open bars close if no later run is to go on with them. */
  lastReturns(isFinal: boolean): StageInput[] {
    const returns = [...this.returnsOf(isFinal ? this.series.endings() : []), ...this.noted(this.series.end(isFinal))];
    this.warnings.end(isFinal);
    if (!this.settings.daily) return returns;
    const latest = [...this.series.latest].sort(([a], [b]) => (a < b ? -1 : 1));
    const reachedMs = latest.reduce((most, [, { timeMs }]) => Math.max(most, timeMs), -Infinity);
    return isFinal ? [...returns, ...latest.map(([symbol]) => ({ symbol, reachedMs }))] : returns;
  }

  /** Each return's records and then its mark, in the order of the returns. */
  assess(returns: readonly StageInput[]): Promise<StageOutput[]> {
    return this.runner.run(returns, ({ symbol, save }, last) => {
      const saved = last.then(async (state) => ({ symbol, ...(await save()), state }));
      // A failure is the shard's too, which raises it.
      saved.catch(() => undefined);
      this.onForget?.(symbol, saved);
    });
  }

  /** Goes on under other rules, stops, portfolios and instruments, as after a restart. Nothing else may have changed. */
  reconfigure(settings: Settings): Promise<void> {
    this.current = this.series.settings = this.warnings.settings = settings;
    this.limit.reconfigure(settings);
    return this.runner.reconfigure(settings);
  }

  /** The symbols as they are after the calls made so far. Those that it does not hold are an error. */
  async save(symbols: readonly string[]): Promise<SavedSymbol[]> {
    const series = symbols.map((symbol) => this.series.save(symbol));
    const states = await this.runner.inTurn((shard) => shard.save(symbols));
    return Promise.all(symbols.map(async (symbol, i) => ({ symbol, ...(await series[i]()), state: states[i] })));
  }

  /** @param isResumed As `resumed` in `Latest`. A saved symbol that is so stays so. */
  async restore({ symbol, latest, timeline, recent, state }: SavedSymbol, isResumed: boolean): Promise<void> {
    const fitting = fittingSymbols(this.settings);
    if (this.series.latest.size >= fitting && !this.series.latest.has(symbol)) {
      throw new SettingsError(`the saved symbols are more than the ${fitting} that fit in one process`);
    }
    const resumed = isResumed || latest.resumed;
    this.series.restore(symbol, { latest: { ...latest, resumed }, timeline, recent });
    this.limit.reconsider();
    if (state) this.warnings.restored(symbol, resumed ? latest.gapMs : undefined);
    await this.runner.inTurn((shard) => shard.replace(symbol, state));
  }

  async drop(symbols: readonly string[]): Promise<void> {
    for (const symbol of symbols) {
      this.series.drop(symbol);
      this.warnings.drop(symbol);
    }
    await this.runner.inTurn((shard) => Promise.all(symbols.map((symbol) => shard.replace(symbol, undefined))));
  }

  /** Frees the threads and the device. */
  async close(): Promise<void> {
    await this.runner.inTurn(() => Promise.resolve()).catch(() => undefined);
    await this.shard.close();
  }

  /** Reading a symbol back from a GPU stalls all the others. */
  private covers(symbol: string): boolean {
    const { named, traded } = this.limit;
    if (this.settings.backend === 'gpu') return false;
    if (this.series.latest.size <= MOST_COVERED.all) return true;
    return (
      (named.size <= MOST_COVERED.held && named.has(symbol)) || (traded.size <= MOST_COVERED.held && traded.has(symbol))
    );
  }

  private noted(items: SeriesItem[]): SeriesItem[] {
    for (const item of items) {
      if (isRejection(item)) this.onReject?.(item);
      else if (!('type' in item)) this.warnings.hear(item);
      else if (item.type === 'departure') this.warnings.drop(item.symbol);
      else if (item.type === 'rerun')
        for (const each of item.redone) if (!isRejection(each) && !('type' in each)) this.warnings.hearAgain(each);
    }
    return items;
  }
}
