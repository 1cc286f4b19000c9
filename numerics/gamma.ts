import { LOG_ROOT_TWO_PI } from './normal';

/** For x > 0: Stirling's series, after the recurrence has carried x past 12. */
export function logGamma(x: number): number {
  if (x < 12) return logGamma(x + 1) - Math.log(x);
  const y = 1 / (x * x);
  const series = (1 / 12 - y * (1 / 360 - y * (1 / 1260 - y * (1 / 1680 - y / 1188)))) / x;
  return (x - 0.5) * Math.log(x) - x + LOG_ROOT_TWO_PI + series;
}

const PRECISION = 1e-15;

/** P(X > x) for a gamma variable of unit scale: Abramowitz and Stegun (1964) 6.5.29 and 6.5.31. */
export function gammaSurvival(shape: number, x: number): number {
  if (x <= 0) return 1;
  if (x === Infinity) return 0;
  const front = Math.exp(shape * Math.log(x) - x - logGamma(shape));
  if (x < shape + 1) {
    let sum = 0;
    for (let k = 1, term = 1 / shape; term > PRECISION * sum; term *= x / (shape + k++)) sum += term;
    return Math.max(1 - front * sum, 0);
  }
  // The continued fraction, as a product of the ratios of successive numerators and denominators.
  let fraction = x + 1 - shape;
  for (let k = 1, above = fraction, below = 0; Math.abs(above * below - 1) > PRECISION; k++) {
    const [a, b] = [k * (shape - k), x + 2 * k + 1 - shape];
    above = b + a / above;
    below = 1 / (b + a * below);
    fraction *= above * below;
  }
  return front / fraction;
}

export function chiSquaredSurvival(statistic: number, degrees: number): number {
  return gammaSurvival(degrees / 2, statistic / 2);
}

/** For a probability strictly between 0 and 1. */
export function binomialProbability(successes: number, trials: number, probability: number): number {
  const failures = trials - successes;
  const ways = logGamma(trials + 1) - logGamma(successes + 1) - logGamma(failures + 1);
  return Math.exp(ways + successes * Math.log(probability) + failures * Math.log1p(-probability));
}
