import { Bridge } from '../../filter/diffusion/bridge';
import { confined, type Dynamics, factorLaw } from '../../filter/diffusion/dynamics';
import type { DiffusionProblem } from './subject';

/** All that is not seen of a diffusion's path. */
export interface ImputedPath {
  /** At each observation: the factor, and the true level less the one seen. They stay 0 for a model without them. */
  readonly factors: Float64Array;
  readonly errors: Float64Array;
  /** Those of each period's bridge in turn. A finer path has more of them for each. */
  readonly noises: Float32Array;
}

/** A path's density at given parameters, with its bridges' noises taken as standard normal. */
export class PathDensity {
  readonly bridge: Bridge;
  private readonly factor: ReturnType<typeof factorLaw>;

  constructor(
    private readonly problem: DiffusionProblem,
    readonly dynamics: Dynamics,
    substeps: number,
  ) {
    this.bridge = new Bridge(dynamics, problem.dt, substeps);
    this.factor = factorLaw(dynamics, problem.dt);
  }

  /** Of one period's bridge, with the noises at this offset. */
  ofPeriod(t: number, { factors, errors }: ImputedPath, noises: ArrayLike<number>, offset: number): number {
    const { dynamics } = this;
    const { levelBefore, value } = this.problem.task.periods[t];
    const to = levelBefore + value + errors[t + 1];
    if (dynamics.positive && this.problem.hasNoise && to <= 0) return -Infinity;
    const from = confined(dynamics, levelBefore + errors[t]);
    return this.bridge.logWeight(from, to, factors[t], factors[t + 1], noises, offset);
  }

  /** Of the bridges from `first` up to but without `end`, each of which also goes into `weights`. */
  ofBridges(path: ImputedPath, weights?: Float64Array, first = 0, end = this.problem.task.periods.length): number {
    const stride = path.noises.length / this.problem.task.periods.length;
    let sum = 0;
    for (let t = first; t < end; t++) {
      const weight = this.ofPeriod(t, path, path.noises, t * stride);
      if (weights) weights[t] = weight;
      sum += weight;
    }
    return sum;
  }

  /** Of the factor and the errors at the observations from `first` to `last`, up to a constant. */
  ofHidden({ factors, errors }: ImputedPath, first = 0, last = factors.length - 1): number {
    const { kept, sd, spread } = this.factor;
    const { noiseSd = NaN } = this.dynamics;
    const count = last - first + 1;
    let sum = 0;
    if (this.problem.hasFactor) {
      sum -= count * Math.log(sd) + (first === 0 ? Math.log(spread / sd) : 0);
      for (let k = first; k <= last; k++)
        sum -= 0.5 * (k > 0 ? (factors[k] - kept * factors[k - 1]) / sd : factors[0] / spread) ** 2;
    }
    if (this.problem.hasNoise) {
      sum -= count * Math.log(noiseSd);
      for (let k = first; k <= last; k++) sum -= 0.5 * (errors[k] / noiseSd) ** 2;
    }
    return sum;
  }
}
