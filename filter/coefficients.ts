import { clamp } from '../numerics/clamp';
import { logGamma } from '../numerics/gamma';
import { LOG_ROOT_TWO_PI } from '../numerics/normal';
import { is, type Shape } from '../numerics/saved';
import { type ExtensionKind, laggedDrift, type Parameters, stationaryLaw } from './family';

/**
 * One period's return and parameters as the engines use them. Sizes are in units of exp(theta / 2), the long-run
 * volatility, so that 32-bit floats serve a series of any scale.
 */
export interface Coefficients {
  /** Less the symbol's origin, as is every log variance inside an engine. */
  readonly theta: number;
  /** r - mu. */
  readonly deviation: number;
  readonly jumpRate: number;
  readonly jumpMean: number;
  readonly jumpVariance: number;
  /** 1 - kappa. */
  readonly persistence: number;
  /** sigma rho: how far the return's shock moves h. */
  readonly leverage: number;
  /** sigma^2 (1 - rho^2): the variance of the rest of h's innovation. */
  readonly residualVariance: number;
  /** Every period of a model with an extension has it. */
  readonly extension?: Heavy | Leaps | Substeps;
}

export interface Heavy {
  readonly kind: 'heavy';
  /** 1 / (nu - 2), or 0 for normal noise. */
  readonly heaviness: number;
  /** What the return adds to the next h. */
  readonly drift: number;
}

export interface Leaps {
  readonly kind: 'leaps';
  readonly rate: number;
  readonly mean: number;
  readonly variance: number;
}

/** `persistence` and `sd` are those of one substep. */
export interface Substeps {
  readonly kind: 'substeps';
  readonly count: number;
  readonly persistence: number;
  readonly sd: number;
  readonly rho: number;
  /** The mean of what a jump adds to the variance. */
  readonly varianceJump: number;
}

const PLAIN_NAMES = [
  'theta',
  'deviation',
  'jumpRate',
  'jumpMean',
  'jumpVariance',
  'persistence',
  'leverage',
  'residualVariance',
] as const;
const EXTENSION_NAMES = {
  heavy: ['heaviness', 'drift'],
  leaps: ['rate', 'mean', 'variance'],
  substeps: ['count', 'persistence', 'sd', 'rho', 'varianceJump'],
} as const;

export function savedCoefficients(kind: ExtensionKind | undefined): Shape<Coefficients> {
  const plain = is.each(PLAIN_NAMES, is.number);
  if (!kind) return plain;
  const extension = is.both(is.fields({ kind: is.oneOf([kind]) }), is.each(EXTENSION_NAMES[kind], is.number));
  return is.both(plain, is.fields({ extension }));
}

// These keep every square and quotient in a step within the range of a 32-bit float.
const LARGEST_SIZE = 1e8;
const SMALLEST_RESIDUAL_VARIANCE = 1e-8;

export function observedPeriod(parameters: Parameters, origin: number, value: number): Coefficients {
  const { mu, kappa, theta, sigma, rho, jumpRate, jumpMean, jumpSd } = parameters;
  const unit = Math.exp(theta / 2);
  const extension = extensionOf(parameters, value);
  const plain = {
    theta: theta - origin,
    deviation: clamp((value - mu) / unit, -LARGEST_SIZE, LARGEST_SIZE),
    jumpRate,
    jumpMean: clamp(jumpMean / unit, -LARGEST_SIZE, LARGEST_SIZE),
    jumpVariance: Math.min(jumpSd / unit, LARGEST_SIZE) ** 2,
    persistence: 1 - kappa,
    leverage: sigma * rho,
    residualVariance: Math.max(sigma * sigma * (1 - rho * rho), SMALLEST_RESIDUAL_VARIANCE),
  };
  return extension ? Object.assign(plain, { extension }) : plain;
}

function extensionOf(parameters: Parameters, value: number): Coefficients['extension'] {
  const { nu, volatilityJumpRate: rate, substeps } = parameters;
  if (nu !== undefined) {
    return { kind: 'heavy', heaviness: 1 / (nu - 2), drift: laggedDrift(parameters, value) };
  }
  if (rate !== undefined) {
    const { volatilityJumpMean: mean = 0, volatilityJumpSd: sd = 0 } = parameters;
    return { kind: 'leaps', rate, mean, variance: sd * sd };
  }
  return substeps === undefined ? undefined : substepsOf(parameters);
}

export function substepsOf({ kappa, theta, sigma, rho, varianceJump = 0, substeps = 1 }: Parameters): Substeps {
  return {
    kind: 'substeps',
    count: substeps,
    persistence: 1 - kappa / substeps,
    sd: sigma / Math.sqrt(substeps),
    rho,
    varianceJump: Math.min(varianceJump / Math.exp(theta), LARGEST_SIZE),
  };
}

export function driftOf({ extension }: Coefficients): number {
  return extension?.kind === 'heavy' ? extension.drift : 0;
}

export function heavinessOf({ extension }: Coefficients): number {
  return extension?.kind === 'heavy' ? extension.heaviness : 0;
}

/** The log density of the noise at a standardised return with this square, less that at zero. */
export function noiseExponent(square: number, period: Coefficients): number {
  const heaviness = heavinessOf(period);
  return heaviness > 0 ? -(0.5 / heaviness + 1.5) * Math.log1p(heaviness * square) : -0.5 * square;
}

/** The log density of the noise at zero. */
export function noisePeak(heaviness: number): number {
  if (heaviness === 0) return -LOG_ROOT_TWO_PI;
  const half = 0.5 / heaviness + 1;
  return logGamma(half + 0.5) - logGamma(half) + 0.5 * Math.log(heaviness / Math.PI);
}

/** The values at which an extension does nothing. */
const IDLE = { nu: Infinity, lagVariance: 0, volatilityJumpRate: 0, varianceJump: 0, substeps: 1 };

/** A period that says nothing about h. A certain jump of unbounded size is just that, so it needs no code of its own. */
function unobservedPeriod(parameters: Parameters, origin: number): Coefficients {
  const idle = Object.fromEntries(Object.entries(IDLE).filter(([name]) => name in parameters));
  const blind = { ...parameters, ...idle, jumpRate: 1, jumpMean: 0, jumpSd: Infinity };
  return observedPeriod(blind, origin, parameters.mu);
}

/** A period with a stale price leaves the cloud where it is. Drifting through a long peg would widen it without end. */
export function stalePeriod(parameters: Parameters, origin: number): Coefficients {
  return unobservedPeriod({ ...parameters, kappa: 0, sigma: 0 }, origin);
}

/** A period that forgets the cloud and draws it afresh from the stationary law. The origin is its `theta`. */
export function openingPeriod(parameters: Parameters): Coefficients {
  const { mean, sd } = stationaryLaw(parameters);
  return unobservedPeriod({ ...parameters, kappa: 1, theta: mean, sigma: sd, rho: 0 }, parameters.theta);
}
