import { clamp } from '../../numerics/clamp';
import type { Factor } from './factor';

/** A run of states that are free, from `first` up to but without `end`. Those on either side, if any, stay. */
export interface Block {
  readonly first: number;
  readonly end: number;
}

/** A shock beyond this guides as this one does: the reference path is then far too calm. */
const LARGEST_SHOCK = 8;

/**
 * A map between standard normal noises and paths, under which a path's posterior is nearly standard normal. Each
 * return is replaced by a parabola in its state, a backward pass sums what the later ones say, and each state is then
 * drawn given the one before. The map need only be close: its users weigh a path by the model's exact density.
 */
export class Guide {
  /** One state for each return, and the one that follows the last. The parabolas are fitted around it. */
  readonly reference: Float64Array;
  private readonly slopes: Float64Array;
  private readonly curvatures: Float64Array;
  /** The mean of each return's shock at the reference, its slope in the state, and its variance. */
  private readonly shocks: Float64Array;
  private readonly shockSlopes: Float64Array;
  private readonly shockVariances: Float64Array;
  /** The factor's, when those were fitted. */
  private share = 1;
  /** From the backward pass: the returns from a state on have the log density pull x - grip x^2 / 2. */
  private readonly pulls: Float64Array;
  private readonly grips: Float64Array;
  /** And a state's step has the mean centre(x) + lean + tilt x, and this variance. */
  private readonly leans: Float64Array;
  private readonly tilts: Float64Array;
  private readonly variances: Float64Array;

  constructor(private readonly returns: Float64Array) {
    const blank = () => new Float64Array(returns.length + 1);
    [this.reference, this.slopes, this.curvatures] = [blank(), blank(), blank()];
    [this.shocks, this.shockSlopes, this.shockVariances] = [blank(), blank(), blank()];
    [this.pulls, this.grips, this.leans, this.tilts, this.variances] = [blank(), blank(), blank(), blank(), blank()];
  }

  get whole(): Block {
    return { first: 0, end: this.reference.length };
  }

  /** Fits the parabolas, over the width that the states range in. */
  fit(factor: Factor): void {
    this.share = factor.share;
    this.returns.forEach((value, t) => {
      const [state, width] = [this.reference[t], factor.width(this.reference[t])];
      const [below, own, above] = [-width, 0, width].map((step) => factor.reading(value, state + step));
      const limited = (shock: number) => clamp(shock, -LARGEST_SHOCK, LARGEST_SHOCK);
      this.slopes[t] = (above.logDensity - below.logDensity) / (2 * width);
      this.curvatures[t] = Math.max((2 * own.logDensity - above.logDensity - below.logDensity) / width ** 2, 0);
      this.shocks[t] = limited((above.shockMean + below.shockMean) / 2);
      this.shockSlopes[t] = (limited(above.shockMean) - limited(below.shockMean)) / (2 * width);
      this.shockVariances[t] = Math.min(own.shockVariance, 1);
    });
  }

  /** It comes before `forward`, whenever the factor or the block has changed. */
  backward(factor: Factor, { first, end }: Block, path: Float64Array): void {
    const { reference, pulls, grips, leans, tilts, variances } = this;
    const { spread } = factor;
    const rho = clamp(factor.rho * Math.sqrt(factor.share / this.share), -0.99, 0.99);
    const count = this.returns.length;
    pulls[count] = grips[count] = 0;
    for (let t = Math.min(end, count) - 1; t >= Math.max(first - 1, 0); t--) {
      const state = reference[t];
      const tilt = (tilts[t] = spread * rho * this.shockSlopes[t]);
      leans[t] = spread * rho * this.shocks[t] - tilt * state;
      const variance = (variances[t] = spread * spread * (1 - rho * rho * (1 - this.shockVariances[t])));
      const own = factor.slope(state);
      const gain = own + tilt;
      const base = factor.centre(state) - own * state + leans[t];
      const damping = 1 / (1 + variance * grips[t + 1]);
      const isPinned = t + 1 === end;
      const grip = isPinned ? 1 / variance : grips[t + 1] * damping;
      const pull = isPinned ? path[end] / variance : pulls[t + 1] * damping;
      grips[t] = gain * gain * grip + this.curvatures[t];
      pulls[t] = gain * (pull - grip * base) + this.slopes[t] + this.curvatures[t] * state;
    }
  }

  /**
   * Sets the block's states from its noises, or with `reads` its noises from its states. Returns the log of the exact
   * density over the guide's, up to a constant.
   */
  forward(factor: Factor, { first, end }: Block, path: Float64Array, noises: Float64Array, reads: boolean): number {
    const { returns, pulls, grips, leans, tilts, variances } = this;
    let sum = 0;
    let product = 1;
    for (let i = first; i < end; i++) {
      const before = i > 0 ? path[i - 1] : 0;
      const mean = i > 0 ? factor.centre(before) + leans[i - 1] + tilts[i - 1] * before : factor.start.mean;
      const variance = i > 0 ? variances[i - 1] : factor.start.sd ** 2;
      const damping = 1 / (1 + variance * grips[i]);
      const centre = damping * (mean + variance * pulls[i]);
      const sd = Math.sqrt(variance * damping);
      if (reads) noises[i] = (path[i] - centre) / sd;
      else path[i] = centre + sd * noises[i];
      sum += i > 0 ? factor.joint(returns[i - 1], before, path[i]) : factor.logStart(path[0]);
      sum += 0.5 * noises[i] * noises[i];
      product *= sd;
      if (i % 8 === 0) {
        sum += Math.log(product);
        product = 1;
      }
    }
    if (end <= returns.length) sum += factor.joint(returns[end - 1], path[end - 1], path[end]);
    return sum + Math.log(product);
  }
}
