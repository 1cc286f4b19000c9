import { NormalMixture } from '../../numerics/normal-mixture';
import { is, named } from '../../numerics/saved';

/** A grid of log standard deviations. */
const [LOWEST, STEP, POINTS] = [-4, 0.2, 31];
/** Of the log of a closure's true size over the size that its length suggests. */
const PRIOR = { mean: -0.2, sd: 0.6, /** The share of a flat prior, for a market that is like no other. */ flat: 0.01 };
/** Closures. Older evidence fades by a factor of e over this many. */
const MEMORY = 100;
const NEGLIGIBLE = 1e-7;

/** One night's standard deviation differs from the next's, by these steps of the grid. The long side is for news. */
const NIGHTS = [
  [-4, 0.13],
  [-2, 0.23],
  [0, 0.3],
  [2, 0.21],
  [4, 0.09],
  [6, 0.032],
  [9, 0.008],
] as const;

const sdAt = (point: number) => Math.exp(LOWEST + STEP * point);

/**
 * The law of a return over a closure. There are few of those to learn from, so their scale has a posterior on a grid, and
 * the law is the wider for what is not yet known.
 */
export class ClosureLaw {
  private readonly logLikelihoods = new Float64Array(POINTS);
  private tail: number | undefined;

  /** The 1% quantile of the forecast for a unit of 1. */
  get lowest(): number {
    return (this.tail ??= this.forecast(1).lowerTail(0.01).quantile);
  }

  /** @param unit The standard deviation that the closure's length suggests. */
  forecast(unit: number): NormalMixture {
    const top = Math.max(...this.logLikelihoods);
    const posterior = this.logLikelihoods.map((each, point) => {
      const distance = (LOWEST + STEP * point - PRIOR.mean) / PRIOR.sd;
      return Math.exp(each - top) * (Math.exp(-0.5 * distance * distance) + PRIOR.flat * Number(distance < 0));
    });
    const total = posterior.reduce((sum, each) => sum + each);
    const weights = new Map<number, number>();
    posterior.forEach((weight, point) => {
      if (weight < NEGLIGIBLE * total) return;
      for (const [steps, share] of NIGHTS)
        weights.set(point + steps, (weights.get(point + steps) ?? 0) + weight * share);
    });
    const kept = [...weights.values()].reduce((sum, each) => sum + each);
    const law = new NormalMixture(weights.size);
    for (const [point, weight] of weights) law.add(weight / kept, 0, unit * sdAt(point));
    return law;
  }

  /** Takes a return over its `unit`. */
  learn(size: number): void {
    const { logLikelihoods } = this;
    this.tail = undefined;
    for (let point = 0; point < POINTS; point++) {
      // A Cauchy's far tail, so that a crash or a bad print says little of ordinary nights.
      let density = (1e-3 * sdAt(point)) / (sdAt(point) ** 2 + size * size);
      for (const [steps, share] of NIGHTS) {
        const sd = sdAt(point + steps);
        density += (share / sd) * Math.exp(-0.5 * (size / sd) ** 2);
      }
      logLikelihoods[point] = (1 - 1 / MEMORY) * logLikelihoods[point] + Math.log(density);
    }
  }

  save(): Float64Array {
    return this.logLikelihoods;
  }

  restore(saved: unknown): void {
    this.logLikelihoods.set(named('closureLaw', is.typedArray(Float64Array, POINTS))(saved));
  }
}
