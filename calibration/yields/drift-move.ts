import type { Point } from '../../filter/bayes/draws';
import type { Space } from '../../filter/learning/space';
import { byFactor } from '../../filter/yields/models';
import { cholesky, type Matrix, solve, solveLower, squaredLength } from '../../numerics/cholesky';
import { type Dice, exponential } from '../../numerics/dice';
import type { Place } from '../moves/walker';
import type { Target } from '../unknowns';

const STEPS = 200;
/** In the prior's standard deviations. */
const SHORTEST = 0.05;

/**
 * Moves the real-world drifts together. Their posterior has several peaks, since one factor can take over another's trend.
 * A regression on one fixed path of the factors is nearly their likelihood and costs next to nothing, so a long walk on
 * that makes the proposal, and the true posterior judges it (a surrogate transition).
 */
export class DriftMove {
  private readonly indexes: readonly number[];
  private readonly centres: readonly (readonly [kappa: number, theta: number])[];
  /** By factor: where its kappa and theta are in a point, or -1. */
  private readonly places: readonly (readonly number[])[];
  private readonly noise: Matrix;
  private readonly precision: Matrix;
  /** Over time, of the products of 1 and the factors with the same, and with the factors' changes. */
  private readonly squares: Matrix;
  private readonly changes: Matrix;

  /**
   * @param covariance Of the factors' noise. Undefined takes it from the path.
   * @param path By date, the factors.
   * @param years From each date to the next.
   */
  constructor(
    private readonly space: Space,
    covariance: Matrix | undefined,
    private readonly path: Matrix,
    years: readonly number[],
    private readonly dice: Dice,
  ) {
    const [factors, centre] = [[...path[0].keys()], space.at(space.names.map(() => 0))];
    this.centres = factors.map((k) => [byFactor(centre, 'kappa')[k], byFactor(centre, 'theta')[k]]);
    this.places = factors.map((k) =>
      ['kappa', 'theta'].map((name) => space.names.indexOf(k ? `${name}${k + 1}` : name)),
    );
    this.indexes = this.places.flat().filter((index) => index >= 0);
    const sum = (of: (t: number) => number) => years.reduce((total, _, t) => total + of(t), 0);
    const [terms, term] = [[-1, ...factors], (t: number, k: number) => (k < 0 ? 1 : path[t][k])];
    const change = (t: number, k: number) => path[t + 1][k] - path[t][k];
    this.squares = terms.map((i) => terms.map((j) => sum((t) => term(t, i) * term(t, j) * years[t])));
    this.changes = terms.map((i) => factors.map((j) => sum((t) => term(t, i) * change(t, j))));
    this.noise =
      covariance ??
      factors.map((i) => factors.map((j) => sum((t) => change(t, i) * change(t, j)) / this.squares[0][0]));
    const root = cholesky(this.noise);
    this.precision = factors.map((i) =>
      solve(
        root,
        factors.map((j) => Number(i === j)),
      ),
    );
  }

  move(target: Target, from: Place): Place {
    const { indexes, dice } = this;
    const first = this.logLikelihood(from.point);
    let [point, reached] = [from.point, first];
    for (let step = 0; step < STEPS; step++) {
      // Each of these leaves the default prior as it is.
      const [size, next] = [SHORTEST ** dice.uniform(), [...point]];
      for (const i of indexes)
        if (dice.uniform() < 0.6) next[i] = Math.sqrt(1 - size * size) * next[i] + size * dice.normal();
      const height = this.logLikelihood(next);
      if (-exponential(dice) < height - reached) [point, reached] = [next, height];
    }
    const height = target(point);
    const expected = reached - first + (squaredLength(from.point) - squaredLength(point)) / 2;
    return -exponential(dice) < height - from.height - expected ? { point, height } : from;
  }

  /** By Girsanov's formula, from a start at the stationary law. */
  private logLikelihood(point: Point): number {
    const { space, places, centres, precision, squares, changes } = this;
    const valuesOf = (which: number) =>
      places.map((own, k) => (own[which] < 0 ? centres[k][which] : space.valueAt(own[which], point[own[which]])));
    const [kappas, thetas] = [valuesOf(0), valuesOf(1)];
    const root = cholesky(this.noise.map((row, i) => row.map((each, j) => each / (kappas[i] + kappas[j]))));
    let sum =
      -squaredLength(
        solveLower(
          root,
          thetas.map((theta, k) => this.path[0][k] - theta),
        ),
      ) / 2;
    for (let i = 0; i < kappas.length; i++) {
      sum -= Math.log(root[i][i]);
      for (let j = 0; j < kappas.length; j++) {
        const gaps =
          thetas[i] * (thetas[j] * squares[0][0] - squares[0][j + 1]) -
          thetas[j] * squares[0][i + 1] +
          squares[i + 1][j + 1];
        sum += precision[i][j] * kappas[i] * (thetas[i] * changes[0][j] - changes[i + 1][j] - (kappas[j] * gaps) / 2);
      }
    }
    return sum;
  }
}
