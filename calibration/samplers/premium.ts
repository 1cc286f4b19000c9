import type { Point } from '../../filter/bayes/draws';
import type { Dice } from '../../numerics/dice';
import type { Chain } from '../chain';
import { type Chart, ChartedWalker, NO_CHART } from '../moves/charted-walker';
import { climb } from '../moves/climb';
import type { Place } from '../moves/walker';
import type { Problem, Target } from '../problem';

/** In the prior's standard deviations: where the searches start `sigma`. There may be a lesser peak at either end. */
const STARTS = [0, 2, 3.5];
const ROUNDS = 20;

/** Metropolis-Hastings for gbm:premium, on the exact likelihood of its Kalman filter. */
export class PremiumMetropolis implements Chain {
  private place: Place;
  private readonly target: Target;
  private readonly walker: ChartedWalker;

  constructor(problem: Problem, dice: Dice) {
    const target = (this.target = problem.posterior((parameters) => problem.filtered(parameters, 0, dice)));
    const shock = problem.space.names.indexOf('sigma');
    const [best] = STARTS.map((start) => problem.start(dice).map((each, i) => (i === shock ? start : each)))
      .map((start) => climb(target, start, ROUNDS).point)
      .sort((a, b) => target(b) - target(a));
    this.walker = new ChartedWalker(chartOf(problem), best.length, dice);
    const point = this.walker.prime(target, best, ROUNDS);
    this.place = { point, height: target(point) };
  }

  get point(): Point {
    return this.place.point;
  }

  step(burnt: number): void {
    this.place = this.walker.move(this.target, this.place, burnt);
  }
}

/**
 * The returns of gbm:premium show their total variance far better than its split between the noise and the expected
 * return, so the posterior of `volatility` and `sigma` is a thin arc. In their places, this has the logs of the total
 * standard deviation and of the ratio of the two parts'. That is a shear of their logs, so it stretches evenly.
 */
function chartOf({ space }: Problem): Chart {
  const [noise, shock] = ['volatility', 'sigma'].map((name) => space.names.indexOf(name));
  if (noise < 0 || shock < 0) return NO_CHART;
  const logAt = (index: number, coordinate: number) => Math.log(space.valueAt(index, coordinate));
  const placeOf = (index: number, log: number) => (log - logAt(index, 0)) / (logAt(index, 1) - logAt(index, 0));
  /** Of `sigma` over the expected return's long-run standard deviation. */
  const logShareAt = (point: Point) => {
    const { kappa } = space.at(point);
    return 0.5 * Math.log(kappa * (2 - kappa));
  };
  const logExcess = (logRatio: number) => 0.5 * Math.log1p(Math.exp(2 * logRatio));
  return {
    coordinatesOf(point) {
      const logNoise = logAt(noise, point[noise]);
      const logRatio = logAt(shock, point[shock]) - logShareAt(point) - logNoise;
      return point.with(noise, logNoise + logExcess(logRatio)).with(shock, logRatio);
    },
    pointAt(coordinates) {
      const logNoise = coordinates[noise] - logExcess(coordinates[shock]);
      const logShock = logNoise + coordinates[shock] + logShareAt(coordinates);
      return coordinates.with(noise, placeOf(noise, logNoise)).with(shock, placeOf(shock, logShock));
    },
    logStretch: () => 0,
  };
}
