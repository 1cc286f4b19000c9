import { NormalMixture } from '../numerics/normal-mixture';
import type { Bins } from './engine';
import type { Parameters } from './models';

/** In log variance. Two points stand in for a run of bins this wide with an error in VaR below 0.02%. */
const WIDEST_RUN = 0.4;

/** The law of the next return: normals without a jump and normals with one, over the values of the log variance. */
export function predictiveMixture(bins: Bins, origin: number, parameters: Parameters): NormalMixture {
  const { mu, theta, jumpRate, jumpMean, jumpSd } = parameters;
  const unit = Math.exp(theta / 2);
  const points = condense(bins);
  // Bins are summed in 32 bits, so their weights can miss one in the seventh digit.
  let total = 0;
  for (let i = 0; i < points.length; i += 3) total += points[i];

  const law = new NormalMixture(points.length / 3 + 8);
  for (let i = 0; i < points.length; i += 3) {
    const relative = Math.exp((origin - theta + points[i + 1]) / 2);
    law.add((points[i] / total) * (1 - jumpRate), mu, unit * relative);
    if (jumpRate > 0) points[i + 1] = Math.log(relative ** 2 + (jumpSd / unit) ** 2);
  }
  if (jumpRate === 0) return law;
  // A jump's variance draws the points together, so far fewer serve.
  const withJump = condense(points);
  for (let i = 0; i < withJump.length; i += 3) {
    law.add((withJump[i] / total) * jumpRate, mu + jumpMean, unit * Math.exp(withJump[i + 1] / 2));
  }
  return law;
}

/** Every component is paid for at each step of each quantile search, so runs of bins become two bins of no width. */
function condense(bins: Bins): number[] {
  const points: number[] = [];
  for (let start = 0, end = 3; start < bins.length; start = end, end += 3) {
    while (end < bins.length && bins[end + 1] - bins[start + 1] <= WIDEST_RUN) end += 3;
    addGaussPair(bins, start, end, points);
  }
  return points;
}

/** Two-point Gauss quadrature: the pair with the same weight, mean, variance and skewness as a run of bins. */
function addGaussPair(bins: Bins, start: number, end: number, points: number[]): void {
  let total = 0;
  let centre = 0;
  for (let i = start; i < end; i += 3) {
    total += bins[i];
    centre += bins[i] * bins[i + 1];
  }
  centre /= total;
  let second = 0;
  let third = 0;
  for (let i = start; i < end; i += 3) {
    const offset = bins[i + 1] - centre;
    second += bins[i] * (offset * offset + bins[i + 2]);
    third += bins[i] * offset * (offset * offset + 3 * bins[i + 2]);
  }
  if (second < 1e-12 * total) {
    points.push(total, centre, 0);
    return;
  }
  const shift = third / (2 * second);
  const half = Math.sqrt(shift * shift + second / total);
  points.push((total * (half + shift)) / (2 * half), centre + shift - half, 0);
  points.push((total * (half - shift)) / (2 * half), centre + shift + half, 0);
}
