// Which of the Gibbs samplers serves which model.
import type { ModelName } from '../../filter/catalogue';
import type { Values } from '../../filter/model';
import { gbm, merton, regime } from '../../filter/models/exact';
import type { Dice } from '../../numerics/dice';
import type { Chain, Effort } from '../chain';
import { Problem, type Task } from '../problem';
import { isIn, keysOf } from '../tables';
import { FactorGibbs } from './factor-gibbs';
import { GridMetropolis } from './grid-metropolis';
import { HestonGibbs } from './heston-gibbs';
import { JUMP_WEIGHERS } from './jump-weights';
import { LOG_FACTORS } from './log-factor';
import { MarkovGibbs } from './markov';

const SQUARE_ROOTS: readonly ModelName[] = ['heston', 'heston:jumps'];
const CHAINS = { merton, regime, gbm };

/** A factor that is held to be more persistent than the prior allows would need too many nodes. */
const fitsGrid = ({ kappa = 1 }: Partial<Values>) => Math.abs(1 - kappa) <= 0.999;

export const GIBBS = {
  models: [...keysOf(LOG_FACTORS), ...SQUARE_ROOTS, ...keysOf(CHAINS)],
  effort: (model: ModelName): Effort => ({ chains: 4, burnIn: 500, iterations: isIn(CHAINS, model) ? 4000 : 1000 }),
  start(task: Task, dice: Dice): Chain {
    const [{ model }, problem] = [task, new Problem(task)];
    if (isIn(CHAINS, model)) return new MarkovGibbs(problem, CHAINS[model].statesOf as (of: Values) => [], dice);
    if (isIn(JUMP_WEIGHERS, model) && fitsGrid(task.held))
      return new GridMetropolis(problem, JUMP_WEIGHERS[model], LOG_FACTORS[model], dice);
    return isIn(LOG_FACTORS, model)
      ? new FactorGibbs(problem, LOG_FACTORS[model], dice)
      : new HestonGibbs(problem, dice);
  },
};
