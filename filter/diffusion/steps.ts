import { confined, type Dynamics, linearised } from './dynamics';

/** `noise` is the Brownian motion's increment. */
export function eulerStep(dynamics: Dynamics, level: number, factor: number, length: number, noise = 0): number {
  const drifted = level + dynamics.drift(level, factor) * length;
  return noise === 0 ? drifted : drifted + dynamics.volatility(level, factor) * noise;
}

/** A step to mean + sd z + bend (z^2 - 1), for a standard normal z. */
export interface Parabola {
  readonly mean: number;
  readonly sd: number;
  readonly bend: number;
}

/** Beyond this, the drift's slope times the length would make an explicit step overshoot. */
const STIFF = 0.5;
/** The most that the volatility's slope times the root of the length may be, where it grows faster than the level. */
const WILD = 0.4;

/** Platen's derivative-free scheme of weak order two, with its drift's term as a parabola too. */
export function secondOrderStep(dynamics: Dynamics, level: number, factor: number, length: number): Parabola {
  if (dynamics.linear || !(Math.abs(dynamics.driftSlope(level, factor)) * length < STIFF)) {
    const { mean, sd } = linearised(dynamics, level, factor, length);
    return { mean, sd, bend: 0 };
  }
  const { drift, volatility } = dynamics;
  // Where the volatility outgrows the level, explicit steps would explode. The few paths that get there are slowed down.
  const slope = dynamics.volatilitySlope(level, factor);
  const isRunaway =
    slope * slope * length > WILD * WILD && (!dynamics.positive || slope * level > 1.001 * volatility(level, factor));
  if (isRunaway) length = (WILD / slope) ** 2;
  const root = Math.sqrt(length);
  const [ahead, own] = [eulerStep(dynamics, level, factor, length), volatility(level, factor)];
  const [below, above] = [confined(dynamics, ahead - own * root), confined(dynamics, ahead + own * root)];
  const [calmer, wilder] = [volatility(below, factor), volatility(above, factor)];
  const [lower, upper] = [drift(below, factor), drift(above, factor)];
  const middle = drift(confined(dynamics, ahead), factor);
  const curvature = ((lower + upper - 2 * middle) * length) / 4;
  return {
    mean: (level + ahead + middle * length) / 2 + curvature,
    sd: ((calmer + wilder + 2 * own) * root + (upper - lower) * length) / 4,
    bend: ((wilder - calmer) * root) / 4 + curvature,
  };
}
