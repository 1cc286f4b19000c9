// Summaries of weighted draws of the parameters, each a point of a `Space`.
import type { Matrix } from '../../numerics/cholesky';
import type { Interval } from '../learning/learner';
import type { Space } from '../learning/space';
import type { Values } from '../model';

export type Point = readonly number[];

export function meanOf(points: readonly Point[], weights: ArrayLike<number>): number[] {
  return points[0].map((_, k) => points.reduce((sum, point, i) => sum + weights[i] * point[k], 0));
}

export function covarianceOf(points: readonly Point[], weights: ArrayLike<number>): Matrix {
  const mean = meanOf(points, weights);
  return mean.map((a, j) =>
    mean.map((b, k) => points.reduce((sum, point, i) => sum + weights[i] * (point[j] - a) * (point[k] - b), 0)),
  );
}

/** The parameters at the mean point. Should those not be allowed, the heaviest draw's serve. */
export function centralOf<P extends Values>(space: Space<P>, points: readonly Point[], weights: Float64Array): P {
  const central = space.at(meanOf(points, weights));
  return space.allows(central) ? central : space.at(points[weights.indexOf(Math.max(...weights))]);
}

const NORMAL_975 = 1.959964;

/** A hundred draws are too few for quantiles this far out, so the ends are those of a normal law on the points. */
export function intervalsOf<P extends Values>(space: Space<P>, points: readonly Point[], weights: Float64Array) {
  const moments = (values: readonly number[]) => {
    const mean = values.reduce((sum, value, i) => sum + weights[i] * value, 0);
    return { mean, sd: Math.sqrt(values.reduce((sum, value, i) => sum + weights[i] * (value - mean) ** 2, 0)) };
  };
  const intervals = space.names.map((name, k): [string, Interval] => {
    const { mean, sd } = moments(points.map((point) => point[k]));
    const [low, high] = [-NORMAL_975, NORMAL_975].map((z) => space.valueAt(k, mean + z * sd));
    return [name, { ...moments(points.map((point) => space.valueAt(k, point[k]))), low, high }];
  });
  return Object.fromEntries(intervals);
}
