import { openingLaw } from '../../filter/models/heston';
import type { Values } from '../../filter/model';
import { LOG_ROOT_TWO_PI, normalCdf } from '../../numerics/normal';
import { type Factor, logSum, readingOf } from './factor';

const NO_JUMP = { parts: [{ mean: 0, sd: 0 }], weights: [1], scale: 1 };

/** log(Phi(z)) + z^2 / 2, which stays finite far into the lower tail. */
function logScaledCdf(z: number): number {
  return z < -20 ? -Math.log(-z - 1 / z) - LOG_ROOT_TWO_PI : Math.log(normalCdf(z)) + 0.5 * z * z;
}

/** The state is the volatility, whose innovations have nearly the same spread at every level. */
export function hestonFactor(parameters: Values): Factor {
  const { mu, premium, kappa, longVariance, sigma, rho } = parameters;
  const { jumpRate, jumpMean, jumpSd, varianceJump, jumpSlope } = parameters;
  const opening = openingLaw(parameters);
  const rest = 1 - rho * rho;
  const calmLevel = Math.log1p(-jumpRate) - Math.log(sigma) - 0.5 * Math.log(rest);
  const pull = kappa * longVariance - (sigma * sigma) / 4;
  const centre = (state: number) => Math.sqrt(Math.max((1 - kappa) * state * state + pull, 0.25 * state * state));

  /** A bivariate normal, with the variance's exponential jump integrated out. */
  function jumped(change: number, deviation: number, variance: number): number {
    const [first, both, second] = [sigma * sigma * variance, rho * sigma * variance, variance + jumpSd * jumpSd];
    const determinant = first * second - both * both;
    const product = (a: number, b: number, c: number, d: number) =>
      (a * c * second - (a * d + b * c) * both + b * d * first) / determinant;
    const excess = deviation - jumpMean;
    const level = Math.log(jumpRate) - 0.5 * (Math.log(determinant) + product(change, excess, change, excess));
    if (varianceJump === 0) return level;
    const root = Math.sqrt(product(1, jumpSlope, 1, jumpSlope));
    const z = (product(1, jumpSlope, change, excess) - 1 / varianceJump) / root;
    return level + LOG_ROOT_TWO_PI - Math.log(varianceJump * root) + logScaledCdf(z);
  }

  return {
    start: { mean: Math.exp(opening.mean / 2), sd: (Math.exp(opening.mean / 2) * opening.sd) / 2 },
    ...{ spread: sigma / 2, rho, share: 1, centre },
    slope: (state) => Math.min(((1 - kappa) * state) / centre(state), 1),
    width: (state) => 0.17 * state,
    floor: Math.min(0.3 * Math.sqrt(longVariance), 2 * sigma),
    guess: Math.sqrt,
    reading: (value, state) => readingOf(value - mu - premium * state * state, state, NO_JUMP),
    ...(jumpRate > 0 && { rise: (state: number) => Math.sqrt(state * state + varianceJump) - state }),
    logStart: (state) => -Math.log(opening.sd * state) - 0.5 * ((2 * Math.log(state) - opening.mean) / opening.sd) ** 2,
    joint(value, state, next, marked) {
      const variance = state * state;
      const expected = variance + kappa * (longVariance - variance);
      const deviation = value - mu - premium * variance;
      if (marked) return jumped(next * next - expected, deviation, variance) + Math.log(next);
      const mean = expected + sigma * rho * deviation;
      const precision = 1 / (sigma * sigma * rest * variance);
      // The second term is for a step below zero, which is reflected.
      const fit = logSum(-0.5 * precision * (next * next - mean) ** 2, -0.5 * precision * (next * next + mean) ** 2);
      return calmLevel + Math.log(next / variance) + fit - (0.5 * deviation * deviation) / variance;
    },
    volatility: (state) => state,
  };
}
