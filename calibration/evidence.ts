import { covarianceOf, meanOf, type Point } from '../filter/bayes/draws';
import { isFamily } from '../filter/family';
import { cholesky, solveLower, squaredLength } from '../numerics/cholesky';
import type { Dice } from '../numerics/dice';
import { chiSquaredSurvival } from '../numerics/gamma';
import { LOG_ROOT_TWO_PI } from '../numerics/normal';
import { normalise } from '../numerics/weights';
import { quantile, variance } from './diagnostics';
import type { Problem } from './problem';

export interface Evidence {
  readonly value: number;
  readonly error: number;
}

/** The share of the draws, nearest their mean, that the posterior's density there is measured from. */
const INNER_SHARE = 0.25;
const PRIOR_DRAWS = 2000;

/** The filter is run so many times, with more particles until the error of their mean is small. Beyond the largest, there is no figure. */
const [RUNS, SMALL_ERROR, LARGEST_ERROR] = [4, 0.15, 0.5];

/**
 * The log marginal likelihood by Chib's identity: likelihood times prior over posterior, at the draws' mean. The
 * posterior's density is that of their normal law, corrected by how many of them lie near. The standard error is the filter's.
 */
export function evidenceOf(problem: Problem, points: readonly Point[], dice: Dice): Evidence | undefined {
  const { space, task } = problem;
  const weights = points.map(() => 1 / points.length);
  const [centre, root] = [meanOf(points, weights), cholesky(covarianceOf(points, weights))];
  const distances = Float64Array.from(points, (point) =>
    squaredLength(
      solveLower(
        root,
        point.map((each, i) => each - centre[i]),
      ),
    ),
  );
  const reach = quantile(distances.sort(), INNER_SHARE);
  if (!(reach > 0 && reach < Infinity)) return undefined;
  const expected = 1 - chiSquaredSurvival(reach, centre.length);
  const logDensity = root.reduce(
    (sum, row, i) => sum - LOG_ROOT_TWO_PI - Math.log(row[i]),
    Math.log(INNER_SHARE / expected),
  );

  // The default prior gives some of its mass to parameters that are not allowed.
  let allowed = PRIOR_DRAWS;
  for (let draw = 0; draw < PRIOR_DRAWS && task.prior === 'default'; draw++) {
    if (!space.allows(space.at(centre.map(() => dice.normal())))) allowed--;
  }
  const [fewest, most] = isFamily(task.model) ? [4096, 65_536] : [256, 1024];
  for (let particles = fewest; ; particles *= 4) {
    const target = problem.posterior((parameters) => problem.filtered(parameters, particles, dice));
    const heights = Array.from({ length: RUNS }, () => target(centre));
    const error = Math.sqrt(variance(heights) / RUNS);
    if (error > SMALL_ERROR && particles < most) continue;
    const value = normalise(Float64Array.from(heights)) - Math.log((RUNS * allowed) / PRIOR_DRAWS) - logDensity;
    return error <= LARGEST_ERROR ? { value, error } : undefined;
  }
}
