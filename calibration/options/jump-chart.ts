import type { Point } from '../../filter/bayes/draws';
import type { Chart } from '../moves/charted-walker';
import type { Unknowns } from '../unknowns';

const NAMES = ['neutralJumpMean', 'neutralJumpSlope', 'neutralJumpSd'];

/**
 * Options show the mean square of a jump far better than its three parts: the square of its mean, and the variances that
 * the slope and the normal add. So the posterior lies on a sphere. The coordinates are the log of its radius, the angle
 * of the first two parts from that at `start`, and the log of the third over those two. Undefined if a part is held.
 */
export function jumpChart(unknowns: Unknowns, start: Point): Chart | undefined {
  const [{ space }, indexes] = [unknowns, unknowns.indexesOf(NAMES)];
  if (indexes.length < NAMES.length) return undefined;
  const [i, j, k] = indexes;
  // The first two priors are normal about zero, and the third is lognormal.
  const [meanUnit, slopeUnit, usualSd] = [space.valueAt(i, 1), space.valueAt(j, 1), space.valueAt(k, 0)];
  const sdUnit = Math.log(space.valueAt(k, 1) / usualSd);
  const partsOf = (point: Point) => [meanUnit * point[i] + slopeUnit * point[j], slopeUnit * point[j]] as const;
  const origin = Math.atan2(partsOf(start)[1], partsOf(start)[0]);
  const logLengthAt = (coordinates: Point) => coordinates[i] - Math.log1p(Math.exp(2 * coordinates[k])) / 2;
  return {
    coordinatesOf(point) {
      const [[mean, slope], sd] = [partsOf(point), usualSd * Math.exp(sdUnit * point[k])];
      const turn = Math.atan2(slope, mean) - origin;
      return point
        .with(i, Math.log(Math.hypot(mean, slope, sd)))
        .with(j, Math.atan2(Math.sin(turn), Math.cos(turn)))
        .with(k, Math.log(sd / Math.hypot(mean, slope)));
    },
    pointAt(coordinates) {
      const [length, angle] = [Math.exp(logLengthAt(coordinates)), origin + coordinates[j]];
      return coordinates
        .with(i, (length * (Math.cos(angle) - Math.sin(angle))) / meanUnit)
        .with(j, (length * Math.sin(angle)) / slopeUnit)
        .with(k, (Math.log(length / usualSd) + coordinates[k]) / sdUnit);
    },
    logStretch: (coordinates) => (Math.abs(coordinates[j]) <= Math.PI ? 2 * logLengthAt(coordinates) : -Infinity),
  };
}
