// One period of Heston's variance with a reading of its implied volatility, integrated by quadrature.
import { clamp } from '../../numerics/clamp';
import { LOG_ROOT_TWO_PI } from '../../numerics/normal';
import { normalise } from '../../numerics/weights';
import { type Heston, unreflectedMean, VARIANCE_RANGE } from '../models/heston';

export type ImpliedHeston = Heston & Readonly<Record<'impliedFloor' | 'errorKappa' | 'errorSigma', number>>;

/** A lognormal law of a variance. */
export interface Variance {
  /** Of its log. */
  readonly mean: number;
  readonly sd: number;
  /** The variance that its `distance` is measured from. That has a mean of zero, and `spread` is its variance. */
  readonly centre: number;
  readonly spread: number;
}

/** How much higher the log of the fair implied volatility is at a variance than at `centre`. */
export function distance(variance: number, centre: number, floor: number): number {
  return 0.5 * Math.log((variance + floor) / (centre + floor));
}

/** With d and d' the distances of this period's variance and the next's, `surprise - slope d - d'` is normal about zero. */
export interface Reading {
  readonly surprise: number;
  readonly slope: number;
  readonly variance: number;
}

/** Given the period's return and reading. */
export interface Posterior {
  readonly next: Variance;
  /** The means of d and d'. */
  readonly distance: number;
  readonly nextDistance: number;
  /** The regression of d on d': its slope, and the variance that it leaves. */
  readonly backSlope: number;
  readonly backVariance: number;
  /** The log of the period's own volatility: its mean, its slope in d, and the variance that this leaves. */
  readonly own: Readonly<Record<'mean' | 'slope' | 'variance', number>>;
}

/** Gauss-Hermite quadrature for a standard normal, from its nodes that are not negative. */
function ruleOf(half: readonly (readonly [node: number, weight: number])[]) {
  return half
    .flatMap(([node, weight]) => (node > 0 ? [-node, node] : [node]).map((each) => ({ node: each, weight })))
    .map(({ node, weight }) => ({ node, weight, logWeight: Math.log(weight) }));
}

/** For this period's log variance, and for the variance's own shock. */
export const OUTER = ruleOf([
  [0, 0.45714285714285724],
  [1.1544053947399682, 0.2401231786050127],
  [2.366759410734541, 0.03075712396758652],
  [3.7504397177257425, 0.000548268855972217],
]);
const INNER = ruleOf([
  [0, 2 / 3],
  [Math.sqrt(3), 1 / 6],
]);

/** A crash moves the variance beyond the nodes, and a reading after a hole narrows it. They follow, up to this often. */
const MOST_PASSES = 12;
/** In the nodes' own standard deviations: they serve a posterior that is no further off, and no narrower. */
const [FARTHEST_SHIFT, LEAST_WIDTH] = [0.8, 0.7];
const MOST_NEWTON_STEPS = 12;
/** A variance of distances that is only rounding. */
const TINY = 1e-20;

const points = () => new Float64Array(OUTER.length * INNER.length);
const [weights, nextVariances, nextDistances] = [points(), points(), points()];
const [masses, logVariances, volatilities, shocks, distances] = [0, 1, 2, 3, 4].map(
  () => new Float64Array(OUTER.length),
);

/** Of a return, before its reading. */
export function logDensityOf(parameters: ImpliedHeston, law: Variance, value: number): number {
  return follow(parameters, law, value, () => normalise(masses)) - LOG_ROOT_TWO_PI;
}

export function integrate(parameters: ImpliedHeston, law: Variance, value: number, reading?: Reading): Posterior {
  follow(parameters, law, value, () => weighSteps(parameters, law, reading));
  return summarise(parameters, law);
}

/**
 * Moves the outer nodes to where the posterior is, and returns the log of its total.
 * @param weigh Turns the nodes' log weights in `masses` into shares, and returns the log of their total.
 */
function follow(parameters: ImpliedHeston, { mean, sd }: Variance, value: number, weigh: () => number): number {
  const { mu, premium, longVariance } = parameters;
  const lowest = Math.log(VARIANCE_RANGE[0] * longVariance);
  const highest = Math.log(VARIANCE_RANGE[1] * longVariance);
  for (let pass = 1, middle = 0, width = 1; ; pass++) {
    for (let i = 0; i < OUTER.length; i++) {
      const place = middle + width * OUTER[i].node;
      logVariances[i] = clamp(mean + sd * place, lowest, highest);
      volatilities[i] = Math.exp(logVariances[i] / 2);
      shocks[i] = (value - mu) / volatilities[i] - premium * volatilities[i];
      masses[i] = OUTER[i].logWeight + 0.5 * (OUTER[i].node ** 2 - place * place - logVariances[i] - shocks[i] ** 2);
    }
    const logTotal = weigh();
    let shift = 0;
    let square = 0;
    for (let i = 0; i < OUTER.length; i++) {
      shift += masses[i] * OUTER[i].node;
      square += masses[i] * OUTER[i].node ** 2;
    }
    const found = Math.sqrt(Math.max(square - shift * shift, 0));
    if ((Math.abs(shift) < FARTHEST_SHIFT && found > LEAST_WIDTH) || pass === MOST_PASSES)
      return logTotal + Math.log(width);
    middle += width * shift;
    // A posterior that lies beyond the last node only looks narrow.
    width *= Math.abs(shift) > 3 ? 1.5 : Math.max(found, 0.4);
  }
}

