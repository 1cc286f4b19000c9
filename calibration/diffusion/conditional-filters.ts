// Coupled conditional particle filters (Heng, Houssineau and Jasra 2024).
import type { Dice } from '../../numerics/dice';
import { normalise } from '../../numerics/weights';
import { Coupling, followerOf } from './resampling';
import { drawNormals, type Stages } from './stages';

/** A path's noises, stage after stage, for each of one or two grids. */
export type Paths = readonly Float32Array[];

export interface Sweeping {
  readonly particles: number;
  /** Stages from one resampling to the next. It is fixed, since one chain's weights must not steer the other. */
  readonly every: number;
}

/** One chain's filter on one grid. Particle 0 follows the reference, if there is one. */
class Conditional {
  readonly weights: Float64Array;
  private states: Float64Array;
  private spare: Float64Array;
  private readonly parents: (readonly number[])[] = [];

  constructor(
    private readonly stages: Stages,
    private readonly reference: Float32Array | undefined,
    particles: number,
  ) {
    [this.weights, this.states, this.spare] = [1, 2, 2].map((size) => new Float64Array(size * particles));
  }

  /** `noises` has `stride` for each particle of each stage. */
  cross(stage: number, noises: Float32Array, stride: number): void {
    const { stages, states, weights, reference } = this;
    if (reference) weights[0] += stages.cross(stage, states, 0, reference, stage * stages.width);
    for (let i = reference ? 1 : 0; i < weights.length; i++) {
      weights[i] += stages.cross(stage, states, 2 * i, noises, (stage * weights.length + i) * stride);
    }
  }

  /** After this stage. */
  resample(stage: number, parents: number[]): void {
    const { states } = this;
    if (this.reference) parents[0] = 0;
    [this.states, this.spare] = [this.spare, states];
    for (let i = 0; i < parents.length; i++) {
      this.states[2 * i] = states[2 * parents[i]];
      this.states[2 * i + 1] = states[2 * parents[i] + 1];
    }
    this.parents[stage] = parents;
    this.weights.fill(0);
  }

  lineage(index: number, noises: Float32Array, stride: number): Float32Array {
    const { stages, reference, weights, parents } = this;
    const { count, width } = stages;
    const path = new Float32Array(count * width);
    for (let stage = count - 1; stage >= 0; stage--) {
      index = parents.at(stage)?.[index] ?? index;
      const isHeld = reference !== undefined && index === 0;
      const from = isHeld ? stage * width : (stage * weights.length + index) * stride;
      path.set((isHeld ? reference : noises).subarray(from, from + width), stage * width);
    }
    return path;
  }
}

/**
 * Takes one or two chains a step on, on one or two grids, all with the same noises. Each keeps its own smoothing law.
 * A chain that is undefined starts, from an ordinary filter. The finest grid comes first.
 */
export function sweep(
  grids: readonly Stages[],
  chains: readonly (Paths | undefined)[],
  how: Sweeping,
  dice: Dice,
): Paths[] {
  const [{ count, width }, { particles, every }] = [grids[0], how];
  const noises = drawNormals(new Float32Array(count * particles * width), dice);
  const filters = chains.map((paths) => grids.map((stages, i) => new Conditional(stages, paths?.[i], particles)));
  const all = filters.flat();
  /** By chain, and then by grid. */
  const drawer = () => {
    for (const { weights } of all) normalise(weights);
    const couplings = filters.map((own) => new Coupling([own[0].weights, own[own.length - 1].weights]));
    const follow = couplings.length > 1 && followerOf(couplings[0], couplings[1]);
    return () => {
      const led = couplings[0].draw(dice);
      return follow ? [led, follow(led, dice)] : [led];
    };
  };
  for (let stage = 0; stage < count; stage++) {
    for (const filter of all) filter.cross(stage, noises, width);
    if (stage === 0 || stage % every !== 0 || stage + 1 === count) continue;
    const [draw, parents] = [drawer(), all.map((): number[] => [])];
    for (let i = 0; i < particles; i++) {
      const pairs = draw();
      for (let j = 0; j < all.length; j++) parents[j].push(pairs[Math.floor(j / grids.length)][j % grids.length]);
    }
    all.forEach((filter, j) => filter.resample(stage, parents[j]));
  }
  const last = drawer()();
  return filters.map((own, chain) => own.map((filter, grid) => filter.lineage(last[chain][grid], noises, width)));
}

export interface Meeting extends Sweeping {
  /** The first and last of the sweeps that are averaged. */
  readonly from: number;
  readonly to: number;
  /** Chains that have not met after so many are given up. */
  readonly most: number;
}

/**
 * The mean of a function under the smoothing law, without bias if the chains met: on one grid, or on the first of two
 * less on the second. One chain runs a sweep ahead of the other.
 */
export function smoothedMean(
  grids: readonly Stages[],
  of: (grid: number, path: Float32Array) => readonly number[],
  how: Meeting,
  dice: Dice,
): { mean: number[]; sweeps: number; hasMet: boolean } {
  const { from, to, most } = how;
  const mean: number[] = [];
  const add = (grid: number, path: Float32Array, share: number) =>
    of(grid, path).forEach((value, i) => (mean[i] = (mean.at(i) ?? 0) + (grid === 0 ? share : -share) * value));
  const step = (...chains: (Paths | undefined)[]) => sweep(grids, chains, how, dice);
  let [[ahead], [behind]] = [step(step(undefined)[0]), step(undefined)];
  for (let i = 1, sweeps = 0; ; i++) {
    const apart = grids.map((_, grid) => ahead[grid].some((noise, at) => noise !== behind[grid][at]));
    const hasMet = !apart.includes(true);
    if (hasMet) sweeps ||= i;
    apart.forEach((isApart, grid) => {
      const late = isApart && i > from ? Math.min((i - from) / (to - from + 1), 1) : 0;
      const share = late + (i >= from && i <= to ? 1 / (to - from + 1) : 0);
      if (share > 0) add(grid, ahead[grid], share);
      if (late > 0) add(grid, behind[grid], -late);
    });
    if (i >= to && (hasMet || i >= most)) return { mean, sweeps: sweeps || i, hasMet };
    [ahead, behind = ahead] = hasMet ? step(ahead) : step(ahead, behind);
  }
}
