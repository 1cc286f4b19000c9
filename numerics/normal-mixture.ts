import type { Distribution, LowerTail } from './distribution';
import { LOG_ROOT_TWO_PI, normalCdf, normalDensity, normalQuantile } from './normal';
import { RootSearch } from './root';

/** Relative to the narrowest component. */
const ROOT_TOLERANCE = 1e-3;

/** Below this, a density may have lost terms to underflow. */
const SMALLEST_DENSITY = 1e-200;

/** Every return asks for the same few probabilities, in both tails. */
const QUANTILES = new Map<number, number>();
const MOST_QUANTILES = 64;

function standardQuantile(probability: number): number {
  let z = QUANTILES.get(probability);
  if (z === undefined) {
    if (QUANTILES.size >= MOST_QUANTILES) QUANTILES.clear();
    QUANTILES.set(probability, (z = normalQuantile(probability)));
  }
  return z;
}

/** It is built by adding components until their weights, each positive, sum to one. */
export class NormalMixture implements Distribution {
  /** The mean of the components' standard deviations. */
  scale = 0;
  /** Weight, mean and standard deviation in turn. Objects would box each number, and every return builds a mixture. */
  private readonly values: number[];
  private length = 0;

  /** @param room How many components to make room for at once. More may be added. */
  constructor(room = 0) {
    this.values = new Array<number>(3 * room);
  }

  /** Empties it, to be built again. */
  clear(): this {
    this.length = this.scale = 0;
    return this;
  }

  add(weight: number, mean: number, sd: number): this {
    this.values[this.length++] = weight;
    this.values[this.length++] = mean;
    this.values[this.length++] = sd;
    this.scale += weight * sd;
    return this;
  }

  /** Adds `share` of another mixture. */
  include({ values, length }: NormalMixture, share: number): this {
    for (let i = 0; i < length; i += 3) this.add(share * values[i], values[i + 1], values[i + 2]);
    return this;
  }

  get sd(): number {
    const { values, length } = this;
    let mean = 0;
    for (let i = 0; i < length; i += 3) mean += values[i] * values[i + 1];
    let variance = 0;
    for (let i = 0; i < length; i += 3) variance += values[i] * ((values[i + 1] - mean) ** 2 + values[i + 2] ** 2);
    return Math.sqrt(variance);
  }

  /** The slope of the log density at `x`, in the log of a stretch of the law. It is 0 where the density underflows. */
  scaleScore(x: number): number {
    const { values, length } = this;
    let density = 0;
    let slope = 0;
    for (let i = 0; i < length; i += 3) {
      const precision = 1 / values[i + 2];
      const z = (x - values[i + 1]) * precision;
      const own = values[i] * precision * normalDensity(z);
      density += own;
      slope += own * z * x * precision;
    }
    return density > SMALLEST_DENSITY ? slope / density - 1 : 0;
  }

  /** The law of the sum of an outcome of this mixture and an independent one of the other. */
  plus(other: NormalMixture): NormalMixture {
    const [a, b, sum] = [this.values, other.values, new NormalMixture()];
    for (let i = 0; i < this.length; i += 3) {
      for (let j = 0; j < other.length; j += 3)
        sum.add(a[i] * b[j], a[i + 1] + b[j + 1], Math.hypot(a[i + 2], b[j + 2]));
    }
    return sum;
  }

  cdf(x: number): number {
    const { values, length } = this;
    let sum = 0;
    for (let i = 0; i < length; i += 3) sum += values[i] * normalCdf((x - values[i + 1]) / values[i + 2]);
    return Math.min(sum, 1);
  }

  logDensity(x: number): number {
    const { values, length } = this;
    let density = 0;
    for (let i = 0; i < length; i += 3) {
      const precision = 1 / values[i + 2];
      density += values[i] * precision * normalDensity((x - values[i + 1]) * precision);
    }
    if (density > SMALLEST_DENSITY) return Math.log(density);

    let nearest = Infinity;
    for (let i = 0; i < length; i += 3) nearest = Math.min(nearest, ((x - values[i + 1]) / values[i + 2]) ** 2);
    let sum = 0;
    for (let i = 0; i < length; i += 3) {
      sum += (values[i] / values[i + 2]) * Math.exp(0.5 * (nearest - ((x - values[i + 1]) / values[i + 2]) ** 2));
    }
    return Math.log(sum) - 0.5 * nearest - LOG_ROOT_TWO_PI;
  }

  lowerTail(probability: number): LowerTail {
    // The mixture's quantile lies among those of its components.
    const { values, length } = this;
    const standard = standardQuantile(probability);
    let lowest = Infinity;
    let highest = -Infinity;
    let guess = 0;
    let narrowest = Infinity;
    for (let i = 0; i < length; i += 3) {
      const own = values[i + 1] + standard * values[i + 2];
      if (own < lowest) lowest = own;
      if (own > highest) highest = own;
      if (values[i + 2] < narrowest) narrowest = values[i + 2];
      guess += values[i] * own;
    }

    // The root is that of log(CDF(x) / probability), which in a tail is nearly straight. `shortfall` is E max(x - X, 0).
    const search = new RootSearch({ lowest, highest, guess, tolerance: ROOT_TOLERANCE * narrowest });
    for (;;) {
      const { x } = search;
      let cdf = 0;
      let slope = 0;
      let curvature = 0;
      let shortfall = 0;
      for (let i = 0; i < length; i += 3) {
        const weight = values[i];
        const precision = 1 / values[i + 2];
        const z = (x - values[i + 1]) * precision;
        const density = normalDensity(z);
        const below = normalCdf(z, density);
        cdf += weight * below;
        slope += weight * density * precision;
        curvature -= weight * density * precision * precision * z;
        shortfall += weight * values[i + 2] * (z * below + density);
      }
      const hazard = slope / cdf;
      if (!search.step(Math.log(cdf / probability), hazard, curvature / cdf - hazard * hazard)) continue;
      // The shortfall has the CDF as its derivative, so the last expansion carries it to the quantile.
      const step = search.x - x;
      return { quantile: search.x, mean: search.x - (shortfall + step * (cdf + (step * slope) / 2)) / probability };
    }
  }
}
