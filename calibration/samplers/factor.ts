import type { Start } from '../../filter/bayes/path-sampler';
import type { JumpLaw } from '../../filter/models/szerszen';

/** What a return says by itself, given the state of its period. The shock is its diffusive part, standardised. */
export interface Reading {
  readonly logDensity: number;
  readonly shockMean: number;
  readonly shockVariance: number;
}

/**
 * A model whose state is one number, at given parameters. The next state is about `centre` plus `spread` times a normal
 * that has a correlation of `rho` with the shock. That only guides proposals: `logStart` and `joint` define the model.
 */
export interface Factor {
  readonly start: Start;
  readonly spread: number;
  readonly rho: number;
  /** How much of an ordinary return's variance is diffusive. It is 1 unless every period jumps. */
  readonly share: number;
  centre(state: number): number;
  slope(state: number): number;
  /** About how uncertain a state is, given all the returns. */
  width(state: number): number;
  /** The state that a period of about this variance would have. */
  guess(variance: number): number;
  reading(value: number, state: number): Reading;

  logStart(state: number): number;
  /** The log density of a return and of the next state, up to a constant. */
  joint(value: number, state: number, next: number): number;

  volatility(state: number): number;
  jumpChance?(value: number, state: number, next: number): number;
}

export function readingOf(deviation: number, volatility: number, { parts, weights, scale }: JumpLaw): Reading {
  let top = -Infinity;
  let total = 0;
  let first = 0;
  let second = 0;
  for (let k = 0; k < weights.length; k++) {
    if (weights[k] === 0) continue;
    const excess = deviation - scale * parts[k].mean;
    const precision = 1 / (volatility * volatility + (scale * parts[k].sd) ** 2);
    const exponent = -0.5 * excess * excess * precision;
    const kept = exponent > top ? Math.exp(top - exponent) : 1;
    top = Math.max(top, exponent);
    const weight = weights[k] * Math.sqrt(precision) * Math.exp(exponent - top);
    const shock = volatility * excess * precision;
    total = kept * total + weight;
    first = kept * first + weight * shock;
    second = kept * second + weight * (shock * shock + 1 - volatility * volatility * precision);
  }
  const shockMean = first / total;
  return { logDensity: top + Math.log(total), shockMean, shockVariance: Math.max(second / total - shockMean ** 2, 0) };
}

export function logSum(a: number, b: number): number {
  const gap = Math.abs(a - b);
  return Math.max(a, b) + (gap < 30 ? Math.log(1 + Math.exp(-gap)) : 0);
}
