import { clamp } from '../numerics/clamp';
import { type Parameters, stationarySd } from './models';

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
}

// These keep every square and quotient in a step within the range of a 32-bit float.
const LARGEST_SIZE = 1e8;
const SMALLEST_RESIDUAL_VARIANCE = 1e-8;

export function observedPeriod(parameters: Parameters, origin: number, value: number): Coefficients {
  const { mu, kappa, theta, sigma, rho, jumpRate, jumpMean, jumpSd } = parameters;
  const unit = Math.exp(theta / 2);
  return {
    theta: theta - origin,
    deviation: clamp((value - mu) / unit, -LARGEST_SIZE, LARGEST_SIZE),
    jumpRate,
    jumpMean: clamp(jumpMean / unit, -LARGEST_SIZE, LARGEST_SIZE),
    jumpVariance: Math.min(jumpSd / unit, LARGEST_SIZE) ** 2,
    persistence: 1 - kappa,
    leverage: sigma * rho,
    residualVariance: Math.max(sigma * sigma * (1 - rho * rho), SMALLEST_RESIDUAL_VARIANCE),
  };
}

/** A period that says nothing about h. A certain jump of unbounded size is just that, so it needs no code of its own. */
function unobservedPeriod(parameters: Parameters, origin: number): Coefficients {
  return observedPeriod({ ...parameters, jumpRate: 1, jumpMean: 0, jumpSd: Infinity }, origin, parameters.mu);
}

/** A period with a stale price leaves the cloud where it is. Drifting through a long peg would widen it without end. */
export function stalePeriod(parameters: Parameters, origin: number): Coefficients {
  return unobservedPeriod({ ...parameters, kappa: 0, sigma: 0 }, origin);
}

/** A period that forgets the cloud and draws it afresh from the stationary law. Its theta is the origin. */
export function openingPeriod(parameters: Parameters): Coefficients {
  return unobservedPeriod({ ...parameters, kappa: 1, sigma: stationarySd(parameters), rho: 0 }, parameters.theta);
}
