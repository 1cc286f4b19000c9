import { clamp } from '../../numerics/clamp';
import type { UnitForm } from '../exact/unit-form';

/** A function of the level and of the hidden factor, which is 0 for a model without one. */
export type Coefficient = (level: number, factor: number) => number;

/** dX = drift dt + volatility dW at given parameters, with time in years. */
export interface Dynamics {
  readonly drift: Coefficient;
  readonly volatility: Coefficient;
  /** These two are derivatives in the level. */
  readonly driftSlope: Coefficient;
  readonly volatilitySlope: Coefficient;
  /** Whether the level is reflected at zero. */
  readonly positive?: boolean | undefined;
  /** A level that it is also reflected at, from below. */
  readonly ceiling?: number | undefined;
  /** Whether the drift is linear in the level and the volatility free of it, so that `linearised` is exact. */
  readonly linear?: boolean | undefined;
  /** dZ = -kappa Z dt + sigma dB, with B independent of W. */
  readonly factor?: { readonly kappa: number; readonly sigma: number } | undefined;
  /** Of a normal error in each observed level. */
  readonly noiseSd?: number | undefined;
  /** For a constant volatility: the drift as `slope` times the level, and a rest whose exact flow is known. */
  readonly splitting?: Splitting | undefined;
  readonly jumps?: Jumps | undefined;
  /** For the exact methods. */
  readonly unit?: (() => UnitForm) | undefined;
}

/** Of a normal size, at a rate per year that is never above `highest`. */
export interface Jumps {
  rate(level: number): number;
  readonly highest: number;
  readonly mean: number;
  readonly sd: number;
}

export interface Splitting {
  readonly slope: number;
  /** Where the rest of the drift alone carries a level in this time. `strang` also runs it backwards. */
  flow(level: number, time: number): number;
  readonly scheme: 'lie-trotter' | 'strang';
}

/** No size is ever taken outside these, so that every figure is finite. */
export const [SMALLEST, LARGEST] = [1e-30, 1e30];

export function confined({ positive, ceiling }: Dynamics, level: number): number {
  if (ceiling) return clamp(ceiling - Math.abs(ceiling - Math.abs(level)), SMALLEST, ceiling * (1 - 1e-12));
  return positive ? clamp(Math.abs(level), SMALLEST, LARGEST) : clamp(level, -LARGEST, LARGEST);
}

/** The mean of exp(-rate t) for t from 0 to 1. */
export function meanDecay(rate: number): number {
  return Math.abs(rate) < 1e-9 ? 1 : -Math.expm1(Math.min(-rate, 20)) / rate;
}

/** The transition with the drift taken as linear and the volatility as constant. `gain` is the mean's slope. */
export function linearised(dynamics: Dynamics, level: number, factor: number, length: number) {
  const rate = -dynamics.driftSlope(level, factor) * length;
  const decay = meanDecay(rate);
  const gain = 1 - rate * decay;
  return {
    mean: level + dynamics.drift(level, factor) * length * decay,
    sd: clamp(dynamics.volatility(level, factor) * Math.sqrt((length * decay * (1 + gain)) / 2), SMALLEST, LARGEST),
    gain,
  };
}

/** The factor's exact transition over this time, and its long-run standard deviation. */
export function factorLaw({ factor }: Dynamics, length: number) {
  const { kappa = 1, sigma = 0 } = factor ?? {};
  return {
    kept: Math.exp(-kappa * length),
    sd: sigma * Math.sqrt(length * meanDecay(2 * kappa * length)),
    spread: sigma / Math.sqrt(2 * kappa),
  };
}

/** Per year: how fast the coefficients change along a path. The error of a step grows with this times its length. */
export function roughness(dynamics: Dynamics, level: number, factor: number, ofDrift = 1): number {
  return ofDrift * Math.abs(dynamics.driftSlope(level, factor)) + dynamics.volatilitySlope(level, factor) ** 2;
}

/** The power of two that is at least `wanted`, within these bounds. */
export function powerOfTwo(wanted: number, fewest: number, most: number): number {
  return wanted > fewest ? Math.min(2 ** Math.ceil(Math.log2(wanted)), most) : fewest;
}
