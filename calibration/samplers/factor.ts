import type { Start } from '../../filter/bayes/path-sampler';

/** What a return says by itself, given the state of its period. The shock is its diffusive part, standardised. */
export interface Reading {
  readonly logDensity: number;
  readonly shockMean: number;
  readonly shockVariance: number;
}

/**
 * A model whose state is one number, at given parameters. The next state is about `centre` plus `spread` times a normal
 * that has a correlation of `rho` with the shock. That only guides proposals: `logStart` and `joint` define the model.
 */
export interface Factor {
  readonly start: Start;
  readonly spread: number;
  readonly rho: number;
  centre(state: number): number;
  slope(state: number): number;
  /** About how uncertain a state is, given all the returns. */
  width(state: number): number;
  /** The state that a period of about this variance would have. */
  guess(variance: number): number;
  reading(value: number, state: number): Reading;
  /** Of a model whose state jumps: about how far. Such periods are marked, and other jumps are integrated out. */
  rise?(state: number): number;

  logStart(state: number): number;
  /** The log density of a return, of the next state and of the mark, up to a constant. */
  joint(value: number, state: number, next: number, marked: number): number;

  volatility(state: number): number;
  jumpChance?(value: number, state: number, next: number): number;
}

/** For a jump that is a mixture of normals. `parts` has the weight, mean and standard deviation of each. */
export function readingOf(deviation: number, volatility: number, parts: Iterable<readonly number[]>): Reading {
  const terms = Array.from(parts, ([weight, mean, sd]) => {
    const wide = volatility * volatility + sd * sd;
    const logDensity = Math.log(weight) - 0.5 * (Math.log(wide) + (deviation - mean) ** 2 / wide);
    return { logDensity, mean: (volatility * (deviation - mean)) / wide, variance: (sd * sd) / wide };
  });
  const top = Math.max(...terms.map(({ logDensity }) => logDensity));
  let [total, first, second] = [0, 0, 0];
  for (const { logDensity, mean, variance } of terms) {
    const weight = Math.exp(logDensity - top);
    total += weight;
    first += weight * mean;
    second += weight * (mean * mean + variance);
  }
  const shockMean = first / total;
  return { logDensity: top + Math.log(total), shockMean, shockVariance: Math.max(second / total - shockMean ** 2, 0) };
}

export function logSum(a: number, b: number): number {
  const [larger, gap] = [Math.max(a, b), Math.abs(a - b)];
  return gap < 30 ? larger + Math.log1p(Math.exp(-gap)) : larger;
}
