import type { Point } from '../../filter/bayes/draws';
import type { Space } from '../../filter/learning/space';
import { type Chart, NO_CHART } from '../moves/charted-walker';

/**
 * The rate's moves fix its whole variance, jumps and all, and the bend of the curve fixes the risk-neutral one. Neither says
 * much of the jumps' part. The chart has the logs of those two, and the log odds of the diffusion's share in the smaller.
 * Unless `sigma` and both rates of jumps are learned, it is the points themselves.
 */
export function jumpChart(space: Space): Chart {
  const indexes = ['sigma', 'jumpRate', 'jumpRateQ'].map((name) => space.names.indexOf(name));
  if (indexes.includes(-1)) return NO_CHART;
  const placed = (point: Point, part: readonly number[]) => point.map((each, i) => part[indexes.indexOf(i)] ?? each);
  const squareAt = (point: Point) => space.at(point).jumpMean ** 2 + space.at(point).jumpSd ** 2;
  const variancesAt = (coordinates: Point) => {
    const [odds, ...wholes] = indexes.map((i) => Math.exp(coordinates[i]));
    return { wholes, diffusion: (Math.min(...wholes) * odds) / (1 + odds) };
  };
  /** The priors of all three are normal in the log. */
  const coordinateOf = (value: number, k: number) =>
    Math.log(value / space.valueAt(indexes[k], 0)) /
    Math.log(space.valueAt(indexes[k], 1) / space.valueAt(indexes[k], 0));
  return {
    coordinatesOf(point) {
      const [sigma, ...rates] = indexes.map((i) => space.valueAt(i, point[i]));
      const ofJumps = rates.map((rate) => rate * squareAt(point));
      return placed(
        point,
        [sigma ** 2 / Math.min(...ofJumps), ...ofJumps.map((each) => sigma ** 2 + each)].map(Math.log),
      );
    },
    pointAt(coordinates) {
      const { wholes, diffusion } = variancesAt(coordinates);
      const rates = wholes.map((whole) => (whole - diffusion) / squareAt(coordinates));
      return placed(coordinates, [Math.sqrt(diffusion), ...rates].map(coordinateOf));
    },
    logStretch(coordinates) {
      const { wholes, diffusion } = variancesAt(coordinates);
      return -Math.log1p(-diffusion / Math.max(...wholes));
    },
  };
}
