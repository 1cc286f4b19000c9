import { clamp } from '../../numerics/clamp';
import { normalDensity } from '../../numerics/normal';
import { NormalMixture } from '../../numerics/normal-mixture';
import { is, type Saved, stored } from '../../numerics/saved';
import { RecursiveFit } from './recursive-fit';

/**
 * A component's `size` is the root of its mean square. Its `lean` turns that from spread into mean: the mean is
 * size tanh(lean), and the standard deviation size / cosh(lean). A strong skew thus thins one tail as it feeds the other.
 */
const SHAPE = ['logWeight', 'logSize', 'lean'] as const;

/** Symmetric, with about unit variance, and tails like those of Student's t with five degrees of freedom. */
const PRIOR = [
  { weight: 0.5, sd: 0.63 },
  { weight: 0.44, sd: 1.05 },
  { weight: 0.058, sd: 1.9 },
  { weight: 0.002, sd: 6 },
];
const UNLEARNED = PRIOR.flatMap(({ weight, sd }) => [Math.log(weight), Math.log(sd), 0]);

/** What is learned, with its prior standard deviation, and how far one unit of it moves each component. */
const FEATURES: readonly ({ sd: number } & Partial<Record<(typeof SHAPE)[number], readonly number[]>>)[] = [
  // The location, which moves all means alike.
  { sd: 0.02 },
  { sd: 0.06, logSize: [1, 1, 1, 1] },
  // The skew of the body, and of the tails. Each leaves the mean about where it is.
  { sd: 0.3, lean: [-1.4, 0.75, 1, 0.3] },
  { sd: 0.7, lean: [-0.11, -0.11, 1, 1] },
  // How peaked the body is, and how wide and how heavy the tails are.
  { sd: 0.15, logSize: [-1, 0.5, 0, 0] },
  { sd: 0.2, logSize: [0, 0, 1, 0] },
  { sd: 0.5, logWeight: [0, 0, 1, 0.5] },
  { sd: 0.5, logWeight: [0, 0, 0, 1] },
];
/** In prior standard deviations. A feed that is mostly zeros would otherwise narrow a component without end. */
const FURTHEST = 5;
const PRIORS = FEATURES.map(({ sd }) => ({ centre: 0, sd, lowest: -FURTHEST * sd, highest: FURTHEST * sd }));
/** In threes: a feature, a place in the shape, and how far the one moves the other. */
const MOVES = FEATURES.flatMap((feature, i) =>
  SHAPE.flatMap((name, j) => (feature[name] ?? []).flatMap((by, k) => (by === 0 ? [] : [i, 3 * k + j, by]))),
);

/** Returns. A tail takes thousands to learn. */
const MEMORY = 15_000;
/** A larger residual may be a bad print, and is learned from as if it were this. */
const LARGEST_RESIDUAL = 12;

/** The places of a component's numbers, which all sit in one list: as fields they would be boxed and scattered. */
const [WEIGHT, MEAN, SD, SLANT, STRIDE] = [0, 1, 2, 3, 4];

// Working space.
const DENSITIES = new Float64Array(PRIOR.length);
const BY_SHAPE = new Float64Array(UNLEARNED.length);
const SCORES = FEATURES.map(() => 0.5);

const SAVED = stored('residualLaw', { start: is.list(is.number, UNLEARNED.length), fit: is.nested });

/** The law of a return over its volatility: four normals, fitted online, so it can be skewed and heavy-tailed. */
export class ResidualLaw {
  /** The shape that the features are measured from. It is the prior, unless the law was learned in an earlier format. */
  private start: readonly number[] = UNLEARNED;
  private readonly fit = new RecursiveFit(PRIORS, MEMORY);
  private readonly components = new Float64Array(STRIDE * PRIOR.length);

  constructor() {
    this.reshape();
  }

  /** Learns from a residual, and returns its score: the slope of its log density in the log of the volatility. */
  learn(residual: number): number {
    const { components } = this;
    const z = clamp(residual, -LARGEST_RESIDUAL, LARGEST_RESIDUAL);
    let density = Number.MIN_VALUE;
    for (let k = 0, at = 0; k < PRIOR.length; k++, at += STRIDE) {
      const sd = components[at + SD];
      density += DENSITIES[k] = (components[at + WEIGHT] / sd) * normalDensity((z - components[at + MEAN]) / sd);
    }
    let pull = 0;
    for (let k = 0, at = 0; k < PRIOR.length; k++, at += STRIDE) {
      const share = DENSITIES[k] / density;
      const slant = components[at + SLANT];
      const upright = Math.sqrt(1 - slant * slant);
      const distance = (z - components[at + MEAN]) / components[at + SD];
      const excess = distance * distance - 1;
      pull += (share * distance) / components[at + SD];
      BY_SHAPE[3 * k] = share - components[at + WEIGHT];
      BY_SHAPE[3 * k + 1] = share * (excess + (distance * slant) / upright);
      BY_SHAPE[3 * k + 2] = share * (distance * upright - excess * slant);
    }
    SCORES.fill(0)[0] = pull;
    for (let i = 0; i < MOVES.length; i += 3) SCORES[MOVES[i]] += BY_SHAPE[MOVES[i + 1]] * MOVES[i + 2];
    this.fit.climb(SCORES);
    this.reshape();
    return pull * z - 1;
  }

  /** Adds the law of a return with this volatility to an empty mixture. */
  scaledBy(volatility: number, law = new NormalMixture(PRIOR.length)): NormalMixture {
    const { components } = this;
    for (let at = 0; at < components.length; at += STRIDE) {
      law.add(components[at + WEIGHT], volatility * components[at + MEAN], volatility * components[at + SD]);
    }
    return law;
  }

  save(): Saved<typeof SAVED> {
    return { start: this.start, fit: this.fit.save() };
  }

  restore(saved: unknown): void {
    const { start, fit } = SAVED(saved);
    this.start = start;
    this.fit.restore(fit);
    this.reshape();
  }

  /** The residual that a standard normal and a uniform draw give. */
  draw(normal: number, uniform: number): number {
    const { components } = this;
    let at = 0;
    for (let below = components[WEIGHT]; below < uniform && at + STRIDE < components.length;) {
      at += STRIDE;
      below += components[at + WEIGHT];
    }
    return components[at + MEAN] + components[at + SD] * normal;
  }

  private reshape(): void {
    const { components, start } = this;
    const { values } = this.fit;
    for (let i = 0; i < start.length; i++) BY_SHAPE[i] = start[i];
    for (let i = 0; i < MOVES.length; i += 3) BY_SHAPE[MOVES[i + 1]] += values[MOVES[i]] * MOVES[i + 2];
    let total = 0;
    for (let k = 0, at = 0; k < PRIOR.length; k++, at += STRIDE) {
      const size = Math.exp(BY_SHAPE[3 * k + 1]);
      const growth = Math.exp(BY_SHAPE[3 * k + 2]);
      const cosh = (growth + 1 / growth) / 2;
      total += components[at + WEIGHT] = Math.exp(BY_SHAPE[3 * k]);
      components[at + SLANT] = growth / cosh - 1;
      components[at + MEAN] = values[0] + size * components[at + SLANT];
      components[at + SD] = size / cosh;
    }
    for (let at = 0; at < components.length; at += STRIDE) components[at + WEIGHT] /= total;
  }
}
