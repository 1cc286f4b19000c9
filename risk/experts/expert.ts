import type { PathModel } from '../../filter/paths';
import { type Dice, gamma } from '../../numerics/dice';
import type { Distribution } from '../../numerics/distribution';
import type { NormalMixture } from '../../numerics/normal-mixture';

/** A cheap forecaster of one symbol's returns, with a constant cost for each. */
export interface Expert {
  /** The standard deviation that it expects of the coming return. */
  readonly volatility: number;
  /**
   * Takes each return in turn. The first must not be zero, and must come before any other call.
   * @param range log(high / low) over the period, or NaN.
   */
  observe(value: number, range: number): void;
  /** The law of the coming return. */
  forecast(): Distribution;
  /** Simulates onwards from the present state, with what has been learned held fixed. */
  paths(): PathModel;
  save(): unknown;
  restore(saved: unknown): void;
}

export interface PoolableExpert extends Expert {
  /** Builds the law in `empty`, if that is given. */
  forecast(empty?: NormalMixture): NormalMixture;
}

/** For this many returns an expert only finds the series' scale. */
export const SETTLING_RETURNS = 20;

/** No standard deviation falls below this, so that its square and its inverse stay finite. */
export const SMALLEST_SCALE = 1e-20;

/** In standard deviations. A larger move raises the volatility little more than this one: it is a jump, or a bad print. */
export const LARGEST_NEWS = 3.7;

/** Of the Student's t law that `spreadGiven` takes residuals to have. It is usual for daily returns. */
const DEGREES = 6;

/**
 * A draw of the standard deviation within a period, over the forecast one, given its residual. An expert's heavy tails are
 * taken for a volatility that it does not know, so a period that moved far also swung widely on the way.
 */
export function spreadGiven(residual: number, dice: Dice): number {
  return Math.sqrt((DEGREES - 2 + residual * residual) / (2 * gamma((DEGREES + 1) / 2, dice)));
}
