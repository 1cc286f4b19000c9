// Summaries of a weighted cloud of values, from which forecasts are built.
import { type Dice, pick } from '../numerics/dice';
import type { Bins } from './engine';
import { FORECAST_BINS } from './limits';

/** Bins of equal width over the values that have weight. Their weights sum to one. */
export function binsOf(values: ArrayLike<number>, weights: ArrayLike<number>, count = FORECAST_BINS): Bins {
  let [lowest, highest, total] = [Infinity, -Infinity, 0];
  for (let i = 0; i < values.length; i++) {
    if (!(weights[i] > 0)) continue;
    lowest = Math.min(lowest, values[i]);
    highest = Math.max(highest, values[i]);
    total += weights[i];
  }
  const width = Math.max(highest - lowest, 1e-9) / (count - 0.01);
  const sums = new Float64Array(3 * count);
  for (let i = 0; i < values.length; i++) {
    if (!(weights[i] > 0)) continue;
    const bin = Math.floor((values[i] - lowest) / width);
    const [weight, offset] = [weights[i] / total, values[i] - lowest - bin * width];
    sums[3 * bin] += weight;
    sums[3 * bin + 1] += weight * offset;
    sums[3 * bin + 2] += weight * offset * offset;
  }
  const bins: number[] = [];
  for (let bin = 0; bin < count; bin++) {
    const weight = sums[3 * bin];
    const offset = sums[3 * bin + 1] / weight;
    if (weight > 1e-200) bins.push(weight, lowest + bin * width + offset, sums[3 * bin + 2] / weight - offset * offset);
  }
  return bins;
}

/** Each bin's weight is spread evenly over the interval that has its mean and variance. */
export function binQuantile(bins: Bins, below: number, weightOf = (bin: number) => bins[3 * bin]): number {
  let i = 0;
  while (below > weightOf(i) && 3 * i + 3 < bins.length) below -= weightOf(i++);
  return bins[3 * i + 1] + Math.sqrt(3 * Math.max(bins[3 * i + 2], 0)) * ((2 * below) / weightOf(i) - 1);
}

export function drawerOf(bins: Bins): (dice: Dice) => number {
  const weights = bins.filter((_, i) => i % 3 === 0);
  return (dice) => {
    const at = 3 * pick(weights, dice.uniform());
    return bins[at + 1] + Math.sqrt(Math.max(bins[at + 2], 0)) * dice.normal();
  };
}

/** In log variance. Two points stand in for a run of bins this wide with an error in VaR below 0.02%. */
const WIDEST_RUN = 0.4;

/** Every component is paid for at each step of each quantile search, so runs of bins become two bins of no width. */
export function condense(bins: Bins): number[] {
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
