// What a position makes or loses in a move of its symbol and of its exchange rates.
import { is, type Shape } from '../../numerics/saved';
import { inputsOf, PRICED, type Priced } from './contracts/terms';
import type { Rate } from './currencies';
import type { MarkForecast } from './mark';

/** In the portfolio's currency, at the latest prices. */
export interface Position {
  readonly symbol: string;
  /** What it is worth; negative if short. For a level, an option or a bond, the money gained when that rises by one. */
  readonly amount: number;
  /** Given if it is priced in another currency. `principal` is how much of that it ties up. */
  readonly foreign?: { readonly rates: readonly Rate[]; readonly principal: number } | undefined;
  /** Given for an option or a bond. Its move is the change in the worth of one unit, with what that has paid. */
  readonly contract?: Priced | undefined;
}

const RATES = is.list(is.fields({ symbol: is.text, power: is.number }));

const BARE = {
  symbol: is.text,
  amount: is.number,
  foreign: is.optional(is.fields({ rates: RATES, principal: is.number })),
};

export const SAVED_POSITIONS: Shape<readonly Position[]> = is.list(
  is.fields({ ...BARE, contract: is.optional(PRICED) }),
);
export const SAVED_BARE_POSITIONS: Shape<readonly Position[]> = is.list(is.fields(BARE));

/** As much of it as it takes to work out its profit from its own move. An option or a bond is then like a level. */
export function bare({ symbol, amount, foreign }: Position): Position {
  return { symbol, amount, foreign };
}

/** The symbols of the feed whose moves it depends on. */
export function factorsOf({ symbol, foreign, contract }: Position): string[] {
  const own = contract ? [...inputsOf(contract)] : [symbol];
  return foreign ? [...own, ...foreign.rates.map((rate) => rate.symbol)] : own;
}

/** Whether it is an option that has been bought, and so can lose no more than it is worth. */
export function isBoughtOption({ amount, contract }: Position): boolean {
  return contract?.type === 'option' && amount > 0;
}

/** The simple return of a log return. The bound keeps a bad print finite. */
export function growth(move: number): number {
  return Math.expm1(Math.min(move, 50));
}

/**
 * @param isChange Whether the move is the change of a level, as opposed to a log return.
 * @param rateMove The log return of its currency against the portfolio's.
 */
export function profit({ amount, foreign, contract }: Position, move: number, isChange: boolean, rateMove = 0): number {
  const local = amount * (isChange || contract ? move : growth(move));
  return foreign ? local + (local + foreign.principal) * growth(rateMove) : local;
}

/** As `profit`, given each symbol's move. */
export function profitOf(position: Position, moveOf: (symbol: string) => number, isChange: boolean): number {
  const rateMove = position.foreign?.rates.reduce((sum, { symbol, power }) => sum + power * moveOf(symbol), 0);
  return profit(position, moveOf(position.symbol), isChange, rateMove);
}

/** By level, the position's loss at the quantile of its symbol's forecast that goes against it. */
export function lossesAlone(
  position: Position,
  { falls, rises }: MarkForecast,
  isChange: boolean,
  levels: readonly number[],
  stretch = 1,
): number[] {
  const losses = (position.amount < 0 ? rises : falls).map((move) => -profit(position, stretch * move, isChange) + 0);
  // A mark from before a restart may have fewer levels, or have them in another order.
  if (losses.length !== levels.length) return [];
  losses.sort((a, b) => a - b);
  return levels.map((level) => losses[levels.reduce((below, other) => below + Number(other < level), 0)]);
}
