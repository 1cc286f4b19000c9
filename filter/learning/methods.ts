import { RandomStream } from '../../numerics/random';
import { Population } from '../bayes/population';
import { PracticalFilter } from '../bayes/practical';
import { gibbsMove } from '../bayes/sgpf';
import { marginalMove } from '../bayes/smc2';
import { MODELS, parameterNames } from '../catalogue';
import { isFamily, type Parameters } from '../family';
import type { LearnerName, Model } from '../model';
import type { FilterSettings, PopulationSize } from '../settings';
import { Gradient } from './gradient';
import { type FamilyLearner, fixedParameters, type Learner } from './learner';
import { OnlineEm } from './online-em';
import { ScaledLearner } from './scaled-learner';
import { adaptedTo } from './wide-jumps';

export const LEARNER_NAMES = ['em', 'gradient', 'smc2', 'sgpf', 'practical', 'none'] as const satisfies LearnerName[];
export const BAYESIAN: readonly LearnerName[] = ['smc2', 'sgpf', 'practical'];

export const DEFAULT_POPULATION: PopulationSize = { draws: 100, particles: 100, window: 4000 };

/** The gradient's filters each have an eighth of the particles of the one that reports. */
function gradientParticles(particles: number): number {
  return Math.max(4 * Math.round(particles / 32), 32);
}

/** The model must list the learner. */
export function learnerFor(settings: FilterSettings, symbol: string): Learner {
  const { learning, particles, seed } = settings;
  const { method, start, fit, population = DEFAULT_POPULATION } = learning;
  if (method === 'none' && start) return fixedParameters(start);
  if (method === 'em' && isFamily(settings.model))
    return new OnlineEm(settings.model, start as Parameters | undefined, fit?.observations);
  const model = MODELS[settings.model];
  const random = new RandomStream(seed, `learner:${symbol}`);
  if (method === 'gradient')
    return new ScaledLearner(
      model,
      start,
      fit,
      (space) => new Gradient(model, space, gradientParticles(particles), random, fit?.observations),
    );
  if (method === 'smc2')
    return new ScaledLearner(
      model,
      start,
      fit,
      (space) => new Population(model, space, population, random, marginalMove),
    );
  const ofFamily = model as Model<Parameters>;
  return new ScaledLearner(ofFamily, start as Parameters | undefined, fit, (space) =>
    method === 'sgpf'
      ? new Population(ofFamily, space, population, random, gibbsMove)
      : new PracticalFilter(space, population, random),
  );
}

/** For a model of the log-variance family. */
export function familyLearnerFor(settings: FilterSettings, symbol: string): FamilyLearner {
  const learner = learnerFor(settings, symbol) as FamilyLearner;
  return settings.learning.method === 'none' ? learner : Object.assign(learner, { adaptedTo });
}

/** About what one symbol's learner holds. */
export function learnerBytes({ model, learning, particles }: FilterSettings): number {
  const { method, population = DEFAULT_POPULATION } = learning;
  if (BAYESIAN.includes(method)) return population.draws * (2000 + 8 * population.particles) + 120 * population.window;
  if (method !== 'gradient') return 0;
  return 2 * parameterNames(model).length * (1000 + 100 * gradientParticles(particles));
}
