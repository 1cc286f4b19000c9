import type { Saved } from '../numerics/saved';
import { DAY_MS } from './time';

const YEAR_MS = 365.25 * DAY_MS;
const TRADING_DAYS = 252;
const RECENT_GAPS = 21;
/** Weekly, fortnightly, monthly, quarterly and yearly data. */
const CALENDAR_FREQUENCIES = [52, 26, 12, 4, 1];

/** How many periods make a year, judged from the times of a symbol's returns so far. */
export class Frequency {
  private firstMs = NaN;
  private latestMs = NaN;
  private gapCount = 0;
  private readonly recentGapsMs = new Float64Array(RECENT_GAPS);

  save() {
    const { firstMs, latestMs, gapCount, recentGapsMs } = this;
    return { firstMs, latestMs, gapCount, recentGapsMs };
  }

  restore({ recentGapsMs, ...own }: Saved<Frequency>): void {
    Object.assign(this, own);
    this.recentGapsMs.set(recentGapsMs);
  }

  /** Takes the next return's time. One return has no spacing, and is taken to be daily. */
  periodsPerYear(timeMs: number): number {
    if (Number.isNaN(this.firstMs)) {
      this.firstMs = this.latestMs = timeMs;
      return TRADING_DAYS;
    }
    this.recentGapsMs[this.gapCount++ % RECENT_GAPS] = timeMs - this.latestMs;
    this.latestMs = timeMs;

    const count = Math.min(this.gapCount, RECENT_GAPS);
    let intraday = 0;
    let weekends = 0;
    let longer = 0;
    for (let i = 0; i < count; i++) {
      const days = this.recentGapsMs[i] / DAY_MS;
      if (days < 0.8) intraday++;
      else if (days > 4.5) longer++;
      else if (days > 1.5) weekends++;
    }
    // The long-run rate of bars counts nights and weekends as they really fall.
    if (2 * intraday > count) return (this.gapCount * YEAR_MS) / (timeMs - this.firstMs);
    if (2 * longer > count) {
      const rate = YEAR_MS / this.recentGapsMs.slice(0, count).sort()[count >> 1];
      return CALENDAR_FREQUENCIES.find((usual) => Math.abs(rate / usual - 1) < 0.15) ?? rate;
    }
    // A market that closes at weekends has at least one long gap in any nine.
    return count >= 6 && weekends + longer <= count / 10 ? 365 : TRADING_DAYS;
  }
}
