import type { Lull } from '../../ingest/return-series';
import type { SymbolStage } from '../symbols/symbol-stage';

/** Beyond `--lateness`, for a feed whose delay varies. */
const GRACE_MS = 3000;
const LOOK_EVERY_MS = 250;

/**
 * Finds the bars and the sessions that no later quote has come to close, as at a halt or at the end of the day. A quiet
 * symbol's time is taken to run on from its latest quote, so the feed's clock need not agree with this one.
 */
export class QuietBars {
  /** On the `performance` clock. */
  private readonly heardMs = new Map<string, number>();
  private lookedMs = -Infinity;

  constructor(private readonly symbols: Pick<SymbolStage, 'series' | 'duesOf'>) {}

  hear(symbol: string, nowMs: number): void {
    this.heardMs.set(symbol, nowMs);
  }

  /** @param horizonMs Up to when there is known to have been no further quote. */
  lulls(horizonMs: number): Lull[] {
    if (horizonMs - this.lookedMs < LOOK_EVERY_MS) return [];
    const { symbols, heardMs } = this;
    if (horizonMs < Infinity) this.lookedMs = horizonMs;
    const lulls = [];
    for (const [symbol, sinceMs] of heardMs) {
      const quietMs = horizonMs - sinceMs - GRACE_MS;
      if (quietMs < 0) continue;
      const { barMs, dayMs } = symbols.duesOf(symbol);
      if (Number.isNaN(barMs) && Number.isNaN(dayMs)) heardMs.delete(symbol);
      if (quietMs >= barMs || quietMs >= dayMs)
        lulls.push({ symbol, reachedMs: (symbols.series.latest.get(symbol)?.timeMs ?? NaN) + quietMs });
    }
    return lulls;
  }

  /** For the lulls that have been given to their symbols. A session ends once. */
  noteGiven(lulls: readonly Lull[]): void {
    const { symbols, heardMs } = this;
    for (const { symbol, reachedMs } of lulls) {
      const { barMs, dayMs } = symbols.duesOf(symbol);
      if (Number.isNaN(barMs) && reachedMs >= (symbols.series.latest.get(symbol)?.timeMs ?? NaN) + dayMs)
        heardMs.delete(symbol);
    }
  }
}
