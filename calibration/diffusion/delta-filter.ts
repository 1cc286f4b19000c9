import type { Dice } from '../../numerics/dice';
import { effectiveSize, normalise } from '../../numerics/weights';
import { resampleEvenly } from './resampling';
import { drawNormals, type Stages } from './stages';

export interface Filtered {
  /** Of an estimate without bias: the likelihood, or with two grids a likelihood between theirs. */
  readonly logLikelihood: number;
  /** The fine grid's likelihood less the coarse one's, over that. */
  readonly gap: number;
  /** The mean over the stages of the log of the particles over their effective number. */
  readonly loss: number;
}

/** A particle filter. With a coarser grid too it is the delta filter (Chada and others 2021, Algorithm 2). */
export function deltaFilter(fine: Stages, coarse: Stages | undefined, particles: number, dice: Dice): Filtered {
  // For each particle: its fine state, its coarse one, and the log of each one's weight over the pair's.
  const size = coarse ? 6 : 2;
  let [states, spare] = [new Float64Array(size * particles), new Float64Array(size * particles)];
  const [weights, parents, noises] = [
    new Float64Array(particles),
    new Int32Array(particles),
    new Float64Array(fine.width),
  ];
  let [logLikelihood, loss] = [0, 0];
  for (let stage = 0; stage < fine.count; stage++) {
    if (stage > 0) resampleEvenly(weights, parents, dice);
    [states, spare] = [spare, states];
    for (let i = 0, at = 0; i < particles; i++, at += size) {
      for (let j = 0; j < size; j++) states[at + j] = spare[size * parents[i] + j];
      const own = (weights[i] = fine.cross(stage, states, at, drawNormals(noises, dice), 0));
      if (!coarse) continue;
      const other = coarse.cross(stage, states, at + 2, noises, 0);
      weights[i] = Math.max(own, other) + Math.log(0.5 + 0.5 * Math.exp(-Math.abs(own - other)));
      states[at + 4] += own - weights[i];
      states[at + 5] += other - weights[i];
    }
    logLikelihood += normalise(weights) - Math.log(particles);
    loss += Math.log(particles / effectiveSize(weights)) / fine.count;
  }
  const apart = (i: number) => Math.exp(states[size * i + 4]) - Math.exp(states[size * i + 5]);
  return { logLikelihood, loss, gap: coarse ? weights.reduce((sum, weight, i) => sum + weight * apart(i), 0) : 0 };
}
