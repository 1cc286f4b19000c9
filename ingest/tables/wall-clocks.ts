import type { Zone } from '../zone';
import type { Cell } from './table';

/** Ticks may be this far out of order without the clocks having gone back. */
const JITTER_MS = 60_000;
const MOST_SYMBOLS_KEPT = 100_000;

/** Turns a table's local times into instants, keeping each symbol's rows in sequence through the hour that repeats. */
export class WallClocks {
  private readonly latest = new Map<Cell, { timeMs: number; stepMs: number }>();
  /** Rises less falls. */
  private trend = 0;

  /** Starts again from the first row, knowing which way the rows run. */
  rewind(): void {
    this.latest.clear();
  }

  /** NaN for a time that the clocks skip. */
  instantOf(wallMs: number, zone: Zone, symbol: Cell): number {
    const instants = zone.instantsOf(wallMs);
    if (instants.length === 0) return NaN;
    const latest = this.latest.get(symbol);
    const timeMs = instants.length === 1 ? instants[0] : this.choose(instants, latest);
    if (latest) {
      if (instants.length === 1) this.trend += Math.sign(timeMs - latest.timeMs);
      latest.stepMs = Math.abs(timeMs - latest.timeMs);
      latest.timeMs = timeMs;
    } else if (this.latest.size < MOST_SYMBOLS_KEPT) this.latest.set(symbol, { timeMs, stepMs: Infinity });
    return timeMs;
  }

  private choose([earlier, later]: number[], latest: { timeMs: number; stepMs: number } | undefined): number {
    const direction = this.trend < 0 ? -1 : 1;
    const [first, second] = direction > 0 ? [earlier, later] : [later, earlier];
    if (!latest) return first;
    const aheadMs = direction * (first - latest.timeMs);
    // The same time twice is the next bar in hourly data, and a second trade among ticks.
    if (aheadMs === 0) return latest.stepMs >= later - earlier ? second : first;
    return aheadMs < -JITTER_MS ? second : first;
  }
}
