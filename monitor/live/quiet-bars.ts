import type { Lull, ReturnSeries } from '../../ingest/return-series';

/** Beyond `--lateness`, for a feed whose delay varies. */
const GRACE_MS = 3000;
const LOOK_EVERY_MS = 250;

/**
 * Finds the bars that no later quote has come to close, as at a halt or at the end of the day. A quiet symbol's time is
 * taken to run on from its latest quote, so the feed's clock need not agree with this one.
 */
export class QuietBars {
  /** On the `performance` clock. */
  private readonly heardMs = new Map<string, number>();
  private lookedMs = -Infinity;

  constructor(private readonly series: ReturnSeries<unknown>) {}

  hear(symbol: string, nowMs: number): void {
    this.heardMs.set(symbol, nowMs);
  }

  /** @param horizonMs Up to when there is known to have been no further quote. */
  lulls(horizonMs: number): Lull[] {
    if (horizonMs - this.lookedMs < LOOK_EVERY_MS) return [];
    const { series, heardMs } = this;
    if (horizonMs < Infinity) this.lookedMs = horizonMs;
    const lulls = [];
    for (const [symbol, sinceMs] of heardMs) {
      const [quietMs, dueInMs] = [horizonMs - sinceMs - GRACE_MS, series.dueInMs(symbol)];
      if (Number.isNaN(dueInMs)) heardMs.delete(symbol);
      if (quietMs >= dueInMs) lulls.push({ symbol, reachedMs: (series.latest.get(symbol)?.timeMs ?? NaN) + quietMs });
    }
    return lulls;
  }
}
