import type { EventSeries, SeriesInput } from '../../ingest/event-series';
import { quoted } from '../../ingest/input';
import { rejectionOf } from '../../ingest/return-series';
import type { SeriesItem } from '../../ingest/series-news';
import { duration } from '../../risk/figures';
import type { Settings } from '../settings/settings';

/** A feed that stays at the limit is warned of again after this long. */
const WARN_AGAIN_MS = 600_000;
/** Beyond this many, the symbols whose latest trades were told first may be forgotten again. */
const MOST_TRADED = 100_000;

/**
 * Keeps the series to `maxSymbols`. A new symbol takes the place of the one that has been idle for longest, if that is
 * over `forgetAfter` by the new one's time, and is otherwise rejected.
 */
export class SymbolLimit {
  /** Those that the config names, which are never forgotten. */
  named: ReadonlySet<string> = new Set();
  /** Nor are those that trades have named. Only the portfolio stage knows which are still held, and it may be far away. */
  readonly traded = new Set<string>();
  /** No symbol that may be forgotten has an earlier time. It spares a search for each message that is rejected. */
  private oldestMs = -Infinity;
  private readonly warnedMs = { rejecting: -Infinity, forgetting: -Infinity };

  constructor(
    private readonly series: EventSeries,
    private readonly settings: Settings,
    private readonly warn: (message: string) => void,
  ) {
    this.reconfigure(settings);
  }

  reconfigure({ portfolios, instruments, stopBelow, stopAbove }: Settings): void {
    const held = portfolios.flatMap(({ positions }) => positions.map(({ symbol }) => symbol));
    this.named = new Set([...held, ...instruments.keys(), ...stopBelow.keys(), ...stopAbove.keys()]);
    this.reconsider();
  }

  noteTraded(symbols: readonly string[]): void {
    const { traded } = this;
    for (const symbol of symbols) {
      traded.delete(symbol);
      traded.add(symbol);
    }
    if (traded.size <= MOST_TRADED) return;
    for (const symbol of [...traded].slice(0, -0.9 * MOST_TRADED)) traded.delete(symbol);
    this.reconsider();
  }

  /** As that of `EventSeries`. */
  take(inputs: readonly SeriesInput[]): SeriesItem[] {
    if (this.series.latest.size + inputs.length > this.settings.maxSymbols)
      return inputs.flatMap((input) => this.takeOne(input));
    this.reconsider();
    return this.series.take(inputs);
  }

  /** For when a symbol has come by another way than `take`. */
  reconsider(): void {
    this.oldestMs = -Infinity;
  }

  /** Whether a new symbol with this time would be let in. */
  hasRoomAt(timeMs: number): boolean {
    const lacking = this.series.latest.size + 1 - this.settings.maxSymbols;
    return lacking <= 0 || this.idleAt(timeMs).length >= lacking;
  }

  private takeOne(input: SeriesInput): SeriesItem[] {
    const { series, settings } = this;
    if (!('kind' in input)) return series.take([input]);
    const { symbol, timeMs } = input;
    const before = series.latest.get(symbol);
    const isFull = !before && series.latest.size >= settings.maxSymbols && this.idleAt(timeMs).length === 0;
    if (isFull) return [rejectionOf(input, series.objection(input) ?? this.noRoomFor(symbol))];
    const outcomes = series.take([input]);
    // One that a warm start has brought in needs its room too.
    if ((before && !before.resumed) || !series.latest.has(symbol)) return outcomes;
    const evicted = series.latest.size > settings.maxSymbols ? this.idleAt(timeMs, symbol).at(0) : undefined;
    if (evicted !== undefined) outcomes.unshift(...this.evict(evicted, timeMs));
    this.oldestMs = Math.min(this.oldestMs, timeMs);
    return outcomes;
  }

  private noRoomFor(symbol: string): string {
    const rule = `no symbol has been idle for ${duration(this.settings.forgetAfterMs)}`;
    this.tell('rejecting', `rejecting ${quoted(symbol)} and other new ones, since ${rule}`);
    return `the limit of ${this.settings.maxSymbols} symbols is reached; see --max-symbols`;
  }

  /** Those that may be forgotten, with the one that has been idle for longest first. */
  private idleAt(timeMs: number, except?: string): string[] {
    const dueMs = timeMs - this.settings.forgetAfterMs;
    if (this.oldestMs >= dueMs) return [];
    const idle: string[] = [];
    let firstMs = Infinity;
    for (const [symbol, { timeMs: ownMs }] of this.series.latest) {
      if (symbol === except || this.named.has(symbol) || this.traded.has(symbol)) continue;
      // The order of the map depends on restarts, so a tie goes by the name.
      const isFirst = ownMs < firstMs || (ownMs === firstMs && symbol < idle[0]);
      firstMs = Math.min(firstMs, ownMs);
      if (ownMs >= dueMs) continue;
      idle.push(isFirst && idle.length > 0 ? idle[0] : symbol);
      if (isFirst) idle[0] = symbol;
    }
    this.oldestMs = firstMs;
    return idle;
  }

  private evict(evicted: string, timeMs: number): SeriesItem[] {
    const { series, settings } = this;
    const others = `others that have been idle for over ${duration(settings.forgetAfterMs)}`;
    this.tell('forgetting', `forgetting ${quoted(evicted)} and ${others}, as new ones come`);
    return series.evict(evicted, timeMs);
  }

  private tell(kind: keyof SymbolLimit['warnedMs'], what: string): void {
    if (performance.now() - this.warnedMs[kind] < WARN_AGAIN_MS) return;
    this.warnedMs[kind] = performance.now();
    this.warn(
      `the limit of ${this.settings.maxSymbols} symbols is reached: ${what}; see --max-symbols and --forget-after`,
    );
  }
}
