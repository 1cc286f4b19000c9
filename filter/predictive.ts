import { type NormalComponent, NormalMixture } from '../numerics/normal-mixture';
import type { Bin } from './engine';
import type { Parameters } from './models';

/** In log variance. Two points stand in for a run of bins this wide with an error in VaR below 0.1%. */
const WIDEST_RUN = 0.6;

/** The law of the next return: for each value of the log variance, one normal without a jump and one with. */
export function predictiveMixture(bins: readonly Bin[], origin: number, parameters: Parameters): NormalMixture {
  const { mu, jumpRate, jumpMean, jumpSd } = parameters;
  const components: NormalComponent[] = [];
  for (const { weight, logVariance } of condense(bins)) {
    const sd = Math.exp((origin + logVariance) / 2);
    components.push({ weight: weight * (1 - jumpRate), mean: mu, sd });
    if (jumpRate > 0) {
      components.push({ weight: weight * jumpRate, mean: mu + jumpMean, sd: Math.sqrt(sd * sd + jumpSd * jumpSd) });
    }
  }
  return new NormalMixture(components);
}

/** Every component is paid for at each step of each quantile search, so runs of bins are replaced by two points. */
function condense(bins: readonly Bin[]): Bin[] {
  const points: Bin[] = [];
  for (let start = 0, end = 1; start < bins.length; start = end++) {
    while (end < bins.length && bins[end].logVariance - bins[start].logVariance <= WIDEST_RUN) end++;
    const run = bins.slice(start, end);
    points.push(...(run.length > 2 ? gaussPair(run) : run));
  }
  return points;
}

/** Two-point Gauss quadrature: the pair with the same weight, mean, variance and skewness as the run. */
function gaussPair(run: readonly Bin[]): Bin[] {
  let total = 0;
  let mean = 0;
  for (const { weight, logVariance } of run) {
    total += weight;
    mean += weight * logVariance;
  }
  mean /= total;
  let second = 0;
  let third = 0;
  for (const { weight, logVariance } of run) {
    const offset = logVariance - mean;
    second += weight * offset * offset;
    third += weight * offset * offset * offset;
  }
  if (second === 0) return [{ weight: total, logVariance: mean }];
  const shift = third / (2 * second);
  const half = Math.sqrt(shift * shift + second / total);
  return [
    { weight: (total * (half + shift)) / (2 * half), logVariance: mean + shift - half },
    { weight: (total * (half - shift)) / (2 * half), logVariance: mean + shift + half },
  ];
}
