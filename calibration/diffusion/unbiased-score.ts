import type { Point } from '../../filter/bayes/draws';
import { cholesky, type Matrix, timesLower } from '../../numerics/cholesky';
import { clamp } from '../../numerics/clamp';
import type { Dice } from '../../numerics/dice';
import type { Chain } from '../chain';
import { along, covarianceAlong } from '../moves/climb';
import { pilotPeak } from './pilot';
import { Score } from './score';
import type { DiffusionProblem } from './subject';

/** The gain is 2 / (steps + this). */
const DELAY = 8;
/** In posterior standard deviations: the longest step, and the largest standard error of the peak. */
const [LONGEST_STEP, LARGEST_ERROR] = [1.5, 0.3];
const NUDGE = 1e-5;

export function scoreParticles({ task, isHidden }: DiffusionProblem): number {
  return task.particles ?? (isHidden ? 64 : 8);
}

export function scoreOf(problem: DiffusionProblem, near: Point, dice: Dice): Score {
  const { substeps, maxSubsteps, isAdditive, isRecord, space } = problem;
  const settings = { substeps, maxSubsteps, particles: scoreParticles(problem), isAdditive: isAdditive || isRecord };
  return new Score((point) => problem.grids(space.at(point), isRecord), settings, near, dice);
}

/**
 * Each step of its burn-in climbs by one estimate of the score. It then draws from a normal law at the peak, whose
 * covariance is that of a short run of `imputation`.
 */
export class UnbiasedScore implements Chain {
  point: Point;
  private peak: Point;
  /** Where the coarsest grid's scores alone would have led, less the peak. */
  private gap: Point;
  private readonly covariance: Matrix;
  private readonly root: Matrix;
  private readonly score: Score;
  private steps = 0;
  /** Of the peak, in each parameter's posterior variance. */
  private noise: number[];

  constructor(
    private readonly problem: DiffusionProblem,
    private readonly dice: Dice,
  ) {
    const { point, axes } = pilotPeak(problem, problem.isRecord ? 1 : 2 * problem.substeps, dice);
    this.point = this.peak = point;
    this.covariance = covarianceAlong(axes);
    this.root = cholesky(this.covariance);
    this.score = scoreOf(problem, this.peak, dice);
    [this.gap, this.noise] = [0, 0].map(() => this.peak.map(() => 0));
  }

  get uncorrected(): Point {
    return along(this.point, this.gap);
  }

  get doubt(): string | undefined {
    if (this.score.failures > 0) return 'some coupled filters never met, which leaves a bias; raise --particles';
    const isNoisy = !(Math.sqrt(Math.max(...this.noise)) < LARGEST_ERROR);
    return isNoisy ? 'the scores are too noisy to place the peak; raise --burn-in' : undefined;
  }

  step(burnt: number): void {
    if (burnt < 1) this.climb();
    const point = along(
      this.peak,
      timesLower(
        this.root,
        this.peak.map(() => this.dice.normal()),
      ),
    );
    if (this.isAllowed(point)) this.point = point;
  }

  private climb(): void {
    const { peak, covariance, problem } = this;
    const { coarse, correction } = this.score.estimate(peak);
    const ofPrior = peak.map(
      (each, i) =>
        (problem.logPrior(peak.with(i, each + NUDGE)) - problem.logPrior(peak.with(i, each - NUDGE))) / (2 * NUDGE),
    );
    const newton = (slopes: Point) => covariance.map((row) => row.reduce((sum, each, i) => sum + each * slopes[i], 0));
    const [move, corrected] = [newton(along(along(ofPrior, coarse), correction)), newton(correction)];
    const gain = 2 / (this.steps++ + DELAY);
    const sizes = move.map((each, i) => (gain * each) / Math.sqrt(covariance[i][i]));
    const next = along(peak, move, gain * clamp(LONGEST_STEP / Math.max(...sizes.map(Math.abs)), 0, 1));
    if (this.isAllowed(next)) this.peak = next;
    this.gap = this.gap.map((each, i) => each - gain * (corrected[i] + each));
    this.noise = this.noise.map((each, i) => (1 - gain) ** 2 * each + sizes[i] ** 2);
  }

  private isAllowed(point: Point): boolean {
    return this.problem.posterior(() => 0)(point) > -Infinity;
  }
}
