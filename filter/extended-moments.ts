// The smoothed moments of a model with an extension, for every back end. They are put as the plain model would have
// them, so that one E step serves all, and the extension's own parameters get their scores.
import { clamp } from '../numerics/clamp';
import { type Coefficients, type Heavy, type Leaps, noisePeak, type Substeps } from './coefficients';
import { LARGEST_SHOCK, LOG_VARIANCE_RANGE } from './limits';
import { isMarked } from './marks';
import { noMoments, type Paths, plainMoments, type SmoothedMoments } from './moments';
import { overPeriod } from './period-shape';

export function momentsOfPaths(paths: Paths, period: Coefficients): SmoothedMoments {
  const { extension } = period;
  if (!extension) return plainMoments(paths, period);
  if (extension.kind === 'heavy') return heavyMoments(select(paths), period, extension);
  const [calm, marked] = [false, true].map((mark) => select(paths, mark));
  return extension.kind === 'leaps'
    ? leapMoments(calm, marked, period, extension)
    : substepMoments(calm, marked, period, extension);
}

type Listed = Record<keyof Paths, number[]>;

/** The paths that have weight, and that end with a mark or without one. */
function select({ weights, before, after }: Paths, mark?: boolean): Listed {
  const listed: Listed = { weights: [], before: [], after: [] };
  for (let i = 0; i < weights.length; i++) {
    if (weights[i] === 0 || (mark !== undefined && isMarked(after[i]) !== mark)) continue;
    listed.weights.push(weights[i]);
    listed.before.push(before[i]);
    listed.after.push(after[i]);
  }
  return listed;
}

function expectation({ weights, before, after }: Listed, of: (before: number, after: number) => number): number {
  return weights.reduce((sum, weight, i) => sum + weight * of(before[i], after[i]), 0);
}

function added(a: ReturnType<typeof noMoments>, b: SmoothedMoments): ReturnType<typeof noMoments> {
  for (const name of Object.keys(a) as (keyof typeof a)[]) a[name] += b[name];
  return a;
}

function levelOf(logVariance: number, theta: number): number {
  return clamp(logVariance - theta, -LOG_VARIANCE_RANGE, LOG_VARIANCE_RANGE);
}

/** Student's t is a normal whose precision is drawn. The moments of the return are weighted by its expectation. */
function heavyMoments(paths: Listed, period: Coefficients, { heaviness, drift }: Heavy): SmoothedMoments {
  const moments = plainMoments({ ...paths, after: paths.after.map((each) => each - drift) }, period);
  if (heaviness === 0) return moments;
  let [precision, scale, logTail] = [0, 0, 0];
  paths.weights.forEach((weight, i) => {
    const inverse = Math.exp(-levelOf(paths.before[i], period.theta));
    const square = period.deviation ** 2 * inverse;
    const drawn = (1 + 3 * heaviness) / (1 + heaviness * square);
    precision += weight * drawn * inverse;
    scale += weight * drawn * square;
    logTail += weight * Math.log1p(heaviness * square);
  });
  const peakSlope = (noisePeak(1.001 * heaviness) - noisePeak(heaviness / 1.001)) / (2 * Math.log(1.001));
  const byLogHeaviness = peakSlope + logTail / (2 * heaviness) - scale / 2;
  const scores = { logHeaviness: byLogHeaviness, logScale: scale - 1 };
  return { ...moments, precision, shockOverVolatility: precision * period.deviation, scores };
}

/** Given a path that jumped, the innovation is split between the jump and the rest in the ratio of their variances. */
function leapMoments(calm: Listed, marked: Listed, period: Coefficients, leaps: Leaps): SmoothedMoments {
  const { rate, mean, variance } = leaps;
  const whole = period.residualVariance + variance;
  const rest = period.residualVariance / whole;
  const chance = expectation(marked, () => 1);
  const own = plainMoments({ ...marked, after: marked.after.map((each) => each - mean) }, period);
  const scores = {
    logRate: (chance - rate) / (1 - rate),
    mean: own.innovation / whole,
    logSd: ((1 - rest) * (own.innovationSquared - chance * whole)) / whole,
  };
  own.innovation *= rest;
  own.innovationByLevel *= rest;
  own.innovationSquared = rest * rest * own.innovationSquared + chance * rest * variance;
  const wasMarked = (before: number) => Number(isMarked(before));
  const leapProbability = expectation(calm, wasMarked) + expectation(marked, wasMarked);
  return { ...added(own, plainMoments(calm, period)), leapProbability, scores };
}

/**
 * Paths with a jump teach its sizes, and stand in the rest with their expected values. In the others the shock and the
 * innovation are rescaled to have the expectations of a single step: EM would magnify a small bias a hundredfold.
 */
function substepMoments(calm: Listed, marked: Listed, period: Coefficients, substeps: Substeps): SmoothedMoments {
  const { theta, deviation, leverage, residualVariance } = period;
  const { count, varianceJump } = substeps;
  const { kept, meanKept, innovationVariance, returnVariance, covariance } = overPeriod(substeps);
  const variance = residualVariance + leverage * leverage;
  const stretch = innovationVariance > 0 ? Math.sqrt(variance / innovationVariance) : 1;

  const sum = noMoments();
  calm.weights.forEach((weight, i) => {
    const level = levelOf(calm.before[i], theta);
    const innovation = stretch * (calm.after[i] - theta - kept * level);
    const inverse = Math.exp(-0.5 * meanKept * level) / Math.sqrt(returnVariance);
    const shock = clamp(deviation * inverse, -LARGEST_SHOCK, LARGEST_SHOCK);
    sum.volatility += weight * Math.exp(level / 2);
    sum.level += weight * level;
    sum.levelSquared += weight * level * level;
    sum.innovation += weight * innovation;
    sum.innovationSquared += weight * innovation * innovation;
    sum.innovationByLevel += weight * innovation * level;
    sum.shock += weight * shock;
    sum.shockSquared += weight * shock * shock;
    sum.shockByLevel += weight * shock * level;
    sum.shockByInnovation += (weight * shock * innovation * Math.sqrt(returnVariance)) / (stretch * covariance);
    sum.precision += weight * inverse * inverse;
    sum.shockOverVolatility += weight * shock * inverse;
    sum.innovationOverVolatility += weight * innovation * inverse;
  });

  const chance = expectation(marked, () => 1);
  const spill = (varianceJump * (count - 1)) / (2 * count);
  const certain = { ...period, jumpRate: 1, jumpVariance: period.jumpVariance + spill, leverage: 0 };
  const { volatility, level, levelSquared, jumpSize, jumpSizeSquared } = plainMoments(marked, certain);
  const growth = Math.exp(innovationVariance / 2);
  const rise = expectation(marked, (before, after) => {
    return Math.exp(levelOf(after, theta)) / growth - Math.exp(kept * levelOf(before, theta));
  });
  const own = {
    ...noMoments(),
    ...{ volatility, level, levelSquared, jump: chance, jumpSize },
    jumpSizeSquared: Math.max(jumpSizeSquared - chance * spill, 0),
    innovationSquared: chance * variance,
    shockSquared: chance,
    shockByInnovation: chance * leverage,
  };
  return { ...added(sum, own), scores: { logJump: varianceJump > 0 ? rise / varianceJump - chance : 0 } };
}
