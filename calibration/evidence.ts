import { covarianceOf, meanOf, type Point } from '../filter/bayes/draws';
import { isFamily } from '../filter/family';
import { cholesky, solveLower, squaredLength } from '../numerics/cholesky';
import type { Dice } from '../numerics/dice';
import { chiSquaredSurvival } from '../numerics/gamma';
import { LOG_ROOT_TWO_PI } from '../numerics/normal';
import { quantile } from './diagnostics';
import type { Problem } from './problem';

/** The share of the draws, nearest their mean, that the posterior's density there is measured from. */
const INNER_SHARE = 0.25;
const PRIOR_DRAWS = 2000;

/**
 * The log marginal likelihood by Chib's identity: likelihood times prior over posterior, at the draws' mean. The
 * posterior's density is that of their normal law, corrected by how many of them lie near. It is NaN if they never moved.
 */
export function evidenceOf(problem: Problem, points: readonly Point[], dice: Dice): number {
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
  if (!(reach > 0 && reach < Infinity)) return NaN;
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
  const particles = isFamily(task.model) ? 4096 : 512;
  const height = problem.posterior((parameters) => problem.filtered(parameters, particles, dice))(centre);
  return height - Math.log(allowed / PRIOR_DRAWS) - logDensity;
}
