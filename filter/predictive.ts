import { type NormalComponent, NormalMixture } from '../numerics/normal-mixture';
import type { Bin } from './engine';
import type { Parameters } from './models';

/** In log variance. Two points stand in for a run of bins this wide with an error in VaR below 0.1%. */
const WIDEST_RUN = 0.6;

/** The law of the next return: for each value of the log variance, one normal without a jump and one with. */
export function predictiveMixture(bins: readonly Bin[], origin: number, parameters: Parameters): NormalMixture {
  const { mu, jumpRate, jumpMean, jumpSd } = parameters;
  const components: NormalComponent[] = [];
  const add = (weight: number, logVariance: number) => {
    const sd = Math.exp((origin + logVariance) / 2);
    components.push({ weight: weight * (1 - jumpRate), mean: mu, sd });
    if (jumpRate > 0) {
      components.push({ weight: weight * jumpRate, mean: mu + jumpMean, sd: Math.sqrt(sd * sd + jumpSd * jumpSd) });
    }
  };
  // Every component is paid for at each step of each quantile search, so runs of bins are replaced by two points.
  for (let start = 0, end = 1; start < bins.length; start = end++) {
    while (end < bins.length && bins[end].mean - bins[start].mean <= WIDEST_RUN) end++;
    addGaussPair(bins, start, end, add);
  }
  return new NormalMixture(components);
}

/** Two-point Gauss quadrature: the pair with the same weight, mean, variance and skewness as a run of bins. */
function addGaussPair(
  bins: readonly Bin[],
  start: number,
  end: number,
  add: (weight: number, at: number) => void,
): void {
  let total = 0;
  let centre = 0;
  for (let i = start; i < end; i++) {
    total += bins[i].weight;
    centre += bins[i].weight * bins[i].mean;
  }
  centre /= total;
  let second = 0;
  let third = 0;
  for (let i = start; i < end; i++) {
    const { weight, mean, variance } = bins[i];
    const offset = mean - centre;
    second += weight * (offset * offset + variance);
    third += weight * offset * (offset * offset + 3 * variance);
  }
  if (second < 1e-12 * total) {
    add(total, centre);
    return;
  }
  const shift = third / (2 * second);
  const half = Math.sqrt(shift * shift + second / total);
  add((total * (half + shift)) / (2 * half), centre + shift - half);
  add((total * (half - shift)) / (2 * half), centre + shift + half);
}
