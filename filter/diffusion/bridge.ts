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

/** The modified bridge of Durham and Gallant, as in Chib, Pitt and Shephard (2003), over one period's Euler steps. */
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
    let level = (levels[0] = from);
    let squares = 0;
    for (let j = 0, left = substeps; left > 1; j++, left--) {
      const kept = (left - 1) / left;
      const sd = Math.max(dynamics.volatility(level, factor) * root, SMALLEST);
      const shock = own[j + 1] - kept * own[j];
      const next = to + kept * (level - to) + sd * shock;
      const residual = (next - eulerStep(dynamics, level, factor, length)) / sd;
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
    const scale = mirror < 30 ? (1 + Math.exp(-mirror)) / sd : 1 / sd;
    return Math.log(scale) - 0.5 * substeps * (squares + residual * residual) - LOG_ROOT_TWO_PI;
  }
}
