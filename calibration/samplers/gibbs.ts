// Which of the Gibbs samplers serves which model.
import type { ModelName } from '../../filter/catalogue';
import type { Values } from '../../filter/model';
import { gbm, merton, regime } from '../../filter/models/exact';
import type { Dice } from '../../numerics/dice';
import type { Chain, Effort } from '../chain';
import { Problem, type Task } from '../problem';
import { isIn, keysOf } from '../tables';
import { FactorGibbs } from './factor-gibbs';
import { hestonFactor } from './heston-factor';
import { LOG_FACTORS } from './log-factor';
import { MarkovGibbs } from './markov';

const FACTORS = { ...LOG_FACTORS, heston: hestonFactor, 'heston:jumps': hestonFactor };
const CHAINS = { merton, regime, gbm };

export const GIBBS = {
  models: [...keysOf(FACTORS), ...keysOf(CHAINS)],
  effort: (model: ModelName): Effort => ({ chains: 4, burnIn: 500, iterations: isIn(CHAINS, model) ? 4000 : 1000 }),
  start(task: Task, dice: Dice): Chain {
    const [{ model }, problem] = [task, new Problem(task)];
    if (isIn(CHAINS, model)) return new MarkovGibbs(problem, CHAINS[model].statesOf as (of: Values) => [], dice);
    return new FactorGibbs(problem, FACTORS[model as keyof typeof FACTORS], dice);
  },
};
