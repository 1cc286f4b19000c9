import { is, type Saved, stored } from '../../numerics/saved';
import { DAY_MS } from '../time';
import type { Span } from './session';

const WEEK_MS = 7 * DAY_MS;
/** How many times a closure must have come round, as far as the history reaches. */
const REPEATS = { days: 7, weeks: 3 };
const SHORTEST_MS = { daily: DAY_MS / 48, weekly: DAY_MS / 6 };
const MOST_KEPT = 64;
const FRIDAY = 5;

const SAVED = stored('learnedHours', { closures: is.list(is.each(['fromMs', 'toMs'], is.number)) });

/**
 * Foretells the closures of a market that has no calendar. A time is taken to be shut if it was so on each of the last
 * seven days, or in each of the last three weeks. A holiday or an outage is therefore not expected again.
 */
export class LearnedHours {
  /** From the last return before each to the first after it. The first is the time of which nothing is known. */
  private closures: Span[] = [];
  private ahead: { readonly closure: Span | undefined } | undefined;

  /** For the first return. */
  begin(timeMs: number): void {
    this.closures = [{ fromMs: -Infinity, toMs: timeMs }];
  }

  add(closure: Span): void {
    if (this.closures.length === 0) this.begin(closure.fromMs);
    const { closures } = this;
    closures.push(closure);
    while (closures.length > MOST_KEPT || closures[1].toMs < closure.toMs - (REPEATS.weeks + 1) * WEEK_MS)
      closures.splice(0, 2, { fromMs: -Infinity, toMs: closures[1].toMs });
    this.ahead = undefined;
  }

  /** How many closures it has seen lately. */
  get count(): number {
    return Math.max(this.closures.length - 1, 0);
  }

  /** The first that begins at or after a return's time. Times must not go back. */
  closureFrom(timeMs: number, isIntraday: boolean): Span | undefined {
    if (!this.ahead || timeMs > (this.ahead.closure?.fromMs ?? Infinity))
      this.ahead = { closure: this.count > 0 ? this.foretell(timeMs, isIntraday) : undefined };
    return this.ahead.closure;
  }

  save(): Saved<typeof SAVED> {
    return { closures: this.closures };
  }

  restore(saved: unknown): void {
    this.closures = [...SAVED(saved).closures];
  }

  private foretell(timeMs: number, isIntraday: boolean): Span | undefined {
    const first = (everyMs: number, times: number, shortestMs: number) =>
      this.recurring(everyMs, times).find(({ fromMs, toMs }) => fromMs >= timeMs && toMs - fromMs >= shortestMs);
    const weekly = first(WEEK_MS, REPEATS.weeks, isIntraday ? SHORTEST_MS.weekly : 1.5 * DAY_MS);
    const daily = isIntraday ? first(DAY_MS, REPEATS.days, SHORTEST_MS.daily) : undefined;
    if (!daily || (weekly && weekly.toMs <= daily.fromMs)) return weekly;
    if (weekly && weekly.fromMs < daily.toMs)
      return { fromMs: Math.min(daily.fromMs, weekly.fromMs), toMs: Math.max(daily.toMs, weekly.toMs) };
    // A market that shuts for the night shuts for the weekend, until it has shown otherwise.
    const isFirstWeekend =
      new Date(daily.fromMs).getUTCDay() === FRIDAY &&
      daily.toMs - daily.fromMs >= SHORTEST_MS.weekly &&
      daily.fromMs - this.closures[0].toMs < WEEK_MS;
    return isFirstWeekend ? { fromMs: daily.fromMs, toMs: daily.toMs + 2 * DAY_MS } : daily;
  }

  /** The times that were shut at each of several earlier times. */
  private recurring(everyMs: number, times: number): Span[] {
    let common: Span[] = [{ fromMs: -Infinity, toMs: Infinity }];
    for (let shiftMs = everyMs; shiftMs <= times * everyMs; shiftMs += everyMs) {
      const next = [];
      for (const own of common) {
        for (const other of this.closures) {
          const [fromMs, toMs] = [
            Math.max(own.fromMs, other.fromMs + shiftMs),
            Math.min(own.toMs, other.toMs + shiftMs),
          ];
          if (fromMs < toMs) next.push({ fromMs, toMs });
        }
      }
      common = next;
    }
    return common;
  }
}