/** From each outer node, places the inner ones about the likeliest next variance, and weighs them by the reading. */
function weighSteps(parameters: ImpliedHeston, { centre }: Variance, reading: Reading | undefined): number {
  const { longVariance, sigma, rho, impliedFloor: floor } = parameters;
  const least = VARIANCE_RANGE[0] * longVariance;
  const most = VARIANCE_RANGE[1] * longVariance;
  const precision = reading ? 1 / reading.variance : 0;
  for (let i = 0, k = 0; i < OUTER.length; i++) {
    const variance = volatilities[i] * volatilities[i];
    distances[i] = distance(variance, centre, floor);
    const mean = clamp(unreflectedMean(parameters, variance, shocks[i]), -most, most);
    const step = Math.max(sigma * Math.sqrt(1 - rho * rho) * volatilities[i], 1e-6 * (Math.abs(mean) + least));
    const start = startOf(mean / step);
    const wanted = reading ? reading.surprise - reading.slope * distances[i] : 0;

    // Gauss-Newton steps to the likeliest end, in the step's standard deviations.
    let peak = start;
    let curvature = 1;
    for (let tries = 0; reading && tries < MOST_NEWTON_STEPS; tries++) {
      const reached = Math.max(step * softened(peak), least);
      const slope = (step * softenedSlope(peak)) / (2 * (reached + floor));
      curvature = 1 + precision * slope * slope;
      const move = (start - peak + precision * slope * (wanted - distance(reached, centre, floor))) / curvature;
      peak += Math.max(move, -1 - Math.abs(peak) / 2);
      if (move * move * curvature < 0.01) break;
    }
    const width = 1 / Math.sqrt(curvature);
    const logWeight = masses[i] + Math.log(width);
    for (let j = 0; j < INNER.length; j++, k++) {
      const end = peak + width * INNER[j].node;
      nextVariances[k] = clamp(step * softened(end), least, most);
      nextDistances[k] = distance(nextVariances[k], centre, floor);
      const misfit = (end - start) ** 2 + precision * (wanted - nextDistances[k]) ** 2;
      weights[k] = logWeight + INNER[j].logWeight + 0.5 * (INNER[j].node ** 2 - misfit);
    }
  }
  const logTotal = normalise(weights);
  masses.fill(0);
  for (let k = 0; k < weights.length; k++) masses[Math.floor(k / INNER.length)] += weights[k];
  return logTotal;
}

/**
 * A step is reflected at zero, and nodes that crossed that kink would make the likelihood rough. So |mean + z|, for a
 * standard normal z, is taken as `softened(startOf(mean) + z)`, whose mean is within 1.5% of it.
 */
function softened(end: number): number {
  return end > 6 ? end : Math.log1p(Math.exp(3 * end)) / 3;
}

function softenedSlope(end: number): number {
  return end > 6 ? 1 : 1 / (1 + Math.exp(-3 * end));
}

function startOf(mean: number): number {
  return Math.abs(mean) > 3 ? Math.abs(mean) : Math.sqrt(mean * mean + 0.33 * Math.exp(-1.2 * mean * mean));
}

function summarise({ impliedFloor: floor }: ImpliedHeston, { centre }: Variance): Posterior {
  let [own, ownLog, volatility, next, nextVolatility, nextVariance] = [0, 0, 0, 0, 0, 0];
  for (let i = 0; i < OUTER.length; i++) {
    own += masses[i] * distances[i];
    ownLog += (masses[i] * logVariances[i]) / 2;
    volatility += masses[i] * volatilities[i];
  }
  for (let k = 0; k < weights.length; k++) {
    next += weights[k] * nextDistances[k];
    nextVolatility += weights[k] * Math.sqrt(nextVariances[k]);
    nextVariance += weights[k] * nextVariances[k];
  }
  let [ownSpread, logSpread, withLog, spread, withNext] = [0, 0, 0, 0, 0];
  for (let k = 0; k < weights.length; k++) {
    const i = Math.floor(k / INNER.length);
    const [before, logged, after] = [distances[i] - own, logVariances[i] / 2 - ownLog, nextDistances[k] - next];
    ownSpread += weights[k] * before * before;
    logSpread += weights[k] * logged * logged;
    withLog += weights[k] * before * logged;
    spread += weights[k] * after * after;
    withNext += weights[k] * before * after;
  }
  const [slope, backSlope] = [withLog / (ownSpread + TINY), withNext / (spread + TINY)];
  // The lognormal keeps the means of the variance and of its root. Those of its log would hang on the values near zero.
  const logVariance = 4 * Math.max(Math.log(nextVariance / nextVolatility ** 2), 0);
  return {
    next: {
      mean: Math.log(nextVariance) - logVariance / 2,
      sd: Math.sqrt(logVariance),
      centre: Math.max((centre + floor) * Math.exp(2 * next) - floor, 1e-9 * nextVariance),
      spread,
    },
    distance: own,
    nextDistance: next,
    backSlope,
    backVariance: Math.max(ownSpread - backSlope * withNext, 0),
    own: { mean: Math.log(volatility) - logSpread / 2, slope, variance: Math.max(logSpread - slope * withLog, 0) },
  };
}
