import type { Point } from '../../filter/bayes/draws';
import { MODEL_NAMES, type ModelName, typicalDynamics } from '../../filter/catalogue';
import type { Dice } from '../../numerics/dice';
import { pilotPeak } from '../diffusion/pilot';
import { DiffusionProblem } from '../diffusion/subject';
import type { Method } from '../method';
import { PeakDraws, startNear } from '../moves/peak-draws';
import type { Task } from '../problem';
import { Barker } from './barker';
import { ExactGibbs } from './exact-gibbs';
import { ExactJump } from './exact-jump';
import { emRounds, expectedLikelihood, expectedNoisyLikelihood } from './expectation';
import { FrozenChain } from './frozen-chain';
import { exactPeak, roughPeak } from './likelihood';
import { SkeletonChain } from './skeleton';
import { splineSubject } from './spline-subject';
import { allowedBy, subjectOf } from './subject';

const subjectFor = (task: Task) => subjectOf(new DiffusionProblem(task));

/** Their costs have a floor, whatever the parameters. Those of the others fall without end near a boundary that is nearly reached. */
const FLOORED: readonly ModelName[] = ['ou', 'gbm:level', 'sine', 'logistic'];
const BESKOS = ['Beskos, Papaspiliopoulos, Roberts and Fearnhead 2006'];

/** For each period: so many estimates, but no more than these in all. */
const copiesFor = ({ periods, particles }: Task, most: number, total: number) =>
  particles ?? Math.max(Math.min(Math.ceil(total / periods.length), most), 1);

function isPlain(model: ModelName): boolean {
  const dynamics = typicalDynamics(model);
  return dynamics !== undefined && !dynamics.factor && !dynamics.jumps && dynamics.noiseSd === undefined;
}

export const EXACT_METHODS = {
  'exact-mle': {
    summary: 'The peak and curvature of a likelihood from Poisson estimates',
    sources: BESKOS,
    models: () => [...FLOORED, 'cir'],
    ...{ isApproximate: true, filters: true },
    effort: () => ({ chains: 2, burnIn: 10, iterations: 2000 }),
    start(task: Task, dice: Dice) {
      const subject = subjectFor(task);
      return new PeakDraws(exactPeak(subject, copiesFor(task, 200, 1e5), dice), allowedBy(subject), dice);
    },
  },
  'exact-em': {
    summary: 'Monte Carlo EM on exact bridges',
    sources: BESKOS,
    models: () => FLOORED,
    ...{ isApproximate: true, filters: true },
    effort: () => ({ chains: 2, burnIn: 20, iterations: 2000 }),
    start(task: Task, dice: Dice) {
      const subject = subjectFor(task);
      const rough = roughPeak(subject, dice);
      const curved = exactPeak(subject, copiesFor(task, 50, 2e4), dice, rough);
      const expected = (at: Point) =>
        subject.posterior(expectedLikelihood(subject, subject.formAt(at), copiesFor(task, 20, 5000), dice));
      return new PeakDraws({ ...curved, point: rough.point }, allowedBy(subject), dice, emRounds(expected));
    },
  },
  'exact-mcmc': {
    summary: "The parameters and exact bridges' skeletons in turn",
    sources: BESKOS,
    models: () => FLOORED,
    effort: () => ({ chains: 2, burnIn: 200, iterations: 1000 }),
    start: (task, dice) => new SkeletonChain(subjectFor(task), dice),
  },
  'poisson-em': {
    summary: 'EM on a fixed-lag auxiliary smoother with random weights',
    sources: ['Olsson and Strojby 2011'],
    models: () => ['ou:noisy', 'logistic:noisy', 'hyperbolic'],
    ...{ isApproximate: true, filters: true },
    effort: () => ({ chains: 2, burnIn: 40, iterations: 2000 }),
    start(task: Task, dice: Dice) {
      const problem = new DiffusionProblem(task);
      const [subject, pilot] = [subjectOf(problem), pilotPeak(problem, 2, dice)];
      const copies = copiesFor({ ...task, particles: undefined }, 10, 3000);
      const expected = (at: Point) =>
        subject.posterior(expectedNoisyLikelihood(subject, subject.formAt(at), task.particles ?? 64, copies, dice));
      // EM is slow where noise hides much. From starts apart, the chains then disagree.
      const allows = allowedBy(subject);
      return new PeakDraws({ ...pilot, point: startNear(pilot, allows, dice) }, allows, dice, emRounds(expected));
    },
  },
  barker: {
    summary: "Barker's rule by the two-coin algorithm",
    sources: ['Goncalves, Latuszynski and Roberts 2017'],
    models: () => [...FLOORED, 'cir', 'wright-fisher'],
    effort: () => ({ chains: 2, burnIn: 100, iterations: 3000 }),
    start: (task, dice) => new Barker(subjectFor(task), dice),
  },
  'exact-jump': {
    summary: "Jumps and bridges by Barker's rule",
    sources: ['Goncalves, Latuszynski and Roberts 2023'],
    models: () => ['tanh'],
    effort: () => ({ chains: 2, burnIn: 300, iterations: 1400 }),
    start: (task, dice) => new ExactJump(subjectFor(task), dice),
  },
  'exact-gibbs': {
    summary: 'Gibbs sampling on a Poisson grid, for noisy levels',
    sources: ['Wang, Rao and Teh 2020'],
    models: () => ['hyperbolic'],
    effort: () => ({ chains: 2, burnIn: 500, iterations: 5000 }),
    start: (task, dice) => new ExactGibbs(subjectFor(task), dice),
  },
  spline: {
    summary: 'Curves of drift and volatility with no assumed form, beside a fitted model',
    sources: ['Jenkins, Pollock and Roberts 2023'],
    models: () => MODEL_NAMES.filter(isPlain),
    effort: () => ({ chains: 2, burnIn: 800, iterations: 2000 }),
    start: (task, dice) =>
      new FrozenChain(splineSubject(task.periods, task.size.dt ?? NaN), copiesFor(task, 50, 1e4), dice),
  },
} satisfies Record<string, Method>;
