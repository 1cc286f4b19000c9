import type { Point } from '../../filter/bayes/draws';
import { cholesky, type Matrix, solve, solveLower } from '../../numerics/cholesky';
import type { Target } from '../problem';

/** A normal law fitted to a peak. */
export interface Peak {
  readonly point: Point;
  /** Directions in which it is independent, each one standard deviation long. */
  readonly axes: Matrix;
  readonly isReached: boolean;
}

/** One round may not widen an axis by more than the inverse root of this. */
const LEAST_CURVATURE = 0.1;
/** An axis that drops further than this reaches beyond where the peak is a parabola. */
const LARGEST_DROP = 6;
/** In the default prior's standard deviations. */
const [FIRST_LENGTH, LONGEST_MOVE] = [0.15, 2];

export const along = (point: Point, axis: Point, length = 1) => point.map((each, i) => each + length * axis[i]);

export function covarianceAlong(axes: Matrix): Matrix {
  return axes.map((_, i) => axes.map((_, j) => axes.reduce((sum, axis) => sum + axis[i] * axis[j], 0)));
}

export interface Search {
  /** Those of an earlier peak. */
  readonly axes?: Matrix | undefined;
  /** In standard deviations: how wide the differences are. A likelihood with noise needs more than one. */
  readonly width?: number | undefined;
}

/** After at most this many rounds. */
export function climb(target: Target, start: Point, rounds: number, search: Search = {}): Peak {
  const climber = climbing(target, start, search);
  for (let round = 1; ; round++) {
    const peak = climber.next().value;
    if (peak.isReached || round >= rounds) return peak;
  }
}

/**
 * Newton's method on differences over whole standard deviations. At that width a likelihood that is a little rough, as
 * a filter's is, does not mislead it.
 */
export function* climbing(sharp: Target, start: Point, { axes: from, width = 1 }: Search = {}): Generator<Peak, never> {
  const target: Target = (point) => sharp(point) / width ** 2;
  const times = (matrix: Matrix, factor: number) => matrix.map((axis) => axis.map((each) => each * factor));
  let axes: Matrix = times(from ?? start.map((_, i) => start.map((_, j) => (i === j ? FIRST_LENGTH : 0))), width);
  let [point, isNear] = [start, false];
  for (;;) {
    const height = target(point);
    const shape = shapeAt(target, point, height, axes, isNear);
    const { root, isDamped } = rootOf(shape.curvature);
    const newton = solve(root, shape.slopes);
    const move = point.map((_, k) => shape.axes.reduce((sum, axis, i) => sum + newton[i] * axis[k], 0));
    const columns = point.map((_, k) =>
      solveLower(
        root,
        shape.axes.map((axis) => axis[k]),
      ),
    );
    axes = point.map((_, i) => columns.map((column) => column[i]));

    const promised = newton.reduce((sum, each, i) => sum + (each * shape.slopes[i]) / 2, 0);
    const isReached = isNear && promised < 1 && !isDamped;
    isNear = promised < 2;
    const longest = Math.min(1, LONGEST_MOVE / Math.max(...move.map(Math.abs)));
    for (let length = longest; length > longest / 50; length /= 2) {
      const next = along(point, move, length);
      const reached = target(next);
      if (reached <= height - (isNear ? 0.5 : 0)) continue;
      point = next;
      break;
    }
    yield { point, axes: times(axes, 1 / width), isReached };
  }
}

/** Slopes and curvatures along the axes, which are first shortened as needed. `isThorough` doubles the cost. */
function shapeAt(target: Target, point: Point, height: number, given: Matrix, isThorough: boolean) {
  const probes = given.map((first) => {
    for (let axis = first, tries = 0; ; tries++) {
      const [ahead, behind] = [1, -1].map((side) => target(along(point, axis, side)) - height);
      const drop = -(ahead + behind) / 2;
      if (drop < LARGEST_DROP) return { axis, ahead, behind };
      if (tries === 6) return { axis, ahead: -LARGEST_DROP, behind: -LARGEST_DROP };
      axis = axis.map((each) => each * Math.max(1 / Math.sqrt(2 * drop || 1), 0.15));
    }
  });
  const curvature = probes.map(({ ahead, behind }, i) => probes.map((_, j) => (i === j ? -ahead - behind : 0)));
  probes.forEach((one, i) => {
    probes.slice(0, i).forEach((other, j) => {
      const corner = (side: number) => target(along(along(point, one.axis, side), other.axis, side)) - height;
      let twist = corner(1) - one.ahead - other.ahead;
      if (isThorough) twist = (twist + corner(-1) - one.behind - other.behind) / 2;
      curvature[i][j] = curvature[j][i] = Number.isFinite(twist) ? -twist : 0;
    });
  });
  const slopes = probes.map(({ ahead, behind }) => (ahead - behind) / 2);
  return { axes: probes.map(({ axis }) => axis), slopes, curvature };
}

function rootOf(curvature: Matrix): { root: Matrix; isDamped: boolean } {
  const raised = (by: number) => cholesky(curvature.map((row, i) => row.with(i, row[i] + by)));
  let damping = 0;
  while (damping < 1e12 && !raised(damping - LEAST_CURVATURE).every((row, i) => row[i] > 0)) {
    damping = 2 * damping + LEAST_CURVATURE;
  }
  return { root: raised(damping), isDamped: damping > 0 };
}
