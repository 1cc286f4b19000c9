import type { Values } from '../../filter/model';
import type { Dice } from '../../numerics/dice';
import { Pmmh } from '../samplers/pmmh';
import { flatPolicy, type Policy, refined, twistedFilter } from './controlled';
import { splitFlow } from './splitting';
import type { DiffusionProblem } from './subject';

export const CONTROLLED_PARTICLES = 8;
const ROUNDS = 3;

/** Particle Metropolis-Hastings on the controlled filter. Each estimate refines a policy that the burn-in leaves fixed. */
export function controlledSmc(problem: DiffusionProblem, dice: Dice): Pmmh {
  const flowOf = (parameters: Values) =>
    splitFlow(problem.dynamicsOf(parameters), problem.task.periods, problem.dt, problem.substeps);
  let policy: Policy | undefined;
  return new Pmmh(problem, dice, {
    fewest: CONTROLLED_PARTICLES,
    most: 4 * CONTROLLED_PARTICLES,
    settle(parameters, particles) {
      const flow = flowOf(parameters);
      policy = flatPolicy(flow);
      for (let round = 0; round < ROUNDS; round++) policy = refined(flow, policy, particles, dice);
    },
    estimate(parameters, particles) {
      const flow = flowOf(parameters);
      return twistedFilter(flow, refined(flow, policy ?? flatPolicy(flow), particles, dice), particles, dice);
    },
  });
}
