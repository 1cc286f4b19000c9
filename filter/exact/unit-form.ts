import { clamp } from '../../numerics/clamp';

/** An exact method has met something that it cannot do exactly. */
export class ExactError extends Error {
  override readonly name = 'ExactError';
}

export type Bounds = readonly [lowest: number, highest: number];

/** A diffusion in the variable x that has unit volatility, dx = pull dt + dW (Beskos and others 2006). */
export interface UnitForm {
  /** From the level to x, which rises with it, and back. */
  to(level: number): number;
  from(x: number): number;
  /** Whether those two are free of the parameters. */
  readonly isFixed?: boolean;
  /** The open interval that x keeps to. By default, all numbers. */
  readonly domain?: Bounds;
  pull(x: number): number;
  /** An integral of `pull`. */
  potential(x: number): number;
  /** Half of the square of `pull` plus its slope. A Brownian path is weighed by exp(-integral of it). */
  cost(x: number): number;
  /** Of `cost` between two values, either of which may be an end of the domain. They need not be tight. */
  bounds(low: number, high: number): Bounds;
  /** At least 0, and at least the slope of `pull` anywhere. */
  readonly steepest: number;
  /** Where `cost` is a sum of fixed functions, their weights and their bounds. Two costs' difference then has tight bounds. */
  readonly terms?: { readonly weights: readonly number[]; bounds(low: number, high: number): readonly Bounds[] };
}

export const EVERYWHERE: Bounds = [-Infinity, Infinity];

/** The bounds of a cost that falls as far as `bottom` and then rises. */
export function valley(cost: (x: number) => number, bottom: number): UnitForm['bounds'] {
  return (low, high) => [cost(clamp(bottom, low, high)), Math.max(cost(low), cost(high))];
}

export function weightedBounds(weights: readonly number[], bounds: readonly Bounds[]): Bounds {
  let [lowest, highest] = [0, 0];
  weights.forEach((weight, i) => {
    if (weight === 0) return;
    lowest += weight * bounds[i][weight > 0 ? 0 : 1];
    highest += weight * bounds[i][weight > 0 ? 1 : 0];
  });
  return [lowest, highest];
}

/** Repeats an attempt until it gives something. */
export function within<T>(budget: number, what: string, attempt: () => T | undefined): T {
  for (let tries = 0; tries < budget; tries++) {
    const result = attempt();
    if (result !== undefined) return result;
  }
  throw pastBudget(budget, what);
}

export function pastBudget(budget: number, what: string): ExactError {
  return new ExactError(
    `${what} was rejected ${budget.toLocaleString('en-US')} times in a row: the periods are too long for an exact method, or the model is far from the data; try --method imputation`,
  );
}
