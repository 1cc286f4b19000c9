import { clamp } from '../../numerics/clamp';
import { normalDensity } from '../../numerics/normal';
import { NormalMixture } from '../../numerics/normal-mixture';
import { is, named } from '../../numerics/saved';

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

/**
 * The places of a component's numbers, which all sit in one list: as fields they would be boxed and scattered, and cost
 * a cache miss each. `DENSITY` is at the latest residual. The last three are fading sums over the residuals, each
 * counted by the component's share of it.
 */
const [WEIGHT, MEAN, SD, DENSITY, COUNT, SUM, SQUARES, STRIDE] = [0, 1, 2, 3, 4, 5, 6, 7];

/** The law of a return over its volatility: four normals, learned by online EM, so it can be skewed and heavy-tailed. */
export class ResidualLaw {
  private readonly state = Float64Array.from(PRIOR.flatMap(({ weight, sd }) => [weight, 0, sd, 0, 0, 0, 0]));

  /** @param memory In returns. Older evidence fades by a factor of e over this many. */
  constructor(private readonly memory: number) {}

  /** Learns from a residual, and returns its score: the slope of its log density in the log of the volatility. */
  learn(residual: number): number {
    const { state } = this;
    const z = clamp(residual, -LARGEST_RESIDUAL, LARGEST_RESIDUAL);
    const kept = 1 - 1 / this.memory;
    let density = 0;
    let slope = 0;
    let total = 1;
    for (let at = 0; at < state.length; at += STRIDE) {
      const distance = (z - state[at + MEAN]) / state[at + SD];
      density += state[at + DENSITY] = (state[at + WEIGHT] / state[at + SD]) * normalDensity(distance);
      slope += (state[at + DENSITY] * distance * z) / state[at + SD];
      total += kept * state[at + COUNT];
    }

    for (let k = 0, at = 0; k < PRIOR.length; k++, at += STRIDE) {
      const share = state[at + DENSITY] / density;
      const count = (state[at + COUNT] = kept * state[at + COUNT] + share);
      const sum = (state[at + SUM] = kept * state[at + SUM] + share * z);
      const squares = (state[at + SQUARES] = kept * state[at + SQUARES] + share * z * z);
      const mean = (state[at + MEAN] = sum / (count + PRIOR_COUNT.mean));
      const scatter = squares - mean * (2 * sum - count * mean);
      state[at + WEIGHT] = (count + PRIOR_COUNT.weight * PRIOR[k].weight) / (total + PRIOR_COUNT.weight);
      state[at + SD] = Math.sqrt((scatter + PRIOR_COUNT.sd * PRIOR[k].sd ** 2) / (count + PRIOR_COUNT.sd));
    }
    return slope / density - 1;
  }

  /** Adds the law of a return with this volatility to an empty mixture. */
  scaledBy(volatility: number, law = new NormalMixture(PRIOR.length)): NormalMixture {
    const { state } = this;
    for (let at = 0; at < state.length; at += STRIDE) {
      law.add(state[at + WEIGHT], volatility * state[at + MEAN], volatility * state[at + SD]);
    }
    return law;
  }

  save(): Float64Array {
    return this.state;
  }

  restore(saved: unknown): void {
    this.state.set(named('residualLaw', is.typedArray(Float64Array, this.state.length))(saved));
  }

  /** The residual that a standard normal and a uniform draw give. */
  draw(normal: number, uniform: number): number {
    const { state } = this;
    let at = 0;
    for (let below = state[WEIGHT]; below < uniform && at + STRIDE < state.length; below += state[at + WEIGHT])
      at += STRIDE;
    return state[at + MEAN] + state[at + SD] * normal;
  }
}
