import { type Dice, pick } from '../../numerics/dice';
import { drawsFrom } from '../engine';
import type { Parameters } from '../family';
import { isMarked } from '../marks';
import type { Seen } from '../model';
import { LooseFilter } from '../simd/loose-filter';
import { Gibbs } from './gibbs';
import { PathSampler } from './path-sampler';
import type { Move } from './population';

/** The paper takes one. That moves `sigma` by a tenth of its posterior's width, and the draws grow too alike. */
const SWEEPS = 6;

/**
 * The move of Witzany and Ficura's (2019) sequential Gibbs particle filter: a path from the member's own filter, Gibbs
 * draws of the parameters from there, and a new filter under them. It is never rejected.
 */
export const gibbsMove: Move<Parameters> = {
  passes: 5,
  share: 1,
  apply({ point, parameters }, { space, dice, window, newFilter, run }) {
    const [periods, filter] = [window(), newFilter()];
    if (!(filter instanceof LooseFilter)) throw new Error('sgpf needs a filter of the log-variance family');
    const sampler = tracePath(filter, parameters, periods, dice);
    const returns = Float64Array.from(periods, ({ value }) => value);
    const chain = new Gibbs(space, point, dice);
    for (let sweep = 0; sweep < SWEEPS; sweep++) chain.sweep(returns, sampler);
    return run(chain.point);
  },
};

/** Runs the filter again and follows one particle's ancestors back: keeping every member's would take far more memory. */
function tracePath(filter: LooseFilter, parameters: Parameters, periods: readonly Seen[], dice: Dice): PathSampler {
  const { logVariances, masses } = filter.cloud;
  const count = masses.length;
  const [clouds, parents] = [new Float32Array(periods.length * count), new Uint16Array(periods.length * count)];
  filter.open(parameters, drawsFrom(dice));
  periods.forEach((seen, t) => {
    clouds.set(logVariances, t * count);
    filter.update(parameters, seen, drawsFrom(dice));
    parents.set(filter.parents, t * count);
  });
  const sampler = new PathSampler(new Float64Array(periods.length));
  for (let t = periods.length - 1, place = pick(masses, dice.uniform()); t >= 0; t--) {
    place = parents[t * count + place];
    sampler.path[t] = filter.origin + clouds[t * count + place];
    sampler.leaps[t] = Number(parameters.volatilityJumpRate !== undefined && isMarked(clouds[t * count + place]));
  }
  return sampler;
}
