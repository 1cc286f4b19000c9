import { is, type Saved, stored } from '../numerics/saved';
import { DAY_MS } from './time';

const HOUR_MS = DAY_MS / 24;
const WEEK_MS = 7 * DAY_MS;
const RECENT_DAYS = 12;
const SHORT_SESSION_MS = 6 * HOUR_MS;
/** A gap this long, and this many times the one before, is a night or a weekend. */
const CLOSURE = { shortestMs: 4 * HOUR_MS, gaps: 1.5 };
/** From the epoch to 06:00 UTC on a Saturday. For the next 18 hours only a market that never closes is open. */
const SATURDAY = { fromMs: 2 * DAY_MS + 6 * HOUR_MS, lengthMs: 18 * HOUR_MS };

const SAVED = stored('hours', {
  counts: is.numbers,
  usual: is.number,
  span: is.each(['startMs', 'count'], is.number),
  gapMs: is.number,
  closedMs: is.number,
  saturdayMs: is.number,
});

/** How many intraday bars a symbol has in a day, and whether it trades at weekends. */
export class TradingHours {
  /** The counts of the latest spans of 24 hours that had any bars, oldest first, and their upper median. */
  private counts: readonly number[] = [];
  private usual = 0;
  private span = { startMs: NaN, count: 0 };
  private gapMs = Infinity;
  private closedMs = -Infinity;
  private saturdayMs = -Infinity;

  save(): Saved<typeof SAVED> {
    const { counts, usual, span, gapMs, closedMs, saturdayMs } = this;
    return { counts, usual, span, gapMs, closedMs, saturdayMs };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
    this.counts = own.counts;
    this.usual = own.usual;
    this.span = own.span;
    this.gapMs = own.gapMs;
    this.closedMs = own.closedMs;
    this.saturdayMs = own.saturdayMs;
  }

  /** Takes each period. */
  add(fromMs: number, toMs: number): void {
    const { span } = this;
    const gapMs = toMs - fromMs;
    if (Number.isNaN(span.startMs)) span.startMs = fromMs;
    if (toMs > span.startMs + DAY_MS) {
      // With daily data every return ends a span, and every span is like the others.
      const isAlike = this.counts.length === RECENT_DAYS && this.counts.every((count) => count === span.count);
      if (span.count > 0 && !isAlike) {
        this.counts = [...this.counts.slice(1 - RECENT_DAYS), span.count];
        this.usual = this.counts.toSorted((a, b) => a - b)[this.counts.length >> 1];
      }
      span.startMs += (Math.ceil((toMs - span.startMs) / DAY_MS) - 1) * DAY_MS;
      span.count = 0;
    }
    span.count++;
    if (gapMs >= CLOSURE.shortestMs && gapMs > CLOSURE.gaps * this.gapMs) this.closedMs = toMs;
    this.gapMs = gapMs;
    if ((((toMs - SATURDAY.fromMs) % WEEK_MS) + WEEK_MS) % WEEK_MS < SATURDAY.lengthMs) this.saturdayMs = toMs;
  }

  /** Until a whole day has been seen, it is taken to go on as it has begun. */
  barsPerDay(nowMs: number): number {
    const { counts, usual, span } = this;
    if (counts.length === 0) return (span.count * DAY_MS) / (nowMs - span.startMs);
    // A first span that ran into a weekend is short.
    return counts.length === 1 ? Math.max(usual, span.count) : usual;
  }

  /** How many spans of 24 hours it has to go by. */
  get days(): number {
    return this.counts.length;
  }

  /** Until a whole day has been seen, the share of `barsPerDay` that there are if the market soon shuts. */
  leastShare(nowMs: number): number {
    return Math.max(nowMs - this.span.startMs, SHORT_SESSION_MS) / DAY_MS;
  }

  takesWeekendsOff(nowMs: number): boolean {
    return nowMs - this.closedMs < 2 * WEEK_MS && nowMs - this.saturdayMs > WEEK_MS;
  }
}
