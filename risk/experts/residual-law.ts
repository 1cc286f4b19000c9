import { clamp } from '../../numerics/clamp';
import { NormalMixture } from '../../numerics/normal-mixture';

/** Symmetric, with about unit variance, and tails like those of Student's t with five degrees of freedom. */
const PRIOR = [
  { weight: 0.5, sd: 0.65 },
  { weight: 0.46, sd: 1.1 },
  { weight: 0.039, sd: 2.1 },
  { weight: 0.001, sd: 7 },
];
/** How many returns the prior counts as: of all, for the weights, and of a component's own, for its mean and sd. */
const PRIOR_COUNT = { weight: 300, mean: 5, sd: 30 };
/** A larger residual may be a bad print, and is learned from as if it were this. */
const LARGEST_RESIDUAL = 25;

/** The law of a return over its volatility: four normals, learned by online EM, so it can be skewed and heavy-tailed. */
export class ResidualLaw {
  private readonly components = PRIOR.map((prior) => ({
    prior,
    ...prior,
    mean: 0,
    density: 0,
    count: 0,
    sum: 0,
    squares: 0,
  }));
  private count = 0;

  /** @param memory In returns. Older evidence fades by a factor of e over this many. */
  constructor(private readonly memory: number) {}

  /** Learns from a residual, and returns its score: the slope of its log density in the log of the volatility. */
  learn(residual: number): number {
    const z = clamp(residual, -LARGEST_RESIDUAL, LARGEST_RESIDUAL);
    let density = 0;
    let slope = 0;
    for (const each of this.components) {
      const distance = (z - each.mean) / each.sd;
      each.density = (each.weight / each.sd) * Math.exp(-0.5 * distance * distance);
      density += each.density;
      slope += (each.density * distance * z) / each.sd;
    }

    const kept = 1 - 1 / this.memory;
    this.count = kept * this.count + 1;
    for (const each of this.components) {
      const share = each.density / density;
      each.count = kept * each.count + share;
      each.sum = kept * each.sum + share * z;
      each.squares = kept * each.squares + share * z * z;
      each.weight = (each.count + PRIOR_COUNT.weight * each.prior.weight) / (this.count + PRIOR_COUNT.weight);
      each.mean = each.sum / (each.count + PRIOR_COUNT.mean);
      const scatter = each.squares - each.mean * (2 * each.sum - each.count * each.mean);
      each.sd = Math.sqrt((scatter + PRIOR_COUNT.sd * each.prior.sd ** 2) / (each.count + PRIOR_COUNT.sd));
    }
    return slope / density - 1;
  }

  /** The law of a return with this volatility. */
  scaledBy(volatility: number): NormalMixture {
    const law = new NormalMixture(PRIOR.length);
    for (const { weight, mean, sd } of this.components) law.add(weight, volatility * mean, volatility * sd);
    return law;
  }

  /** The residual that a standard normal and a uniform draw give. */
  draw(normal: number, uniform: number): number {
    const { components } = this;
    let k = 0;
    for (let below = components[0].weight; below < uniform && k < components.length - 1;)
      below += components[++k].weight;
    return components[k].mean + components[k].sd * normal;
  }
}
