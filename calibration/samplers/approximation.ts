import type { Point } from '../../filter/bayes/draws';
import type { Values } from '../../filter/model';
import type { Dice } from '../../numerics/dice';
import type { Chain } from '../chain';
import { along, climbing, type Peak } from '../moves/climb';
import type { Problem } from '../problem';

/** Independent draws from the normal law at the posterior's peak. Each step of its burn-in is a round of the climb. */
export class Approximation<P extends Values> implements Chain {
  point: Point;
  private peak: Peak;
  private readonly climber: Generator<Peak, never>;

  constructor(
    protected readonly problem: Problem<P>,
    logLikelihood: (parameters: P) => number,
    protected readonly dice: Dice,
  ) {
    this.climber = climbing(problem.posterior(logLikelihood), problem.start(dice));
    this.peak = this.climber.next().value;
    this.point = this.peak.point;
  }

  get doubt(): string | undefined {
    return this.peak.isReached ? undefined : 'the search ended before it found a clear peak';
  }

  step(burnt: number): void {
    if (burnt < 1 && !this.peak.isReached) this.peak = this.climber.next().value;
    const { space } = this.problem;
    const point = this.peak.axes.reduce((sum, axis) => along(sum, axis, this.dice.normal()), this.peak.point);
    if (space.allows(space.at(point))) this.point = point;
  }
}
