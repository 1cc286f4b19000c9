/** Timers overflow past 24 days. */
const LONGEST_SLEEP_MS = 3_600_000;

/**
 * Holds each tick back until it is due, with market time running `speed` times as fast as the clock. Times are
 * reckoned from the first tick, or from `originMs` with earlier ticks due at once, so a slow consumer is caught up with and no delay accumulates.
 */
export async function* paced<T extends { readonly time: string }>(
  batches: AsyncIterable<readonly T[]> | Iterable<readonly T[]>,
  speed: number,
  originMs?: number,
): AsyncGenerator<readonly T[]> {
  let origin: { marketMs: number; clockMs: number } | undefined;
  if (originMs !== undefined) origin = { marketMs: originMs, clockMs: performance.now() };
  const waitMs = ({ time }: T) => {
    origin ??= { marketMs: Date.parse(time), clockMs: performance.now() };
    return origin.clockMs + (Date.parse(time) - origin.marketMs) / speed - performance.now();
  };
  for await (const ticks of batches) {
    let start = 0;
    for (let i = 0; i < ticks.length; i++) {
      if (waitMs(ticks[i]) <= 0) continue;
      if (i > start) yield ticks.slice(start, i);
      start = i;
      for (let ms = waitMs(ticks[i]); ms > 0; ms = waitMs(ticks[i])) {
        await new Promise((resume) => setTimeout(resume, Math.min(Math.ceil(ms), LONGEST_SLEEP_MS)));
      }
    }
    if (start < ticks.length) yield ticks.slice(start);
  }
}
