// Which of the Gibbs samplers serves which model.
import type { ModelName } from '../../filter/catalogue';
import type { Values } from '../../filter/model';
import { gbm, merton, regime } from '../../filter/models/exact';
import type { Dice } from '../../numerics/dice';
import type { Chain, Effort } from '../chain';
import { ConstantVolatility } from '../options/constant-volatility';
import { jumpChart } from '../options/jump-chart';
import { OptionLikelihood } from '../options/likelihood';
import { pricingObjection, searchedStart } from '../options/start';
import { Problem, type Task } from '../problem';
import { withEffects } from '../signals/effect-chain';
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

/** For each chain, where it is not the usual. Each model then takes at most about a minute for 5,000 returns on two cores. */
const LENGTHS: Partial<Record<ModelName, Omit<Effort, 'chains'>>> = {
  heston: { burnIn: 300, iterations: 1700 },
  'heston:jumps': { burnIn: 250, iterations: 1000 },
  'svj:pjsv': { burnIn: 300, iterations: 800 },
  stable: { burnIn: 400, iterations: 1000 },
  'stable:sj': { burnIn: 400, iterations: 1000 },
  'stable:sjsv': { burnIn: 250, iterations: 600 },
};

export const GIBBS = {
  models: [...keysOf(LOG_FACTORS), ...SQUARE_ROOTS, ...keysOf(CHAINS)],
  effort: (model: ModelName): Effort => ({
    chains: 4,
    burnIn: 500,
    iterations: isIn(CHAINS, model) ? 4000 : 1000,
    ...LENGTHS[model],
  }),
  objection(task: Task): string | undefined {
    if (!task.options || task.model === 'gbm') return undefined;
    return pricingObjection(new Problem(task), new OptionLikelihood(task.options, task));
  },
  start(task: Task, dice: Dice): Chain {
    const { model, options } = task;
    if (options) {
      const problem = new Problem(task);
      if (model === 'gbm') return new ConstantVolatility(problem, options, dice);
      const likelihood = new OptionLikelihood(options, task);
      const start = searchedStart(problem, likelihood, dice);
      return new HestonGibbs(problem, dice, likelihood, start, jumpChart(problem, start));
    }
    if (isIn(JUMP_WEIGHERS, model) && fitsGrid(task.held))
      return new GridMetropolis(new Problem(task), JUMP_WEIGHERS[model], LOG_FACTORS[model], dice);
    return withEffects(task, dice, (problem) => {
      if (isIn(CHAINS, model)) return new MarkovGibbs(problem, CHAINS[model].statesOf as (of: Values) => [], dice);
      return isIn(LOG_FACTORS, model)
        ? new FactorGibbs(problem, LOG_FACTORS[model], dice)
        : new HestonGibbs(problem, dice);
    });
  },
};
