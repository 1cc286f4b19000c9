import { clamp } from '../../numerics/clamp';
import { LOG_ROOT_TWO_PI } from '../../numerics/normal';
import { confined, type Dynamics, factorLaw, SMALLEST } from './dynamics';
import { eulerStep } from './steps';

/**
 * Sets `path` to a standard Brownian bridge on [0, 1], midpoints first (Levy's construction). The same noises thus give
 * the same bridge on any grid: a coarser one reads fewer of them. `path` has a power of two places, and one more.
 */
export function brownianBridge(path: Float64Array, noises: ArrayLike<number>, offset: number, stride: number): void {
  const steps = path.length - 1;
  for (let half = steps >> 1, sd = 0.5; half > 0; half >>= 1, sd *= Math.SQRT1_2) {
    for (let i = half; i < steps; i += 2 * half, offset += stride) {
      path[i] = 0.5 * (path[i - half] + path[i + half]) + sd * noises[offset];
    }
  }
}

/** Up to this slope of the drift, times a period, a bridge is taken as straight. */
const STRAIGHT = 0.1;

/** For a slope times the time that is left. The series holds only while that is small, so it is damped. */
const bowOf = (slope: number) => slope / (1 + (slope * slope) / 12);

/**
 * The modified bridge of Durham and Gallant, as in Chib, Pitt and Shephard (2003), over one period's Euler steps. It
 * also takes the leading terms in the drift's slope from the bridge of an Ornstein-Uhlenbeck process: a bow towards
 * the mean, and a change of the steps' spread. Without the second, two grids' weights would differ by the root of a step.
 */
export class Bridge {
  /** How many standard normals one path takes. Those of fewer substeps come first. */
  readonly width: number;
  /** The levels of the latest path, with both ends. */
  readonly levels: Float64Array;
  private readonly own: Float64Array;
  private readonly other: Float64Array;
  /** For each of the factor's exact steps: the weights of its value, of its end and of its Brownian bridge's step. */
  private readonly blends: number[] = [];

  /** @param substeps A power of two. */
  constructor(
    private readonly dynamics: Dynamics,
    private readonly dt: number,
    private readonly substeps: number,
  ) {
    this.width = (substeps - 1) * (dynamics.factor ? 2 : 1);
    [this.levels, this.own, this.other] = [0, 0, 0].map(() => new Float64Array(substeps + 1));
    const step = factorLaw(dynamics, dt / substeps);
    for (let left = substeps - 1; left > 0 && dynamics.factor; left--) {
      const rest = factorLaw(dynamics, (left * dt) / substeps);
      const share = rest.sd ** 2 / (rest.sd ** 2 + (rest.kept * step.sd) ** 2) || 0;
      const pull = (rest.kept * step.sd ** 2 * share) / rest.sd ** 2 || 0;
      this.blends.push(step.kept * share, pull, step.sd * Math.sqrt((share * substeps * (left + 1)) / left));
    }
  }

  /** The Euler density of a path over the bridge's own. Its mean over the noises is the density of `to`. */
  logWeight(from: number, to: number, factor: number, factorTo: number, noises: ArrayLike<number>, offset: number) {
    const { dynamics, dt, substeps, levels, own, other, blends } = this;
    const hasFactor = blends.length > 0;
    const length = dt / substeps;
    const root = Math.sqrt(dt);
    brownianBridge(own, noises, offset, hasFactor ? 2 : 1);
    if (hasFactor) brownianBridge(other, noises, offset + 1, 2);
    let squares = 0;
    const slope = substeps > 1 ? dynamics.driftSlope(from, factor) * length : 0;
    const limit = Math.min(0.5, 8 / substeps);
    const widening = 1 / Math.sqrt(1 + clamp(slope, -limit, limit));
    const isBowed = Math.abs(slope) * substeps > STRAIGHT;
    const lastPull = isBowed ? eulerStep(dynamics, to, factor, length) - to : 0;
    let scale = 1;
    let level = (levels[0] = from);
    for (let j = 0, left = substeps; left > 1; j++, left--) {
      const kept = (left - 1) / left;
      const sd = Math.max(dynamics.volatility(level, factor) * root, SMALLEST);
      const shock = own[j + 1] - kept * own[j];
      const mean = eulerStep(dynamics, level, factor, length);
      let next = to + kept * (level - to) + sd * widening * shock;
      if (isBowed) next -= bowOf(slope * (left - 1)) * ((mean - level) / 3 + lastPull / 6);
      const residual = (next - mean) / sd;
      scale *= widening;
      squares += residual * residual - (shock * shock) / kept;
      level = levels[j + 1] = confined(dynamics, next);
      if (!hasFactor) continue;
      factor = blends[3 * j] * factor + blends[3 * j + 1] * factorTo;
      factor += blends[3 * j + 2] * (other[j + 1] - kept * other[j]);
    }
    levels[substeps] = to;
    const sd = Math.max(dynamics.volatility(level, factor) * root, SMALLEST);
    const mean = eulerStep(dynamics, level, factor, length);
    const residual = (to - (dynamics.positive ? Math.abs(mean) : mean)) / sd;
    // The last step may also end below zero and be reflected.
    const mirror = dynamics.positive ? (2 * substeps * Math.abs(to * mean)) / (sd * sd) : Infinity;
    if (mirror < 30) scale *= 1 + Math.exp(-mirror);
    return Math.log(scale / sd) - 0.5 * substeps * (squares + residual * residual) - LOG_ROOT_TWO_PI;
  }
}
