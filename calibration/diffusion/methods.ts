import { MODEL_NAMES, typicalDynamics } from '../../filter/catalogue';
import { powerOfTwo } from '../../filter/diffusion/dynamics';
import { clamp } from '../../numerics/clamp';
import type { Method } from '../method';
import type { Task } from '../problem';
import { controlledSmc, MOST_CONTROLLED } from './controlled-smc';
import { Imputation } from './imputation';
import { Multiresolution } from './multiresolution';
import { RECORDED } from './stages';
import { DiffusionProblem } from './subject';
import { UnbiasedMcmc } from './unbiased-mcmc';
import { scoreParticles, UnbiasedScore } from './unbiased-score';

const diffusions = () => MODEL_NAMES.filter((model) => typicalDynamics(model) && !typicalDynamics(model)?.jumps);

/** Euler steps in one pass over the series: what the defaults aim at, and what keeps a method within memory. */
const [USUAL_STEPS, MOST_STEPS] = [2 ** 16, 2 ** 24];
/** The unbiased methods go to this many times their coarsest grid. */
const RANGE = 64;

/** The most substeps, as a power of two, that keep a pass within so many steps. */
const affordable = (task: Task, steps: number) => powerOfTwo(steps / task.periods.length / 2, 1, 1024);

/**
 * Fills in the substeps.
 * @param share Of those that `imputation` would want.
 * @param copies How many paths it holds at once.
 */
function gridded(
  task: Task,
  fewest: number,
  share: number,
  copies: number,
  isSplit = false,
): Task & { substeps: number } {
  const wanted = () => share * new DiffusionProblem(task).substepsWanted(isSplit);
  const substeps = task.substeps ?? Math.max(Math.min(wanted(), affordable(task, USUAL_STEPS / copies)), fewest);
  return { ...task, substeps };
}

function capped(task: Task & { substeps: number }, copies: number, range = RANGE): Task {
  const maxSubsteps =
    task.maxSubsteps ?? clamp(affordable(task, MOST_STEPS / copies), 2 * task.substeps, range * task.substeps);
  return { ...task, maxSubsteps };
}

function tooLarge({ periods, substeps = 1, maxSubsteps = substeps }: Task, copies = 1): string | undefined {
  if (periods.length * maxSubsteps * copies <= MOST_STEPS) return undefined;
  return `${periods.length} returns with ${maxSubsteps} substeps are too many for this method; use --last, or fewer substeps`;
}

function uncapped({ substeps = 1, maxSubsteps = substeps }: Task): string | undefined {
  return maxSubsteps > substeps ? undefined : `--max-substeps must be above the ${substeps} that it starts from`;
}

const MOST_HIDDEN_STAGES = 500;

export const DIFFUSION_METHODS = {
  imputation: {
    summary: 'Points filled in between the observations, by modified bridges',
    sources: ['Eraker 2001', 'Chib, Pitt and Shephard 2003', 'Svalova 2014'],
    models: diffusions,
    steps: 'plain',
    effort: () => ({ chains: 4, burnIn: 300, iterations: 800 }),
    prepare: (task) => gridded(task, 2, 1, typicalDynamics(task.model)?.factor ? 4 : 1),
    objection: tooLarge,
    start: (task, dice) => new Imputation(new DiffusionProblem(task), dice),
  },
  multiresolution: {
    summary: 'Two grids that share their draws, with Richardson extrapolation',
    sources: ['Kou, Olding, Lysy and Liu 2012'],
    models: diffusions,
    steps: 'extrapolated',
    effort: () => ({ chains: 4, burnIn: 400, iterations: 1500 }),
    prepare: (task) => gridded(task, 4, 1 / 2, 4),
    objection: (task) => (task.substeps === 1 ? 'it needs --substeps of at least 2' : tooLarge(task)),
    start: (task, dice) => new Multiresolution(new DiffusionProblem(task), dice),
  },
  'controlled-smc': {
    summary: 'Particle Metropolis-Hastings on a controlled filter, with a splitting scheme',
    sources: ['Huang, Everitt, Tamborrino and Johansen 2025'],
    models: () => diffusions().filter((model) => !typicalDynamics(model)?.factor),
    steps: 'plain',
    filters: true,
    effort: () => ({ chains: 2, burnIn: 300, iterations: 1500 }),
    prepare: (task) => gridded(task, 1, 1, 16, true),
    objection: (task) => tooLarge(task, task.particles ?? MOST_CONTROLLED),
    start: (task, dice) => controlledSmc(new DiffusionProblem(task), dice),
  },
  'unbiased-mcmc': {
    summary: 'A coarse chain, with a randomised multilevel correction',
    sources: ['Chada, Franks, Jasra, Law and Vihola 2021'],
    models: diffusions,
    steps: 'capped',
    filters: true,
    effort: () => ({ chains: 2, burnIn: 400, iterations: 3000 }),
    prepare: (task) => capped(gridded(task, 1, 1 / 2, 4), 16),
    objection: (task) => uncapped(task) ?? tooLarge(task),
    start: (task, dice) => new UnbiasedMcmc(new DiffusionProblem(task), dice),
  },
  'unbiased-score': {
    summary: 'Ascent on scores from coupled conditional particle filters',
    sources: ['Heng, Houssineau and Jasra 2024', 'Ballesio and Jasra 2022'],
    models: diffusions,
    steps: 'capped',
    filters: true,
    isApproximate: true,
    effort: () => ({ chains: 2, burnIn: 100, iterations: 2000 }),
    prepare(task) {
      const problem = new DiffusionProblem(task);
      if (problem.isRecord)
        return { ...task, substeps: task.substeps ?? RECORDED / 4, maxSubsteps: task.maxSubsteps ?? RECORDED };
      return capped(gridded(task, 1, 1 / 4, 8), scoreParticles(problem), RANGE / 4);
    },
    objection(task) {
      const problem = new DiffusionProblem(task);
      const most = MOST_HIDDEN_STAGES * (problem.isRecord ? RECORDED / 4 : problem.isHidden ? 1 : 10);
      if (task.periods.length > most) return `its filters would seldom meet over more than ${most} returns; use --last`;
      if (!problem.isRecord) return uncapped(task) ?? tooLarge(task, scoreParticles(problem));
      return problem.maxSubsteps > RECORDED
        ? `its finest grid is the data's own, --max-substeps ${RECORDED}`
        : uncapped(task);
    },
    start: (task, dice) => new UnbiasedScore(new DiffusionProblem(task), dice),
  },
} satisfies Record<string, Method>;
