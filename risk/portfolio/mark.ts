import { is, type Shape } from '../../numerics/saved';
import type { PeriodScales } from '../intraday/trading-day';

/** All that a portfolio needs of one symbol's return. It is the same whoever holds the symbol, and on whichever side. */
export interface Mark {
  readonly type: 'mark';
  readonly symbol: string;
  readonly timeMs: number;
  readonly value: number;
  /** Whether `value` is the change of a level, as opposed to a log return. */
  readonly isChange: boolean;
  /** The price or level that the return led to. NaN for a series of returns. */
  readonly price: number;
  readonly warmingUp: boolean;
  /** Null while every return has been zero. */
  readonly next: MarkForecast | null;
  /** Null where all are 1. */
  readonly scales: PeriodScales | null;
}

/** Of the next return's law. */
export interface MarkForecast {
  readonly scale: number;
  /** By level: the lower quantiles, and the upper. A mark that version 1 stored may have either list empty. */
  readonly falls: readonly number[];
  readonly rises: readonly number[];
}

/** The journal is JSON, which writes NaN as null. */
const figure: Shape<number> = (value) => (value === null ? NaN : is.number(value));

/** The symbol stage has forgotten an idle symbol, so no further mark of it is to be expected. */
export interface Forgotten {
  readonly type: 'forgotten';
  readonly symbol: string;
  readonly timeMs: number;
  /** None of the marks that it gave is later than this. */
  readonly latestMs: number;
}

export const SAVED_MARK: Shape<Mark> = is.fields({
  type: is.oneOf(['mark']),
  symbol: is.text,
  timeMs: is.number,
  value: figure,
  isChange: is.boolean,
  price: figure,
  warmingUp: is.boolean,
  next: is.nullable(is.fields({ scale: figure, falls: is.list(figure), rises: is.list(figure) })),
  scales: is.nullable(is.each(['own', 'expected', 'next'], figure)),
});
