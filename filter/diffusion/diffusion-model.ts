import { exactWalk } from '../exact/exact-walk';
import type { GeneralModel, Values } from '../model';
import { DiffusionFilter } from './diffusion-filter';
import { type Dynamics, factorLaw } from './dynamics';
import { diffusionWalk } from './walk';

export interface Diffusion<P extends Values> extends Pick<GeneralModel<P>, 'ranges' | 'typical' | 'prior'> {
  /** Whether it has a factor or noise must not depend on the parameters. */
  dynamics(parameters: P): Dynamics;
  /** The level that a simulation starts at. */
  start(parameters: P): number;
}

/** All that the commands need of a model follows from its dynamics. */
export function diffusionModel<P extends Values>(diffusion: Diffusion<P>): GeneralModel<P> {
  const { ranges, typical } = diffusion;
  const dynamicsOf = (parameters: P) => diffusion.dynamics(parameters);
  const { positive, ceiling, factor, noiseSd, jumps } = dynamicsOf(typical);
  const isHidden = factor !== undefined || noiseSd !== undefined;
  return {
    ...{ ranges, typical, dynamicsOf },
    prior: (size) => diffusion.prior(size),
    learners: ['gradient'],
    jumps: jumps !== undefined,
    exact: !isHidden,
    needsLevel: ceiling ? 'share' : positive && noiseSd === undefined ? 'positive' : 'any',
    filter: (size) => new DiffusionFilter(dynamicsOf, isHidden, size),
    simulate(parameters, dice, { dt, isExact }) {
      const dynamics = dynamicsOf(parameters);
      if (isExact && dynamics.unit) return exactWalk(dynamics, dynamics.unit(), diffusion.start(parameters), dt, dice);
      const start = { level: diffusion.start(parameters), factor: factorLaw(dynamics, dt).spread * dice.normal() };
      return diffusionWalk(dynamics, { ...start, error: 0 }, dt, dice);
    },
  };
}
