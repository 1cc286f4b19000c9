// What a position makes or loses in a move of its symbol.
import { is, type Shape } from '../../numerics/saved';
import type { MarkForecast } from './mark';

export interface Position {
  readonly symbol: string;
  /** In money, and held constant; negative if short. For a level, the money gained when it rises by one. */
  readonly amount: number;
}

export const SAVED_POSITIONS: Shape<readonly Position[]> = is.list(is.fields({ symbol: is.text, amount: is.number }));

/** @param isChange Whether the move is the change of a level, as opposed to a log return. */
export function profit({ amount }: Position, move: number, isChange: boolean): number {
  // The bound keeps a bad print finite.
  return amount * (isChange ? move : Math.expm1(Math.min(move, 50)));
}

/** By level, the position's loss at the quantile of its symbol's forecast that goes against it. */
export function lossesAlone(position: Position, { falls, rises }: MarkForecast, isChange: boolean): number[] {
  return (position.amount < 0 ? rises : falls).map((move) => -profit(position, move, isChange));
}
