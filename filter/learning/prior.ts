import type { Saved } from '../../numerics/saved';
import { type ModelName, type Parameters, restrictTo } from '../models';

/**
 * Where learning starts when no parameters are given. Sizes are multiples of the series' own scale, exp(theta / 2),
 * and nothing favours a sign, so the same prior serves a share, a currency or a short position.
 */
export function defaultCentre(model: ModelName, theta: number): Parameters {
  const jumpSd = 4 * Math.exp(theta / 2);
  return restrictTo(model, { mu: 0, kappa: 0.03, theta, sigma: 0.2, rho: 0, jumpRate: 0.005, jumpMean: 0, jumpSd });
}

/** How firmly each parameter is held to the centre. */
export const PRIOR_WEIGHT = {
  /** Returns of typical volatility: mu has a standard deviation of 0.05 volatilities. */
  mu: 400,
  /** The shape of a gamma prior. */
  kappa: 2,
  /** A precision: theta has a standard deviation of 1. */
  theta: 1,
  /** Periods with h and the shock known. Returns reveal so little of either that this is worth about a hundred. */
  innovation: 1,
  /** Jumps, each with the calm periods that the centre's rate implies. */
  jumpRate: 0.5,
  /** Jumps, for the mean and the variance of their size. */
  jumpSize: 1,
};

/** E log(e^2) for a standard normal e. */
const MEAN_LOG_CHI_SQUARED = -1.2703628454614782;

/** Keeps squared precisions finite. */
const SMALLEST_SCALE = 1e-20;

/** A moment estimate of theta from the mean log squared return, which neither a crash nor a tiny move can dominate. */
export class ScaleEstimate {
  /** Returns of exactly zero have no size to learn from, and are not counted. */
  moves = 0;
  private meanLogSquare = 0;

  constructor(private readonly memory: number) {}

  get theta(): number {
    return this.meanLogSquare - MEAN_LOG_CHI_SQUARED;
  }

  save() {
    const { moves, meanLogSquare } = this;
    return { moves, meanLogSquare };
  }

  restore(saved: Saved<ScaleEstimate>): void {
    Object.assign(this, saved);
  }

  add(value: number): void {
    if (value === 0) return;
    this.moves++;
    const logSquare = 2 * Math.log(Math.max(Math.abs(value), SMALLEST_SCALE));
    this.meanLogSquare += (logSquare - this.meanLogSquare) / Math.min(this.moves, this.memory);
  }
}
