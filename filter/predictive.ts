import { NormalMixture } from '../numerics/normal-mixture';
import type { Bin } from './engine';
import type { Parameters } from './models';

/** In log variance. Two points stand in for a run of bins this wide with an error in VaR below 0.02%. */
const WIDEST_RUN = 0.4;

/** The law of the next return: normals without a jump and normals with one, over the values of the log variance. */
export function predictiveMixture(bins: readonly Bin[], origin: number, parameters: Parameters): NormalMixture {
  const { mu, theta, jumpRate, jumpMean, jumpSd } = parameters;
  // Bins are summed in 32 bits, so their weights can miss one in the seventh digit.
  const total = bins.reduce((sum, bin) => sum + bin.weight, 0);
  const unit = Math.exp(theta / 2);
  const law = new NormalMixture();
  // A jump's variance draws the others together, so far fewer points serve.
  const withJump: Bin[] = [];
  condense(bins, (weight, logVariance) => {
    const relative = Math.exp((origin - theta + logVariance) / 2);
    law.add((weight / total) * (1 - jumpRate), mu, unit * relative);
    if (jumpRate > 0) withJump.push({ weight, mean: Math.log(relative ** 2 + (jumpSd / unit) ** 2), variance: 0 });
  });
  condense(withJump, (weight, logVariance) => {
    law.add((weight / total) * jumpRate, mu + jumpMean, unit * Math.exp(logVariance / 2));
  });
  return law;
}

/** Every component is paid for at each step of each quantile search, so runs of bins are replaced by two points. */
function condense(bins: readonly Bin[], add: (weight: number, at: number) => void): void {
  for (let start = 0, end = 1; start < bins.length; start = end++) {
    while (end < bins.length && bins[end].mean - bins[start].mean <= WIDEST_RUN) end++;
    addGaussPair(bins, start, end, add);
  }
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
