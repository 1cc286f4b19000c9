import { MODEL_NAMES, type ModelName } from '../filter/catalogue';
import type { Parameters } from '../filter/family';
import { ticks, ticksOu, type TradeModel } from '../filter/models/ticks';
import { DIFFUSION_METHODS } from './diffusion/methods';
import { EXACT_METHODS } from './exact/methods';
import type { Method } from './method';
import { METHOD_NAMES, type MethodName } from './names';
import { Problem } from './problem';
import { Approximation } from './samplers/approximation';
import { GIBBS } from './samplers/gibbs';
import { Hamiltonian } from './samplers/hamiltonian';
import { JumpingMixture, MixtureSampler } from './samplers/mixture';
import { NormalPathFit } from './samplers/normal-path';
import { Pmmh } from './samplers/pmmh';
import { PremiumMetropolis } from './samplers/premium';
import { ReversibleJump } from './samplers/reversible-jump';
import { smoothFit } from './samplers/smooth-likelihood';
import { tradeLikelihood } from './samplers/trade-grid';
import { withEffects } from './signals/effect-chain';
import { isIn, keysOf } from './tables';

const TRADES = { ticks, 'ticks:ou': ticksOu };

/** Searches with differences of a whole standard deviation would end apart on a skewed peak. */
const SMOOTH_WIDTH = 0.4;

const APPROXIMATE = { isApproximate: true, effort: () => ({ chains: 2, burnIn: 25, iterations: 2000 }) };

export const METHODS = {
  mixture: {
    summary: 'Seven-normal block sampler',
    sources: ['Chib, Nardari and Shephard 1998'],
    models: () => ['sv', 'svt', 'svt:level', 'svjj'],
    effort: (model) => ({ chains: 4, burnIn: 500, iterations: model === 'svjj' ? 2500 : 1500 }),
    start: (task, dice) =>
      withEffects<Parameters>(
        task,
        dice,
        (problem) => new (task.model === 'svjj' ? JumpingMixture : MixtureSampler)(problem, dice),
      ),
  },
  gibbs: {
    summary: 'The hidden path and the parameters in turn',
    sources: ['Szerszen 2009', 'Johannes and Polson 2006'],
    ...GIBBS,
    models: () => GIBBS.models,
  },
  pmmh: {
    summary: 'Particle Metropolis-Hastings on the live filter',
    sources: ['Shapovalova 2021'],
    models: () => MODEL_NAMES,
    filters: true,
    effort: () => ({ chains: 2, burnIn: 800, iterations: 2000 }),
    start: (task, dice) => new (task.model === 'gbm:premium' ? PremiumMetropolis : Pmmh)(new Problem(task), dice),
  },
  hmc: {
    summary: 'Hamiltonian sampling of whole paths',
    sources: ['Beskos, Kalogeropoulos and Pazos 2013'],
    models: () => ['sv', 'svl', 'svj', 'svcj'],
    effort: () => ({ chains: 4, burnIn: 500, iterations: 4000 }),
    start: (task, dice) => withEffects<Parameters>(task, dice, (problem) => new Hamiltonian(problem, dice)),
  },
  laplace: {
    summary: "A normal law at the path's mode",
    sources: ['Shapovalova 2021'],
    models: () => ['sv'],
    ...APPROXIMATE,
    start: (task, dice) => new NormalPathFit(new Problem(task), false, dice),
  },
  variational: {
    summary: 'The normal law closest to that of the path',
    sources: ['Shapovalova 2021'],
    models: () => ['sv'],
    ...APPROXIMATE,
    start: (task, dice) => new NormalPathFit(new Problem(task), true, dice),
  },
  'smooth-mle': {
    summary: 'The peak and curvature of a smooth particle likelihood',
    sources: ['Ko 2024'],
    models: () => ['sv', 'svl', 'svj', 'svcj', 'heston:vix', ...keysOf(TRADES)],
    filters: true,
    ...APPROXIMATE,
    start(task, dice) {
      if (task.model === 'heston:vix') {
        // Its live filter draws nothing, so that is smooth already.
        const problem = new Problem(task);
        return new Approximation(problem, (each) => problem.filtered(each, 0, dice), dice, SMOOTH_WIDTH);
      }
      if (!isIn(TRADES, task.model)) return smoothFit(new Problem<Parameters>(task), dice);
      // A normal cloud cannot stand for that of ticks:ou, which has two peaks.
      const model: TradeModel = TRADES[task.model];
      return new Approximation(new Problem(task), (each) => tradeLikelihood(model.processOf(each), task.periods), dice);
    },
  },
  'reversible-jump': {
    summary: 'Births, deaths and moves of jump times',
    sources: ['Murphy 2010'],
    models: () => ['trend'],
    effort: () => ({ chains: 4, burnIn: 500, iterations: 1500 }),
    start: (task, dice) => new ReversibleJump(new Problem(task), dice),
  },
  ...DIFFUSION_METHODS,
  ...EXACT_METHODS,
} satisfies Record<MethodName, Method>;

export const methodOf = (name: MethodName): Method => METHODS[name];

const PREFERRED: readonly MethodName[] = [
  'gibbs',
  'mixture',
  'reversible-jump',
  'smooth-mle',
  'imputation',
  'exact-jump',
  ...METHOD_NAMES,
];

/** The first is the default. */
export function methodsFor(model: ModelName): MethodName[] {
  return [...new Set(PREFERRED)].filter((name) => methodOf(name).models().includes(model));
}
