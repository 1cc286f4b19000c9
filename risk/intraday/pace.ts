import { is, type Saved, stored } from '../../numerics/saved';
import { DAY_MS, HOUR_MS, LONGEST_BAR_MS, type TradingClock } from './trading-clock';

/** A forecast for a period this many times too long or too short is wrong by a factor of over four. */
const FACTOR = 20;
/** One such gap is a closure or a repeated price, but not this many in a row. Within a day, prices are repeated more. */
const GAPS = { daily: 3, intraday: 5 };
const FEWEST_SEEN = 5;
/** Of the recent gaps. The rest are nights, lunches and holidays. */
const LEAST_REGULAR = 0.7;

const SAVED = stored('pace', { count: is.number, usualMs: is.number, gapMs: is.number });

/** Weekends and daylight saving leave the time of day much as it was. */
const isWholeDays = (gapMs: number) =>
  gapMs > DAY_MS / 2 && Math.abs(gapMs - Math.round(gapMs / DAY_MS) * DAY_MS) <= HOUR_MS;
const areAlike = (a: number, b: number) => Math.abs(a - b) <= 0.02 * b || (isWholeDays(a) && isWholeDays(b));

/** Finds a regular series that has changed to quite another pace. Trades that come in bursts never count as one. */
export class Pace {
  /** The latest gaps in a row that were far from the pace before them. */
  private odd = { count: 0, usualMs: NaN, gapMs: NaN };

  /** Takes each return before the clock does. Gives the old and the new gap, once there is no doubt. */
  change(timeMs: number, clock: TradingClock): { readonly usualMs: number; readonly gapMs: number } | undefined {
    const { odd } = this;
    const gapMs = timeMs - clock.latestMs;
    const usualMs = odd.count > 0 ? odd.usualMs : clock.barMs;
    const isShorter = FACTOR * gapMs <= usualMs;
    // After daily data, any times within the day are a change, and a thin market's longer gaps do not undo it.
    const isIrregular = odd.count > 0 && odd.gapMs < usualMs && isWholeDays(usualMs) && gapMs < LONGEST_BAR_MS;
    if (!isShorter && !(gapMs >= FACTOR * usualMs)) return void (odd.count *= Number(isIrregular));
    if (odd.count > 0 && (isIrregular || areAlike(gapMs, odd.gapMs))) odd.count++;
    else if (odd.count > 0 || isRegular(clock)) this.odd = { count: 1, usualMs, gapMs };
    const needed = Math.max(usualMs, gapMs) > DAY_MS / 2 ? GAPS.daily : GAPS.intraday;
    return this.odd.count >= needed ? { usualMs, gapMs } : undefined;
  }

  save(): Saved<typeof SAVED> {
    return this.odd;
  }

  restore(saved: unknown): void {
    this.odd = SAVED(saved);
  }
}

function isRegular({ recentGapsMs, barMs }: TradingClock): boolean {
  const alike = recentGapsMs.filter((gapMs) => areAlike(gapMs, barMs)).length;
  return recentGapsMs.length >= FEWEST_SEEN && alike >= LEAST_REGULAR * recentGapsMs.length;
}
