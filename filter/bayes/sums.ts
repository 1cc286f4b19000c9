// The sufficient statistics of sv, given its path.
import { type Parameters, stationaryLaw } from '../family';

/** `x` is an h and `y` the one after it, both measured from the `first`. */
export type Sums = Readonly<
  Record<'count' | 'first' | 'last' | 'x' | 'y' | 'xx' | 'xy' | 'yy' | 'precision' | 'weightedReturn', number>
>;

export const NO_SUMS: Sums = {
  count: 0,
  first: 0,
  last: 0,
  x: 0,
  y: 0,
  xx: 0,
  xy: 0,
  yy: 0,
  precision: 0,
  weightedReturn: 0,
};

export function withPath(before: Sums, path: Float64Array, returns: readonly number[]): Sums {
  const sums = { ...before };
  path.forEach((logVariance, t) => {
    if (sums.count++ === 0) sums.first = sums.last = logVariance;
    else {
      const [x, y] = [sums.last - sums.first, logVariance - sums.first];
      sums.x += x;
      sums.y += y;
      sums.xx += x * x;
      sums.xy += x * y;
      sums.yy += y * y;
      sums.last = logVariance;
    }
    const precision = Math.exp(-logVariance);
    sums.precision += precision;
    sums.weightedReturn += precision * returns[t];
  });
  return sums;
}

/** Up to a constant. */
export function logLikelihoodOf(sums: Sums): (parameters: Parameters) => number {
  const { count, first, x, y, xx, xy, yy, precision, weightedReturn } = sums;
  return (parameters) => {
    const { mu, kappa, theta, sigma } = parameters;
    const [kept, drift, start] = [1 - kappa, kappa * (theta - first), stationaryLaw(parameters)];
    const scatter = yy - 2 * kept * xy + kept * kept * xx - 2 * drift * (y - kept * x) + (count - 1) * drift * drift;
    const ofPath =
      sigma > 0
        ? -(count - 1) * Math.log(sigma) -
          scatter / (2 * sigma * sigma) -
          Math.log(start.sd) -
          0.5 * ((first - start.mean) / start.sd) ** 2
        : 0;
    return ofPath + mu * (weightedReturn - 0.5 * mu * precision);
  };
}
