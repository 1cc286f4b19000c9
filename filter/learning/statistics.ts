import { is, type Shape } from '../../numerics/saved';
import type { SmoothedMoments } from '../moments';
import type { Parameters } from '../family';
import type { Taught } from './learner';

/** A jump is learned from as if it were at most this many jump standard deviations: it may be a bad print. */
const LARGEST_JUMP = 8;

export const SMALLEST_LEVEL_SQUARED = 1e-6;

export const GROUPS = ['drift', 'level', 'reversion', 'leverage', 'residual', 'jump'] as const;
export type Group = (typeof GROUPS)[number];

/** Per period, in the units of the returns. */
export interface Statistics {
  drift: [precision: number, precisionByReturn: number];
  /** `change` is h' - h less the part that the return's shock explains. */
  level: [h: number, change: number, levelSquared: number];
  /**
   * The slope of the change on theta - h. It is divided by the slowly averaged `levelSquared` before it is averaged:
   * a ratio of two fast averages of a persistent series would be biased upwards.
   */
  reversion: [slope: number];
  leverage: [shockSquared: number, shockByInnovation: number];
  residual: [squared: number];
  jump: [jump: number, size: number, sizeSquared: number];
}

export const SAVED_STATISTICS = is.fields({
  drift: is.list(is.number, 2),
  level: is.list(is.number, 3),
  reversion: is.list(is.number, 1),
  leverage: is.list(is.number, 2),
  residual: is.list(is.number, 1),
  jump: is.list(is.number, 3),
}) as Shape<Statistics>;

/** The statistics that these parameters would produce on average. */
export function impliedBy(parameters: Parameters): Statistics {
  const { mu, kappa, theta, sigma, rho, jumpRate, jumpMean, jumpSd } = parameters;
  const variance = sigma ** 2 / (kappa * (2 - kappa));
  const precision = Math.exp(variance / 2 - theta) / (1 - rho * rho);
  return {
    drift: [precision, precision * mu],
    level: [theta, 0, variance],
    reversion: [kappa],
    leverage: [1, sigma * rho],
    residual: [sigma * sigma * (1 - rho * rho)],
    jump: [jumpRate, jumpRate * jumpMean, jumpRate * (jumpMean ** 2 + jumpSd ** 2)],
  };
}

/** The E step: turns a period's moments into the sufficient statistics. */
export function statisticsOf(moments: SmoothedMoments, period: Taught, levelSquared: number): Statistics {
  const { parameters: used, regressors } = period;
  const { kappa, sigma, rho } = used;
  const { mu, theta } = regressors ?? used;
  const unit = Math.exp(used.theta / 2);
  const slope = sigma * rho;
  const residualShare = 1 - rho * rho;

  const precision = moments.precision / (residualShare * unit * unit);
  const explained = rho === 0 || sigma === 0 ? 0 : (rho / sigma) * moments.innovationOverVolatility;
  const driftScore = (moments.shockOverVolatility - explained) / (residualShare * unit);

  const change = moments.innovation - kappa * moments.level - slope * moments.shock;
  const residualByLevel = moments.innovationByLevel - slope * moments.shockByLevel;

  const residualSquared =
    moments.innovationSquared - slope * (2 * moments.shockByInnovation - slope * moments.shockSquared);

  const largest = (Math.abs(used.jumpMean) + LARGEST_JUMP * Math.max(used.jumpSd, unit)) / unit;
  const excess = moments.jumpSizeSquared > 0 ? moments.jumpSizeSquared / (moments.jump * largest * largest) : 0;
  const jumpUnit = unit / Math.sqrt(Math.max(excess, 1));

  return {
    drift: [precision, precision * mu + driftScore],
    level: [theta + moments.level, change, moments.levelSquared],
    reversion: [kappa - residualByLevel / Math.max(levelSquared, SMALLEST_LEVEL_SQUARED)],
    leverage: [moments.shockSquared, moments.shockByInnovation],
    residual: [Math.max(residualSquared, 0)],
    jump: [moments.jump, moments.jumpSize * jumpUnit, moments.jumpSizeSquared * jumpUnit * jumpUnit],
  };
}
