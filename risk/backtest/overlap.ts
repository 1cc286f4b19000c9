// Forecasts whose windows overlap share their returns, so one loss breaches several of them.
import { logGamma } from '../../numerics/gamma';
import { normalQuantile } from '../../numerics/normal';

const QUADRATURE_POINTS = 32;

/** See `varianceInflation`. It gives about the runs of breaches that GARCH with Student's t has. */
export const USUAL_JUMP_SHARE = 0.25;

/** A forecast of the sum of `periods` returns is made once in `every` periods. */
export interface Overlap {
  readonly periods: number;
  readonly every: number;
}

export const NO_OVERLAP: Overlap = { periods: 1, every: 1 };

/** How many of the following forecasts share a return with one. */
export function neighboursOf({ periods, every }: Overlap): number {
  return Math.ceil(periods / every) - 1;
}

/**
 * The variance of the number of breaches in `trials` forecasts, over what it would be with no overlap.
 * @param jumpShare The share of breaches that come from one return alone, and so breach every window that holds it.
 * The rest are those of a normal random walk.
 */
export function varianceInflation(level: number, overlap: Overlap, trials: number, jumpShare = 0): number {
  let inflation = 1;
  for (let lag = 1; lag <= neighboursOf(overlap) && lag < trials; lag++) {
    const shared = 1 - (lag * overlap.every) / overlap.periods;
    inflation += 2 * (1 - lag / trials) * (jumpShare * shared + (1 - jumpShare) * breachCorrelation(level, shared));
  }
  return inflation;
}

/** Of the breaches of two correlated normals. Their covariance is the bivariate density, integrated over the correlation. */
function breachCorrelation(level: number, correlation: number): number {
  const [square, step] = [normalQuantile(level) ** 2, Math.asin(correlation) / QUADRATURE_POINTS];
  let sum = 0;
  for (let i = 0; i < QUADRATURE_POINTS; i++) sum += Math.exp(-square / (1 + Math.sin((i + 0.5) * step)));
  return (sum * step) / (2 * Math.PI * level * (1 - level));
}

/** The beta-binomial law whose variance is `inflation` times the binomial's, which must be between 1 and `trials`. */
export function clusteredProbability(breaches: number, trials: number, tail: number, inflation: number): number {
  const size = (trials - inflation) / (inflation - 1);
  const [alpha, beta] = [tail * size, (1 - tail) * size];
  const logBeta = (a: number, b: number) => logGamma(a) + logGamma(b) - logGamma(a + b);
  const logWays = -Math.log(trials + 1) - logBeta(breaches + 1, trials - breaches + 1);
  return Math.exp(logWays + logBeta(breaches + alpha, trials - breaches + beta) - logBeta(alpha, beta));
}
