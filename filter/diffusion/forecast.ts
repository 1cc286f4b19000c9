import { clamp } from '../../numerics/clamp';
import { NormalMixture } from '../../numerics/normal-mixture';
import { binsOf, condense } from '../bins';
import { confined, type Dynamics, factorLaw, LARGEST, meanDecay, SMALLEST } from './dynamics';
import { GAUSS_HERMITE, transitionOf } from './transition';

/** Particles as `Crossing` has them. Their weights sum to one. */
export interface Cloud {
  readonly states: Float64Array;
  readonly weights: Float64Array;
}

/** A factor at its mean, and no error in the level. */
export const AT_REST: Cloud = { states: new Float64Array(2), weights: Float64Array.of(1) };

/** A mixture's tails end soon after its last part. One as wide as the whole gives a far outlier a fair density. */
const TAIL_WEIGHT = 1e-8;
/** The factor's long-run standard deviation, on the scale that `condense` takes. */
const FACTOR_SCALE = 2;
const STEPS_WITH_FACTOR = 4;

/** The law of the next change in the level that is seen. */
export function changeLaw(dynamics: Dynamics, level: number, dt: number, cloud: Cloud): NormalMixture {
  const { factor, noiseSd = 0 } = dynamics;
  const { points, gain, spread, wander } = meanFactors(dynamics, dt, cloud);
  const error = errorGivenFactor(cloud, gain, spread);
  const components = points.flatMap(([weight, mean]) => {
    const start = { weight, mean: confined(dynamics, level + error.at(mean)), variance: error.variance };
    return factor
      ? transitionOf(held(dynamics, mean, wander), start, dt, STEPS_WITH_FACTOR)
      : transitionOf(dynamics, start, dt);
  });
  const law = new NormalMixture(components.length + 1);
  const add = (weight: number, mean: number, variance: number) =>
    law.add(
      weight,
      clamp(mean - level, -LARGEST, LARGEST),
      clamp(Math.sqrt(variance + noiseSd ** 2), SMALLEST, LARGEST),
    );
  if (components.length === 1) return add(1, components[0].mean, components[0].variance);
  const total = components.reduce((sum, { weight }) => sum + weight, 0);
  const centre = components.reduce((sum, { weight, mean }) => sum + weight * mean, 0) / total;
  let variance = 0;
  for (const each of components.filter(({ weight }) => weight > 0)) {
    add(((1 - TAIL_WEIGHT) * each.weight) / total, each.mean, each.variance);
    variance += (each.weight / total) * (each.variance + (each.mean - centre) ** 2);
  }
  return add(TAIL_WEIGHT, centre, variance);
}

/**
 * The factor's average over the coming period, as weighted points. Given the present one it is `gain` times that, with
 * a standard deviation of `spread`, and the factor strays from it by `wander`.
 */
function meanFactors(dynamics: Dynamics, dt: number, { states, weights }: Cloud) {
  const long = factorLaw(dynamics, dt).spread;
  if (!dynamics.factor || long === 0) return { points: [[1, 0]], gain: 1, spread: 0, wander: 0 };
  const rate = dynamics.factor.kappa * dt;
  const gain = meanDecay(rate);
  // As shares of the long-run variance. The closed forms cancel for a slow factor.
  const ofAverage = rate < 1e-4 ? 1 - rate / 3 : (2 * (1 - gain)) / rate;
  const spread = long * Math.sqrt(rate < 1e-4 ? (2 * rate) / 3 : ofAverage - gain * gain);
  const unit = long / FACTOR_SCALE;
  const present = condense(
    binsOf(
      weights.map((_, i) => states[2 * i] / unit),
      weights,
    ),
  );
  const [values, shares]: number[][] = [[], []];
  for (let i = 0; i < present.length; i += 3) {
    for (const [share, z] of GAUSS_HERMITE) {
      values.push(gain * present[i + 1] + (spread / unit) * z);
      shares.push(share * present[i]);
    }
  }
  const flat = condense(binsOf(values, shares));
  const points = Array.from({ length: flat.length / 3 }, (_, i) => [flat[3 * i], unit * flat[3 * i + 1]]);
  return { points: points.filter(([weight]) => weight > 1e-12), gain, spread, wander: long * Math.sqrt(1 - ofAverage) };
}

/** The true level less the one seen, as a regression on the factor's coming average. */
function errorGivenFactor({ states, weights }: Cloud, gain: number, spread: number) {
  const mean = (of: (factor: number, error: number) => number) =>
    weights.reduce((sum, weight, i) => sum + weight * of(gain * states[2 * i], states[2 * i + 1]), 0);
  const [factor, error] = [mean((z) => z), mean((_, e) => e)];
  const covariance = mean((z, e) => (z - factor) * (e - error));
  const slope = covariance === 0 ? 0 : covariance / (mean((z) => (z - factor) ** 2) + spread * spread);
  const variance = Math.max(mean((_, e) => (e - error) ** 2) - slope * covariance, 0);
  return { at: (average: number) => error + slope * (average - factor), variance };
}

/** The coefficients as they are on average, while the factor strays around a value. */
function held(dynamics: Dynamics, factor: number, wander: number): Dynamics {
  const { drift, volatility, driftSlope, volatilitySlope, positive, linear } = dynamics;
  const [low, high] = [factor - wander, factor + wander];
  return {
    drift: (level) => (drift(level, low) + drift(level, high)) / 2,
    volatility: (level) => Math.sqrt((volatility(level, low) ** 2 + volatility(level, high) ** 2) / 2),
    driftSlope: (level) => driftSlope(level, factor),
    volatilitySlope: (level) => volatilitySlope(level, factor),
    positive,
    linear,
  };
}
