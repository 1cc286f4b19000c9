import type { Point } from '../../filter/bayes/draws';
import type { Values } from '../../filter/model';
import type { Dice } from '../../numerics/dice';
import { type Chain, Milestones } from '../chain';
import { variance } from '../diagnostics';
import type { Place } from '../moves/walker';
import { walkerFor } from '../diffusion/reversion-chart';
import type { Problem } from '../problem';

/** Of the estimated log likelihood. Much more, and a lucky estimate holds the chain for long. */
const LARGEST_VARIANCE = 0.3;
const TRIALS = 12;
const PRIMING_WIDTH = 3;

/** An estimate of the likelihood without bias, and the range of particles that it may take. */
export interface Estimator {
  readonly fewest: number;
  readonly most: number;
  /** Returns its log. */
  estimate(parameters: Values, particles: number): number;
}

/** Particle Metropolis-Hastings (Shapovalova 2021, Algorithm 2), by default on the model's live filter. */
export class Pmmh implements Chain {
  particles: number;
  private place: Place;
  private readonly walker: ReturnType<typeof walkerFor>;
  private readonly primings = new Milestones([0, 0.02]);

  constructor(
    private readonly problem: Problem,
    dice: Dice,
    private readonly estimator: Estimator = {
      fewest: 64,
      most: 4096,
      estimate: (parameters, particles) => problem.filtered(parameters, particles, dice),
    },
  ) {
    this.particles = problem.task.particles ?? estimator.fewest;
    this.place = { point: problem.start(dice), height: NaN };
    this.walker = walkerFor(problem, dice);
  }

  get point(): Point {
    return this.place.point;
  }

  /** The estimate that its point was accepted with. */
  get logLikelihood(): number {
    return this.place.height - this.problem.logPrior(this.point);
  }

  step(burnt: number): void {
    const target = (point: Point) => this.estimate(point);
    if (this.primings.isDue(burnt)) {
      if (burnt > 0 && this.problem.task.particles === undefined) this.resize();
      const point = this.walker.prime(target, this.point, 3, PRIMING_WIDTH);
      this.place = { point, height: target(point) };
    }
    this.place = this.walker.move(target, this.place, burnt);
  }

  private estimate(point: Point): number {
    return this.problem.posterior((parameters) => this.estimator.estimate(parameters, this.particles))(point);
  }

  private resize(): void {
    const { point } = this;
    const noise = () => variance(Array.from({ length: TRIALS }, () => this.estimate(point)));
    while (this.particles < this.estimator.most && noise() > LARGEST_VARIANCE) this.particles *= 2;
  }
}
