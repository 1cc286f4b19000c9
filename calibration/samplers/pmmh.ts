import type { Point } from '../../filter/bayes/draws';
import type { Dice } from '../../numerics/dice';
import { type Chain, Milestones } from '../chain';
import { variance } from '../diagnostics';
import { type Place, Walker } from '../moves/walker';
import type { Problem } from '../problem';

const [FEWEST, MOST] = [64, 4096];
/** Of the estimated log likelihood. Much more, and a lucky estimate holds the chain for long. */
const LARGEST_VARIANCE = 0.3;
const TRIALS = 12;
const PRIMING_WIDTH = 3;

/** Particle Metropolis-Hastings (Shapovalova 2021, Algorithm 2) on the model's live filter. */
export class Pmmh implements Chain {
  private place: Place;
  private particles: number;
  private readonly walker: Walker;
  private readonly primings = new Milestones([0, 0.02]);

  constructor(
    private readonly problem: Problem,
    private readonly dice: Dice,
  ) {
    this.particles = problem.task.particles ?? FEWEST;
    this.place = { point: problem.start(dice), height: NaN };
    this.walker = new Walker([...this.point.keys()], dice);
  }

  get point(): Point {
    return this.place.point;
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
    return this.problem.posterior((parameters) => this.problem.filtered(parameters, this.particles, this.dice))(point);
  }

  private resize(): void {
    const { point } = this;
    const noise = () => variance(Array.from({ length: TRIALS }, () => this.estimate(point)));
    while (this.particles < MOST && noise() > LARGEST_VARIANCE) this.particles *= 2;
  }
}
