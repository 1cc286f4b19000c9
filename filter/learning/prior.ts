import { is, type Saved, stored } from '../../numerics/saved';
import { FAMILY, type FamilyName, familyNames, type Parameters, restrictTo, stationaryLaw } from '../family';
import type { Size } from '../model';
import { type Belief, bounded, fixed, linear, positive, type Prior } from './space';

/** For this many moves, the cloud is redrawn around the scale seen so far, and nothing else is learned. */
export const SETTLING_MOVES = 20;

export const DEFAULT_SUBSTEPS = 4;

const LEAPS = { volatilityJumpRate: 0.02, volatilityJumpMean: 0.8, volatilityJumpSd: 0.4 };

/**
 * Where learning starts when no parameters are given. Sizes are multiples of the series' own scale, exp(theta / 2),
 * and nothing favours a sign of the return, so the same prior serves a share, a currency or a short position.
 */
export function defaultCentre(model: FamilyName, theta: number, level = NaN): Parameters {
  const jumpSd = 4 * Math.exp(theta / 2);
  const plain = { mu: 0, kappa: 0.03, theta, sigma: 0.2, rho: 0, jumpRate: 0.005, jumpMean: 0, jumpSd };
  if (!FAMILY[model].extension) return restrictTo(model, plain);
  const centre = restrictTo(model, {
    ...plain,
    ...{ sigma: 0.15, nu: 10, lagMean: 0, lagVariance: 0, levelBase: level, levelMean: 0, levelPower: 0.5 },
    ...{ ...LEAPS, varianceJump: 2 * Math.exp(theta), substeps: DEFAULT_SUBSTEPS },
  });
  // The scale is that of the long-run mean, which jumps of the volatility hold above `theta`.
  return { ...centre, theta: 2 * theta - stationaryLaw(centre).mean };
}

/** Reverts quickly, and as widely as the scale is still uncertain, until it hands over to the prior. */
export function settling(centre: Parameters, moves: number): Parameters {
  if (moves >= SETTLING_MOVES) return centre;
  const kappa = Math.min(1, 3 / moves);
  const variance = centre.sigma ** 2 / (2 * centre.kappa) + 2 / moves;
  return { ...centre, kappa, theta: stationaryLaw(centre).mean, sigma: Math.sqrt(variance * kappa * (2 - kappa)) };
}

/** For the learners other than EM, which has `PRIOR_WEIGHT` instead. */
export function familyPrior(model: FamilyName, { theta, level }: Size): Prior<Parameters> {
  const centre = defaultCentre(model, theta, level);
  const scale = Math.exp(theta / 2);
  const around: Record<keyof Parameters, (value: number) => Belief> = {
    mu: (value) => linear(value, 0.1 * scale),
    kappa: (value) => bounded(value, 1, 0.001, 0.9),
    theta: (value) => linear(value, 1.5),
    sigma: (value) => bounded(value, 0.7, 0.01, 1),
    rho: (value) => bounded(value, 1, -0.95, 0.95),
    jumpRate: (value) => bounded(2 * value, 1.3, 0, 0.25),
    jumpMean: (value) => linear(value, 2 * scale),
    jumpSd: (value) => positive(0.75 * value, 1),
    nu: (value) => bounded(value, 1, 2.5, 128),
    lagMean: (value) => bounded(value, 0.25, -0.9, 0.9),
    lagVariance: (value) => linear(value, 0.05 / scale),
    levelBase: fixed,
    levelMean: (value) => linear(value, (0.1 * scale) / level),
    levelPower: (value) => bounded(value, 0.8, -1, 2),
    volatilityJumpRate: (value) => bounded(value, 1, 0, 0.2),
    volatilityJumpMean: (value) => linear(value, 0.5),
    volatilityJumpSd: (value) => bounded(value, 0.7, 0.05, 2),
    varianceJump: (value) => positive(value, 1.2),
    substeps: fixed,
  };
  const learned = familyNames(model);
  const beliefs = (Object.entries(centre) as [keyof Parameters, number][]).map(([name, value]) => [
    name,
    learned.includes(name) ? around[name](value) : fixed(value),
  ]);
  return Object.fromEntries(beliefs) as Prior<Parameters>;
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

const SAVED = stored('scale', { moves: is.number, meanLogSquare: is.number });

/** A moment estimate of theta from the mean log squared return, which neither a crash nor a tiny move can dominate. */
export class ScaleEstimate {
  /** Returns of exactly zero have no size to learn from, and are not counted. */
  moves = 0;
  private meanLogSquare = 0;

  constructor(private readonly memory: number) {}

  get theta(): number {
    return this.meanLogSquare - MEAN_LOG_CHI_SQUARED;
  }

  save(): Saved<typeof SAVED> {
    const { moves, meanLogSquare } = this;
    return { moves, meanLogSquare };
  }

  restore(saved: unknown): void {
    ({ moves: this.moves, meanLogSquare: this.meanLogSquare } = SAVED(saved));
  }

  add(value: number): void {
    if (value === 0) return;
    this.moves++;
    const logSquare = 2 * Math.log(Math.max(Math.abs(value), SMALLEST_SCALE));
    this.meanLogSquare += (logSquare - this.meanLogSquare) / Math.min(this.moves, this.memory);
  }
}
