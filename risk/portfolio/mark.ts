import type { PeriodScales } from '../intraday/trading-day';

/** All that a portfolio needs of one symbol's return. It comes from that symbol's own forecasts alone. */
export interface Mark {
  readonly timeMs: number;
  readonly value: number;
  /** Whether `value` is the change of a level, as opposed to a log return. */
  readonly isChange: boolean;
  /** Undefined while every return has been zero. */
  readonly next: MarkForecast | undefined;
  readonly warmingUp: boolean;
  /** Undefined where all are 1. */
  readonly scales?: PeriodScales;
}

export interface MarkForecast {
  /** Of the next return's law. */
  readonly scale: number;
  /** For each level, the quantile of the next return at which this position loses: the upper one if it is short. */
  readonly adverse: readonly number[];
}

/** What an amount gains in a move. */
export function profit(amount: number, move: number, isChange: boolean): number {
  // The bound keeps a bad print finite.
  return amount * (isChange ? move : Math.expm1(Math.min(move, 50)));
}
