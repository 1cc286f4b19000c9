import { type Input, isRejection, type Quote, quoted, type Rejection } from '../../ingest/input';
import type { Latest, Lull, Observation, ReturnSeries } from '../../ingest/return-series';
import { duration } from '../../risk/figures';
import type { Settings } from '../settings/settings';

/** A feed that stays at the limit is warned of again after this long. */
const WARN_AGAIN_MS = 600_000;

/** A symbol has left the series, to make room for that of a quote. Its filter and its alerts have yet to follow. */
export interface Eviction {
  readonly evicted: string;
  readonly latest: Latest;
  readonly by: Quote;
}

export type Return = Observation | Rejection | Eviction;

export function isEviction(item: Return): item is Eviction {
  return 'evicted' in item;
}

/**
 * Keeps the series to `maxSymbols`. A new symbol takes the place of the one that has been idle for longest, if that is
 * over `forgetAfter` by the new one's time, and is otherwise rejected.
 */
export class SymbolLimit {
  /** Those of the portfolios and of the stops, which are never forgotten. */
  private readonly kept: ReadonlySet<string>;
  /** No symbol that may be forgotten has an earlier time. It spares a search for each message that is rejected. */
  private oldestMs = -Infinity;
  private readonly warnedMs = { rejecting: -Infinity, forgetting: -Infinity };

  constructor(
    private readonly series: ReturnSeries,
    private readonly settings: Settings,
    private readonly warn: (message: string) => void,
  ) {
    const { portfolios, stopBelow, stopAbove } = settings;
    const held = portfolios.flatMap(({ positions }) => positions.map(({ symbol }) => symbol));
    this.kept = new Set([...held, ...stopBelow.keys(), ...stopAbove.keys()]);
  }

  /** As that of `ReturnSeries`. */
  take(inputs: readonly (Input | Lull)[]): Return[] {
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

  private takeOne(input: Input | Lull): Return[] {
    const { series, settings } = this;
    if ('reachedMs' in input || isRejection(input)) return series.take([input]);
    const { symbol, timeMs, origin } = input;
    const before = series.latest.get(symbol);
    const outcomes: Return[] = series.take([input]);
    // One that a warm start has brought in needs its room too.
    if ((before && !before.resumed) || !series.latest.has(symbol)) return outcomes;
    if (series.latest.size > settings.maxSymbols) {
      const evicted = this.idleAt(timeMs, symbol).at(0);
      if (evicted !== undefined) outcomes.unshift(...this.evict(evicted, input));
      else if (!before) {
        series.latest.delete(symbol);
        const rule = `no symbol has been idle for ${duration(settings.forgetAfterMs)}`;
        this.tell('rejecting', `rejecting ${quoted(symbol)} and other new ones, since ${rule}`);
        return [
          {
            reason: `the limit of ${settings.maxSymbols} symbols is reached; see --max-symbols`,
            symbol,
            timeMs,
            origin,
          },
        ];
      }
    }
    this.oldestMs = Math.min(this.oldestMs, timeMs);
    return outcomes;
  }

  /** Those that may be forgotten, with the one that has been idle for longest first. */
  private idleAt(timeMs: number, except?: string): string[] {
    const dueMs = timeMs - this.settings.forgetAfterMs;
    if (this.oldestMs >= dueMs) return [];
    const idle: string[] = [];
    let firstMs = Infinity;
    for (const [symbol, { timeMs: ownMs }] of this.series.latest) {
      if (symbol === except || this.kept.has(symbol)) continue;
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

  private evict(evicted: string, by: Quote): Return[] {
    const { series, settings } = this;
    const lastBars = series.take([{ symbol: evicted, reachedMs: Infinity }]);
    const latest = series.latest.get(evicted) as Latest;
    series.latest.delete(evicted);
    const others = `others that have been idle for over ${duration(settings.forgetAfterMs)}`;
    this.tell('forgetting', `forgetting ${quoted(evicted)} and ${others}, as new ones come`);
    return [...lastBars, { evicted, latest, by }];
  }

  private tell(kind: keyof SymbolLimit['warnedMs'], what: string): void {
    if (performance.now() - this.warnedMs[kind] < WARN_AGAIN_MS) return;
    this.warnedMs[kind] = performance.now();
    this.warn(
      `the limit of ${this.settings.maxSymbols} symbols is reached: ${what}; see --max-symbols and --forget-after`,
    );
  }
}
