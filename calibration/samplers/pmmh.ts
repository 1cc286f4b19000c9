import type { Point } from '../../filter/bayes/draws';
import type { Dice } from '../../numerics/dice';
import { type Chain, Milestones } from '../chain';
import { variance } from '../diagnostics';
import { repeatable } from '../moves/repeatable';
import { type Place, Walker } from '../moves/walker';
import type { Problem } from '../problem';

const [FEWEST, MOST] = [64, 4096];
/** Of the estimated log likelihood. Much more, and a lucky estimate holds the chain for long. */
const LARGEST_VARIANCE = 0.7;
const TRIALS = 10;

/** Particle Metropolis-Hastings (Shapovalova 2021, Algorithm 2) on the model's live filter. */
export class Pmmh implements Chain {
  private place: Place;
  private particles: number;
  private readonly walker: Walker;
  private readonly sizings = new Milestones([0, 0.5]);

  constructor(
    private readonly problem: Problem,
    private readonly dice: Dice,
  ) {
    const particles = (this.particles = problem.task.particles ?? FEWEST);
    const start = problem.start(dice);
    const again = repeatable(dice);
    this.walker = new Walker([...start.keys()], dice);
    const steady = problem.posterior((parameters) => problem.filtered(parameters, particles, again()));
    const point = this.walker.prime(steady, start, 8);
    this.place = { point, height: this.estimate(point) };
  }

  get point(): Point {
    return this.place.point;
  }

  step(burnt: number): void {
    if (this.sizings.isDue(burnt) && this.problem.task.particles === undefined) this.resize();
    this.place = this.walker.move((point) => this.estimate(point), this.place, burnt);
  }

  private estimate(point: Point): number {
    return this.problem.posterior((parameters) => this.problem.filtered(parameters, this.particles, this.dice))(point);
  }

  private resize(): void {
    const { point } = this;
    const noise = () => variance(Array.from({ length: TRIALS }, () => this.estimate(point)));
    while (this.particles < MOST && noise() > LARGEST_VARIANCE) this.particles *= 2;
    this.place = { point, height: this.estimate(point) };
  }
}
