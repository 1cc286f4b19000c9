// Multilevel and unbiased particle filters (Alvarez, Jasra and Ruzayqat 2023).
import type { Dice } from '../../numerics/dice';
import { normalise } from '../../numerics/weights';
import { LevelLaw } from './levels';
import { Coupling } from './resampling';
import { drawNormals, type Grids } from './stages';

/** What is to be averaged over the state at the end. */
export type Functional = (state: number) => number;

/** A filter's last stage: the weighted mean, and the log of the sum of that stage's weights. */
interface Ending {
  readonly mean: number;
  readonly logTotal: number;
}

/** On the grid of 2^level substeps and, above level 0, on the one below it, with the same noises and coupled resampling. */
function coupledFilter(grids: Grids, level: number, of: Functional, particles: number, dice: Dice): Ending[] {
  const stages = (level > 0 ? [level, level - 1] : [0]).map((each) => grids(2 ** each));
  const [{ count, width }] = stages;
  const noises = new Float64Array(width);
  const weights = stages.map(() => new Float64Array(particles));
  let states = stages.map(() => new Float64Array(2 * particles));
  for (let stage = 0; ; stage++) {
    for (let i = 0; i < particles; i++) {
      drawNormals(noises, dice);
      for (let side = 0; side < stages.length; side++)
        weights[side][i] = stages[side].cross(stage, states[side], 2 * i, noises, 0);
    }
    const logTotals = weights.map(normalise);
    if (stage + 1 === count) {
      const meanOf = (side: number) =>
        weights[side].reduce((sum, weight, i) => sum + weight * of(states[side][2 * i]), 0);
      return logTotals.map((logTotal, side) => ({ logTotal, mean: meanOf(side) }));
    }
    if (stage === 0) continue;
    const coupling = new Coupling([weights[0], weights[weights.length - 1]]);
    const parents = Array.from({ length: particles }, () => coupling.draw(dice));
    states = states.map((own, side) => own.map((_, at) => own[2 * parents[at >> 1][side] + (at & 1)]));
  }
}

/** The fine mean less the coarse one, with the batches' particles pooled. */
function pooled(batches: readonly Ending[][]): number {
  const means = (batches.at(0) ?? []).map((_, side) => {
    const shares = Float64Array.from(batches, (batch) => batch[side].logTotal);
    normalise(shares);
    return shares.reduce((sum, share, i) => sum + share * batches[i][side].mean, 0);
  });
  return (means.at(0) ?? 0) - (means.at(1) ?? 0);
}

/** The mean on this level's grid, less that on the one below if there is one. */
export function levelDifference(grids: Grids, level: number, of: Functional, particles: number, dice: Dice): number {
  return pooled([coupledFilter(grids, level, of, particles, dice)]);
}

/** The terms of the multilevel estimate, by level. Particles fall as the step to the power of 3/4. */
export function multilevelTerms(grids: Grids, cap: number, of: Functional, particles: number, dice: Dice): number[] {
  return Array.from({ length: cap + 1 }, (_, level) =>
    levelDifference(grids, level, of, Math.ceil(particles * 2 ** (-0.75 * level)), dice),
  );
}

/** One draw whose mean is that of a filter on the grid of level `cap`, with `fewest` times 2^`doublings` particles. */
export function unbiasedFilter(
  grids: Grids,
  { cap, fewest, doublings }: { cap: number; fewest: number; doublings: number },
  of: Functional,
  dice: Dice,
): number {
  // With caps any laws are valid, and these have far less variance than the paper's heavy-tailed ones.
  const [levels, sizes] = [new LevelLaw(cap, (level) => 2 ** (-0.75 * level)), new LevelLaw(doublings, (p) => 2 ** -p)];
  const [level, size] = [levels.draw(dice), sizes.draw(dice)];
  const batches = Array.from({ length: size + 1 }, (_, p) =>
    coupledFilter(grids, level, of, fewest * 2 ** Math.max(p - 1, 0), dice),
  );
  return (pooled(batches) - pooled(batches.slice(0, -1))) / (levels.chances[level] * sizes.chances[size]);
}
