import { is, type Saved, stored } from '../numerics/saved';
import type { Calendar } from './calendars/calendar';
import { DAY_MS } from './time';
import { TradingHours } from './trading-hours';

const YEAR_MS = 365.25 * DAY_MS;
const TRADING_DAYS = 252;
const RECENT_GAPS = 21;
/** With a calendar, a symbol's own count of bars a day is trusted after this many days. */
const COUNTED_DAYS = 3;
/** Weekly, fortnightly, monthly, quarterly and yearly data. */
const CALENDAR_FREQUENCIES = [52, 26, 12, 4, 1];

const SAVED = stored('frequency', {
  latestMs: is.number,
  gapCount: is.number,
  recentGapsMs: is.typedArray(Float64Array, RECENT_GAPS),
  hours: is.nested,
});

/** How many periods make a year, judged from the times of a symbol's returns so far. */
export class Frequency {
  /** The least share of the latest answer that may turn out to be right. It is below 1 until the length of a day is known. */
  leastShare = 1;
  private latestMs = NaN;
  private gapCount = 0;
  private readonly recentGapsMs = new Float64Array(RECENT_GAPS);
  private readonly hours = new TradingHours();

  save(): Saved<typeof SAVED> {
    const { latestMs, gapCount, recentGapsMs, hours } = this;
    return { latestMs, gapCount, recentGapsMs, hours: hours.save() };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
    this.latestMs = own.latestMs;
    this.gapCount = own.gapCount;
    this.hours.restore(own.hours);
    this.recentGapsMs.set(own.recentGapsMs);
  }

  /** Takes the next return's time. One return has no spacing, and is taken to be daily. */
  periodsPerYear(timeMs: number, calendar?: Calendar): number {
    this.leastShare = 1;
    if (Number.isNaN(this.latestMs)) {
      this.latestMs = timeMs;
      return calendar?.sessionsPerYear ?? TRADING_DAYS;
    }
    this.recentGapsMs[this.gapCount++ % RECENT_GAPS] = timeMs - this.latestMs;
    this.hours.add(this.latestMs, timeMs);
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
    if (3 * intraday > count) return this.barsPerYear(timeMs, calendar);
    if (2 * longer > count) {
      const rate = YEAR_MS / this.recentGapsMs.slice(0, count).sort()[count >> 1];
      return CALENDAR_FREQUENCIES.find((usual) => Math.abs(rate / usual - 1) < 0.15) ?? rate;
    }
    // Every other day, or at odd times.
    if (count >= 5 && 2 * (weekends + longer) > count + 1)
      return (YEAR_MS * count) / this.recentGapsMs.reduce((sum, each) => sum + each);
    // A market that closes at weekends has at least one long gap in any nine.
    return calendar?.sessionsPerYear ?? (count >= 6 && weekends + longer <= count / 10 ? 365 : TRADING_DAYS);
  }

  private barsPerYear(timeMs: number, calendar: Calendar | undefined): number {
    const { hours } = this;
    if (!calendar) {
      const days = hours.takesWeekendsOff(timeMs) ? TRADING_DAYS : 365;
      if (hours.days === 0) this.leastShare = (hours.leastShare(timeMs) * TRADING_DAYS) / days;
      return hours.barsPerDay(timeMs) * days;
    }
    if (hours.days >= COUNTED_DAYS) return hours.barsPerDay(timeMs) * calendar.sessionsPerYear;
    const gapsMs = this.recentGapsMs.subarray(0, this.gapCount);
    const longestMs = Math.max(1.5 * Math.min(...gapsMs), DAY_MS / 48);
    const open = gapsMs.filter((gapMs) => gapMs <= longestMs);
    return (calendar.sessionsPerYear * calendar.usualOpenMs * open.length) / open.reduce((sum, each) => sum + each);
  }
}
