import type { Point } from '../../filter/bayes/draws';
import { type Chart, NO_CHART } from '../moves/charted-walker';
import type { Problem } from '../problem';

/**
 * The core of a stable law passes for a normal of twice its squared scale, so the returns fix the sum of that and the
 * diffusion's variance, and the leverage of the sum. The chart has those two, and the ratio of the scale to the
 * volatility. Without a stable law whose share is free, it is the points themselves.
 */
export function stableChart(problem: Problem): Chart {
  const { space } = problem;
  const [theta, scale, rho] = ['theta', 'jumpScale', 'rho'].map((name) => space.names.indexOf(name));
  if (theta < 0 || scale < 0) return NO_CHART;
  const thetaUnit = space.valueAt(theta, 1) - space.valueAt(theta, 0);
  const scaleUnit = Math.log(space.valueAt(scale, 1) / space.valueAt(scale, 0));
  const tilt = thetaUnit / (2 * scaleUnit);
  const usualOdds = (2 * space.valueAt(scale, 0) ** 2) / Math.exp(space.valueAt(theta, 0));
  /** The log of the whole variance over the diffusion's. */
  const excessAt = (coordinates: Point) => Math.log1p(usualOdds * Math.exp(2 * scaleUnit * coordinates[scale]));
  return {
    coordinatesOf(point) {
      const coordinates = point.with(scale, point[scale] - tilt * point[theta]);
      coordinates[theta] += excessAt(coordinates) / thetaUnit;
      if (rho >= 0) coordinates[rho] *= Math.exp(-excessAt(coordinates) / 2);
      return coordinates;
    },
    pointAt(coordinates) {
      const point = coordinates.with(theta, coordinates[theta] - excessAt(coordinates) / thetaUnit);
      point[scale] += tilt * point[theta];
      if (rho >= 0) point[rho] *= Math.exp(excessAt(coordinates) / 2);
      return point;
    },
    logStretch: (coordinates) => (rho >= 0 ? excessAt(coordinates) / 2 : 0),
  };
}
