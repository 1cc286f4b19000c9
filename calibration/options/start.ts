// Where a chain starts. From a draw of the prior it would stay in the first local peak that the option prices have.
import type { Point } from '../../filter/bayes/draws';
import { cholesky, solve, squaredLength } from '../../numerics/cholesky';
import type { Dice } from '../../numerics/dice';
import { QuickRandom } from '../../numerics/quick-random';
import { RandomStream } from '../../numerics/random';
import type { Problem } from '../problem';
import type { OptionLikelihood } from './likelihood';

const SEARCHES = { plain: 2, withJumps: 6 };
const [ROUNDS, NUDGE] = [40, 0.01];
/** In the prior's standard deviations. */
const LONGEST_STEP = 1;
/** A search ends when a step gains less log density than this. */
const LEAST_GAIN = 0.1;
/** With few quotes a day, the variances alone could fit them exactly. */
const LEAST_ERROR = 0.001;

const dot = (a: Float64Array, b: Float64Array) => a.reduce((sum, each, i) => sum + each * b[i], 0);

/** Why the options cannot be priced, if they cannot be at any of several draws of the prior. */
export function pricingObjection(problem: Problem, options: OptionLikelihood): string | undefined {
  const dice = new QuickRandom(new RandomStream(0, 'pricing'), 0);
  for (let tries = 0; tries < 20; tries++)
    if (options.errorsAt(problem.space.at(problem.start(dice))).every(Number.isFinite)) return undefined;
  return 'it cannot price these options; check the values of --fix, which are per period, and the unit of the returns';
}

/**
 * The best of several least-squares fits to the options alone, each from its own draw of the prior. No two chains
 * share a search, so they still disagree where the best peak is hard to find.
 */
export function searchedStart(problem: Problem, options: OptionLikelihood, dice: Dice): Point {
  const { space } = problem;
  const indexes = problem.indexesOf(options.names.filter((name) => name !== 'pricingError'));
  const placeAt = (point: Point) => {
    const errors = options.errorsAt(space.at(point));
    const variance = dot(errors, errors) / errors.length + LEAST_ERROR ** 2;
    const height = -0.5 * (errors.length * Math.log(variance) + squaredLength(indexes.map((i) => point[i])));
    return { point, errors, variance, height: space.allows(space.at(point)) && variance > 0 ? height : -Infinity };
  };

  // Levenberg and Marquardt's steps.
  const search = (place: ReturnType<typeof placeAt>) => {
    for (let round = 0, damping = 10, gain = Infinity; round < ROUNDS && gain > LEAST_GAIN; round++) {
      const { point, errors, variance, height } = place;
      const slopes = indexes.map((i) =>
        options.errorsAt(space.at(point.with(i, point[i] + NUDGE))).map((each, q) => (each - errors[q]) / NUDGE),
      );
      const curvature = slopes.map((a) => slopes.map((b) => dot(a, b) / variance));
      const pulls = slopes.map((each, i) => -dot(each, errors) / variance - point[indexes[i]]);
      for (let tries = 0; tries < 8 && place.point === point; tries++) {
        const step = solve(cholesky(curvature.map((row, i) => row.with(i, row[i] + 1 + damping))), pulls);
        if (!step.every(Number.isFinite)) break;
        const length = Math.min(1, LONGEST_STEP / Math.max(...step.map(Math.abs)));
        const next = placeAt(point.map((each, i) => each + length * (step[indexes.indexOf(i)] ?? 0)));
        if (next.height > height) place = next;
        damping = place === next ? damping / 4 : 5 * damping + 1;
      }
      gain = place.height - height;
    }
    return place;
  };

  const searches = 'neutralJumpRate' in problem.beliefs ? SEARCHES.withJumps : SEARCHES.plain;
  const ends = Array.from({ length: searches }, () => search(placeAt(problem.start(dice))));
  const { point, variance } = ends.reduce((best, each) => (each.height > best.height ? each : best));
  // The error's prior is lognormal.
  return point.map((each, i) => {
    if (space.names[i] !== 'pricingError' || !(variance > 0)) return each;
    return Math.log(Math.sqrt(variance) / space.valueAt(i, 0)) / Math.log(space.valueAt(i, 1) / space.valueAt(i, 0));
  });
}
