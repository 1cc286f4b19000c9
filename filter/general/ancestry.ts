import { is, type Saved, stored } from '../../numerics/saved';
import { effectiveSize } from '../../numerics/weights';
import { binQuantile, binsOf } from '../bins';
import { BAND_TAIL } from '../credible-band';
import type { Estimate, FilteredEstimate } from '../model';

/** What the particles of one period say of it. */
export interface Generation {
  /** For each particle in turn: its volatility, whether it jumped, and its `extra`. */
  readonly reports: Float32Array;
  /** Its place in the generation before. */
  readonly parents: Uint16Array;
}

export function generationOf(particles: number): Generation {
  return { reports: new Float32Array(3 * particles), parents: new Uint16Array(particles) };
}

const SAVED = stored('ancestry', {
  generations: is.list(is.fields({ reports: is.typedArray(Float32Array), parents: is.typedArray(Uint16Array) })),
});

/** Fixed-lag smoothing: the present weights are handed back to the ancestors `lag` periods ago. */
export class Ancestry {
  /** Oldest first. */
  private generations: Generation[] = [];

  constructor(private readonly lag: number) {}

  add(generation: Generation): void {
    if (this.lag > 0 && this.generations.push(generation) > this.lag + 1) this.generations.shift();
  }

  /** @param weights Of the latest generation. They sum to one. */
  smoothed(weights: Float64Array): Estimate | undefined {
    const { generations, lag } = this;
    if (generations.length <= lag) return undefined;
    for (let k = lag; k > 0; k--) {
      const [{ parents }, earlier] = [generations[k], new Float64Array(generations[k - 1].parents.length)];
      for (let i = 0; i < parents.length; i++) earlier[parents[i]] += weights[i];
      weights = earlier;
    }
    return averaged(generations[0], weights);
  }

  save(): Saved<typeof SAVED> {
    return { generations: this.generations };
  }

  restore(saved: unknown): void {
    this.generations = SAVED(saved).generations.map(({ reports, parents }) => ({
      reports: reports.slice(),
      parents: parents.slice(),
    }));
  }
}

export function averaged({ reports }: Generation, weights: Float64Array): Estimate {
  let [volatility, jumped, extra] = [0, 0, 0];
  for (let i = 0; i < weights.length; i++) {
    volatility += weights[i] * reports[3 * i];
    jumped += weights[i] * reports[3 * i + 1];
    extra += weights[i] * reports[3 * i + 2];
  }
  return { volatility, jumpProbability: Math.min(jumped, 1), extra };
}

export function filteredOf(generation: Generation, weights: Float64Array, jumpProbability: number): FilteredEstimate {
  const { volatility, extra = 0 } = averaged(generation, weights);
  const logVolatilities = weights.map((_, i) => Math.log(generation.reports[3 * i]));
  const bins = binsOf(logVolatilities, weights, 64);
  return {
    volatility,
    volatilityLow: Math.min(Math.exp(binQuantile(bins, BAND_TAIL)), volatility),
    volatilityHigh: Math.max(Math.exp(binQuantile(bins, 1 - BAND_TAIL)), volatility),
    jumpProbability: Math.min(jumpProbability, 1),
    extra,
    effectiveSampleSize: effectiveSize(weights),
  };
}
