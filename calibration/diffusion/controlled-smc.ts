import type { Dynamics } from '../../filter/diffusion/dynamics';
import type { Move } from '../../filter/diffusion/crossing';
import type { Dice } from '../../numerics/dice';
import { Pmmh } from '../samplers/pmmh';
import { refined, twistedFilter } from './controlled';
import { aimedPolicy, splitFlow } from './splitting';
import type { DiffusionProblem } from './subject';

export const [FEWEST_CONTROLLED, MOST_CONTROLLED] = [8, 64];

export interface Grid {
  readonly moves: readonly Move[];
  readonly dt: number;
  readonly substeps: number;
}

/** The log of an estimate without bias. One round of learning makes it exact for a linear model. */
export function controlledLikelihood(
  dynamics: Dynamics,
  { moves, dt, substeps }: Grid,
  particles: number,
  dice: Dice,
): number {
  const flow = splitFlow(dynamics, moves, dt, substeps);
  return twistedFilter(
    flow,
    refined(flow, aimedPolicy(dynamics, moves, dt, substeps), particles, dice),
    particles,
    dice,
  );
}

/** Particle Metropolis-Hastings on the controlled filter. */
export function controlledSmc(problem: DiffusionProblem, dice: Dice): Pmmh {
  const grid = { moves: problem.task.periods, dt: problem.dt, substeps: problem.substeps };
  return new Pmmh(problem, dice, {
    fewest: FEWEST_CONTROLLED,
    most: MOST_CONTROLLED,
    estimate: (parameters, particles) => controlledLikelihood(problem.dynamicsOf(parameters), grid, particles, dice),
  });
}
