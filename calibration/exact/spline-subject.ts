// A diffusion whose drift and volatility are splines (Jenkins, Pollock and Roberts 2023).
import type { Point } from '../../filter/bayes/draws';
import type { Move } from '../../filter/diffusion/crossing';
import type { Dynamics } from '../../filter/diffusion/dynamics';
import type { UnitForm } from '../../filter/exact/unit-form';
import { clamp } from '../../numerics/clamp';
import { mean } from '../diagnostics';
import { Spline } from './spline';
import { Form, type Subject } from './subject';

const SPANS = 6;
const COUNT = SPANS + 3;
/** For each span: the cells in which the cost is bounded. */
const CELLS = 24;
/** The prior's standard deviations, for the coefficients' mean, for their rise from end to end, and for each second difference. */
const [OF_VOLATILITY, OF_PULL] = [
  [1, 2, 0.4],
  [3, 10, 5],
];
const BANDS = 8;

/** From independent standard normals: a random walk of the second order, about the middle. */
function coefficientsOf(normals: Point, [level, rise, bend]: readonly number[]): number[] {
  const middle = (COUNT - 1) / 2;
  return Array.from({ length: COUNT }, (_, i) => {
    let sum = level * normals[0] + (rise * normals[COUNT - 1] * (i - middle)) / (COUNT - 1);
    for (let k = 1; k < COUNT - 1; k++)
      sum += bend * normals[k] * (k === middle ? Math.abs(i - k) / 2 : Math.max(k < middle ? k - i : i - k, 0));
    return sum;
  });
}

/** Its point has the coordinates of the log of one over the volatility, and then those of the pull. */
export function splineSubject(moves: readonly Move[], dt: number): Subject {
  const levels = Float64Array.from(
    moves.flatMap(({ levelBefore, value }) => [levelBefore, levelBefore + value]),
  ).sort();
  const [lowest, width, anchor] = [levels[0], levels[levels.length - 1] - levels[0], levels[levels.length >> 1]];
  const volatilityOf = (some: readonly Move[]) => Math.sqrt(mean(some.map(({ value }) => value * value)) / dt);
  const usual = volatilityOf(moves);
  // Where the levels lie in the unit variable, by a rough volatility for each band of them. The pull's knots span that.
  const reach = (edge: number) => {
    const step = (edge - anchor) / BANDS;
    return Array.from({ length: BANDS }, (_, i) => {
      const near = moves.filter(
        ({ levelBefore }) => Math.abs(levelBefore - anchor - (i + 0.5) * step) <= Math.abs(step),
      );
      return step / ((near.length > 5 && volatilityOf(near)) || usual);
    }).reduce((sum, each) => sum + each);
  };
  const [first, last] = [reach(lowest), reach(lowest + width)];

  const formAt = (point: Point) => {
    const weights = coefficientsOf(point.slice(0, COUNT), OF_VOLATILITY).map(
      (each) => Math.exp(clamp(each, -30, 30)) / usual,
    );
    const pulls = coefficientsOf(point.slice(COUNT), OF_PULL).map((each) => (4 * each) / (last - first));
    return new Form(
      dynamicsOf(new Spline(lowest, width / SPANS, weights), new Spline(first, (last - first) / SPANS, pulls), anchor),
      dt,
    );
  };
  return {
    ...{ moves, dt, formAt },
    posterior: (logLikelihood) => (point) => {
      const density = point.reduce((sum, each) => sum - 0.5 * each * each, logLikelihood(formAt(point)));
      return Number.isNaN(density) ? -Infinity : density;
    },
    start: (dice) => Array.from({ length: 2 * COUNT }, () => 0.1 * dice.normal()),
  };
}

/** @param stretch One over the volatility, by level. */
function dynamicsOf(stretch: Spline, pull: Spline, anchor: number): Dynamics {
  const origin = stretch.integral(anchor);
  const to = (level: number) => stretch.integral(level) - origin;
  const volatility = (level: number) => 1 / stretch.at(level);
  const volatilitySlope = (level: number) => -stretch.slope(level) * volatility(level) ** 2;
  const cost = (x: number) => (pull.at(x) ** 2 + pull.slope(x)) / 2;
  const unit = (): UnitForm => ({
    to,
    from: () => NaN,
    pull: (x) => pull.at(x),
    potential: (x) => pull.integral(x),
    ...{ cost, bounds: boundsOf(pull, cost), steepest: Infinity },
  });
  const drift = (level: number) => volatility(level) * (pull.at(to(level)) + volatilitySlope(level) / 2);
  return { drift, volatility, driftSlope: (level) => pull.slope(to(level)), volatilitySlope, unit };
}

/** From the cost at the middle of each cell, and the most that it can change within one. */
function boundsOf(pull: Spline, cost: (x: number) => number): UnitForm['bounds'] {
  const [count, size] = [pull.spans * CELLS, pull.step / CELLS];
  const [lows, highs] = [[cost(-Infinity)], [cost(-Infinity)]];
  for (let cell = 0; cell < count; cell++) {
    const [x, [, steepest, bend]] = [pull.start + (cell + 0.5) * size, pull.sizes(Math.floor(cell / CELLS))];
    const slope = Math.min(Math.abs(pull.slope(x)) + (bend * size) / 2, steepest);
    const slack = (((Math.abs(pull.at(x)) + (slope * size) / 2) * slope + bend / 2) * size) / 2;
    lows.push(cost(x) - slack);
    highs.push(cost(x) + slack);
  }
  for (const ends of [lows, highs]) ends.push(cost(Infinity));
  const cellOf = (x: number) => clamp(Math.floor((x - pull.start) / size) + 1, 0, count + 1);
  return (low, high) => {
    let [least, most] = [Infinity, -Infinity];
    for (let cell = cellOf(low); cell <= cellOf(high); cell++)
      [least, most] = [Math.min(least, lows[cell]), Math.max(most, highs[cell])];
    return [least, most];
  };
}
