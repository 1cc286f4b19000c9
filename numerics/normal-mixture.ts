import { LOG_ROOT_TWO_PI, normalCdf, normalDensity, normalQuantile } from './normal';
import { findRoot } from './root';

export interface NormalComponent {
  /** Positive; the weights of a mixture sum to one. */
  readonly weight: number;
  readonly mean: number;
  readonly sd: number;
}

export interface LowerTail {
  readonly quantile: number;
  /** The mean of the outcomes below the quantile. */
  readonly mean: number;
}

/** Relative to the narrowest component. */
const ROOT_TOLERANCE = 1e-3;

export class NormalMixture {
  constructor(readonly components: readonly NormalComponent[]) {}

  cdf(x: number): number {
    let sum = 0;
    for (const { weight, mean, sd } of this.components) sum += weight * normalCdf((x - mean) / sd);
    return Math.min(sum, 1);
  }

  /** Finite even where the density itself underflows. */
  logDensity(x: number): number {
    let nearest = Infinity;
    for (const { mean, sd } of this.components) nearest = Math.min(nearest, ((x - mean) / sd) ** 2);
    let sum = 0;
    for (const { weight, mean, sd } of this.components) {
      sum += (weight / sd) * Math.exp(0.5 * (nearest - ((x - mean) / sd) ** 2));
    }
    return Math.log(sum) - 0.5 * nearest - LOG_ROOT_TWO_PI;
  }

  lowerTail(probability: number): LowerTail {
    // The mixture's quantile lies among those of its components.
    const z = normalQuantile(probability);
    let lowest = Infinity;
    let highest = -Infinity;
    let guess = 0;
    let narrowest = Infinity;
    for (const { weight, mean, sd } of this.components) {
      const own = mean + z * sd;
      lowest = Math.min(lowest, own);
      highest = Math.max(highest, own);
      guess += weight * own;
      narrowest = Math.min(narrowest, sd);
    }

    let last = { x: guess, value: 0, slope: 0, curvature: 0, shortfall: 0 };
    const expand = (x: number) => (last = this.expand(x, probability));
    const quantile = findRoot(expand, { lowest, highest, guess, tolerance: ROOT_TOLERANCE * narrowest });

    // E max(x - X, 0) has the CDF as its derivative, so the last expansion carries it to the quantile.
    const step = quantile - last.x;
    const shortfall = last.shortfall + step * (probability + last.value + (step * last.slope) / 2);
    return { quantile, mean: quantile - shortfall / probability };
  }

  /** CDF(x) - probability with its derivatives, and E max(x - X, 0). */
  private expand(x: number, probability: number) {
    let cdf = 0;
    let slope = 0;
    let curvature = 0;
    let shortfall = 0;
    for (const { weight, mean, sd } of this.components) {
      const precision = 1 / sd;
      const z = (x - mean) * precision;
      const density = normalDensity(z);
      const below = normalCdf(z, density);
      cdf += weight * below;
      slope += weight * density * precision;
      curvature -= weight * density * precision * precision * z;
      shortfall += weight * sd * (z * below + density);
    }
    return { x, value: cdf - probability, slope, curvature, shortfall };
  }
}
