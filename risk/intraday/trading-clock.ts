import { is, type Saved, stored } from '../../numerics/saved';

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

/** A closure this long ends a trading day. */
export const NIGHT_MS = 4 * HOUR_MS;
/** Daily data are at least this far apart, even after a half day. */
export const LONGEST_BAR_MS = 0.8 * DAY_MS;
const RECENT_GAPS = 21;
/** A closure is over this many times the upper quartile of the recent gaps, which irregular quotes seldom reach. */
const CLOSURE = { gaps: 4, shortestMs: 10_000, fewestSeen: 3 };
/** Two openings this close in the time of day are the same bell. */
const SAME_BELL_MS = 5 * MINUTE_MS;

const sorted = new Float64Array(RECENT_GAPS);

const SAVED = stored('tradingClock', {
  latestMs: is.number,
  barMs: is.number,
  firstMs: is.number,
  gaps: is.number,
  longestOrdinaryMs: is.number,
  openedMs: is.number,
  shiftMs: is.number,
  firstOpenedMs: is.number,
  movedMs: is.number,
  wokenMs: is.number,
  recentMs: is.typedArray(Float64Array, RECENT_GAPS),
});

/** Finds a symbol's bar length, closures and openings from the times of its returns alone. */
export class TradingClock {
  latestMs = NaN;
  /** Just below the median of the recent gaps, half of which may be nights. */
  barMs = Infinity;
  /** The time of the first return after the latest night. */
  openedMs = NaN;
  /** How far daylight saving has moved the trading day since its first opening. */
  shiftMs = 0;
  private firstMs = NaN;
  private firstOpenedMs = NaN;
  private gaps = 0;
  private longestOrdinaryMs = Infinity;
  private readonly recentMs = new Float64Array(RECENT_GAPS);
  private movedMs = NaN;
  /** When a price last moved after standing still for a night. */
  private wokenMs = NaN;

  get isIntraday(): boolean {
    return this.barMs < LONGEST_BAR_MS;
  }

  /** Over all its history, closures included. */
  get barsPerMs(): number {
    return this.gaps / (this.latestMs - this.firstMs);
  }

  /** In no order. */
  get recentGapsMs(): Float64Array {
    return this.recentMs.subarray(0, this.gaps);
  }

  /**
   * Takes each return's time. Gives the length of the closure that its period spans, or 0.
   * @param wasShut Whether a calendar has a closure in the period.
   */
  take(timeMs: number, hasMoved: boolean, wasShut = false): number {
    const gapMs = timeMs - this.latestMs;
    const filledMs = this.filledNight(timeMs, hasMoved);
    const inferredMs = Math.max(gapMs > this.longestOrdinaryMs ? gapMs : 0, filledMs);
    const closureMs = !this.isIntraday ? 0 : wasShut ? gapMs : inferredMs;
    if (closureMs >= NIGHT_MS) this.open(timeMs);
    if (Number.isNaN(gapMs)) this.firstMs = timeMs;
    else this.measure(gapMs);
    this.latestMs = timeMs;
    return closureMs;
  }

  save(): Saved<typeof SAVED> {
    const { latestMs, barMs, openedMs, shiftMs, firstMs, firstOpenedMs } = this;
    const { gaps, longestOrdinaryMs, recentMs, movedMs, wokenMs } = this;
    const spacing = { latestMs, barMs, firstMs, gaps, longestOrdinaryMs, recentMs };
    return { ...spacing, openedMs, shiftMs, firstOpenedMs, movedMs, wokenMs };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
    this.latestMs = own.latestMs;
    this.barMs = own.barMs;
    this.firstMs = own.firstMs;
    this.gaps = own.gaps;
    this.longestOrdinaryMs = own.longestOrdinaryMs;
    this.openedMs = own.openedMs;
    this.shiftMs = own.shiftMs;
    this.firstOpenedMs = own.firstOpenedMs;
    this.movedMs = own.movedMs;
    this.wokenMs = own.wokenMs;
    this.recentMs.set(own.recentMs);
  }

  private measure(gapMs: number): void {
    const place = this.gaps++ % RECENT_GAPS;
    if (this.recentMs[place] === gapMs) return;
    this.recentMs[place] = gapMs;
    const count = Math.min(this.gaps, RECENT_GAPS);
    // Places that are not yet filled hold zeros, which come first.
    sorted.set(this.recentMs);
    sorted.sort();
    const quantile = (share: number) => sorted[RECENT_GAPS - count + Math.floor(share * (count - 1))];
    this.barMs = quantile(0.4);
    if (count < CLOSURE.fewestSeen) return;
    // With two or three bars a day, the upper quartile is itself a night.
    const nightMs = quantile(0.1) === this.barMs ? Math.max(3 * this.barMs, NIGHT_MS) : Infinity;
    this.longestOrdinaryMs = Math.max(Math.min(CLOSURE.gaps * quantile(0.75), nightMs), CLOSURE.shortestMs);
  }

  /** Some files fill the night with the last price. That shows as a still price that wakes at the same time each day. */
  private filledNight(timeMs: number, hasMoved: boolean): number {
    if (!hasMoved) return 0;
    const stillMs = timeMs - this.movedMs;
    this.movedMs = timeMs;
    if (!(stillMs >= NIGHT_MS && stillMs > this.longestOrdinaryMs)) return 0;
    const isRecurring = !Number.isNaN(hoursApart(timeMs, this.wokenMs));
    this.wokenMs = timeMs;
    return isRecurring ? stillMs : 0;
  }

  private open(timeMs: number): void {
    this.openedMs = timeMs;
    if (Number.isNaN(this.firstOpenedMs)) this.firstOpenedMs = timeMs;
    const hours = hoursApart(timeMs, this.firstOpenedMs);
    if (!Number.isNaN(hours)) this.shiftMs = hours * HOUR_MS;
  }
}

/** -1, 0 or 1 if the two times of day differ by about that many hours, and otherwise NaN. */
function hoursApart(timeMs: number, earlierMs: number): number {
  const apartMs = ((timeMs - earlierMs + DAY_MS / 2) % DAY_MS) - DAY_MS / 2;
  const hours = Math.round(apartMs / HOUR_MS) + 0;
  return Math.abs(hours) <= 1 && Math.abs(apartMs - hours * HOUR_MS) <= SAME_BELL_MS ? hours : NaN;
}
