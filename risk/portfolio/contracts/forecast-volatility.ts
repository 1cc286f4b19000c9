// Our own forecast of a symbol's annual volatility over the life of an option. It follows from the symbol's tape alone, so
// every book has the same.
import { DAY_MS } from '../../intraday/trading-clock';
import type { Mark } from '../mark';
import type { Tape } from '../tape';
import { type ContractDays, YEAR_MS } from './terms';
import { lastingShare, type Response, responseOf, TRADING_DAYS } from './volatility-moves';

/** A mean starts from a guess that counts for this many periods, or days. */
const GUESS = 20;

export interface VolatilityOutlook {
  /** Annual: that of the next period, and the one that it tends to. */
  readonly next: number;
  readonly usual: number;
  /** The periods in a year of the forecast that `next` is from. */
  readonly perYear: number;
  readonly response: Response;
  /** The scale of a day, or of a period if that is longer; and over it, those of the latest period and of an ordinary one. */
  readonly dayScale: number;
  readonly latestSize: number;
  readonly usualSize: number;
}

/** NaN while the symbol has no forecast. The one-day forecast serves if there is one. */
export function outlookOf(mark: Mark, tape: Tape | undefined, days: ContractDays): VolatilityOutlook {
  const { symbol, timeMs, next, scales, more } = mark;
  const { scale = 0, closedDayMs = null, isAllWeek = false } = more?.today ?? {};
  const isByDay = scale > 0 && closedDayMs !== null;
  const perYear = isByDay ? days.daysPerYear(symbol, isAllWeek) : mark.perYear;
  const own = isByDay ? scale : (next?.scale ?? NaN) / (scales?.next ?? 1);
  const { sums = [], moves = [] } = (isByDay ? tape?.days?.past(1, closedDayMs) : tape?.past(1, timeMs)) ?? {};
  // A scale is a typical size, and the residuals say how much larger the standard deviation is.
  const variance = own * own * meanSquare(sums, 1);
  const usual = meanSquare(moves, variance) * perYear;
  const usualSize = mark.perYear > 2 * TRADING_DAYS ? Math.sqrt(TRADING_DAYS / mark.perYear) : 1;
  const hasNights = !isByDay && usualSize < 1;
  return {
    next: Math.sqrt(variance * perYear),
    usual: Math.sqrt(hasNights && tape ? overWholeDays(tape, timeMs, usual) : usual),
    perYear,
    response: responseOf(sums, moves),
    dayScale: isByDay ? own : own / usualSize,
    latestSize: usualSize * (scales?.own ?? 1),
    usualSize,
  };
}

export function volatilityOver({ next, usual, perYear }: VolatilityOutlook, years: number): number {
  return usual * (next / usual) ** lastingShare(years * perYear);
}

/** The annual variance by the calendar. That of bars leaves out the nights, and the tape has only a few days of them. */
function overWholeDays(tape: Tape, timeMs: number, guess: number): number {
  const { periods, moves } = tape.past(DAY_MS, (Math.floor(timeMs / DAY_MS) - 1) * DAY_MS);
  const spanMs = periods.length > 0 ? periods[periods.length - 1] - periods[0] : 0;
  const squares = moves.subarray(1).reduce((sum, move) => sum + move * move, 0);
  return (squares * YEAR_MS + GUESS * DAY_MS * guess) / (spanMs + GUESS * DAY_MS);
}

function meanSquare(values: ArrayLike<number>, guess: number): number {
  let sum = GUESS * guess;
  for (let i = 0; i < values.length; i++) sum += (values[i] || 0) ** 2;
  return sum / (values.length + GUESS);
}
