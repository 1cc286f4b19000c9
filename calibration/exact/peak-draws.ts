import type { Point } from '../../filter/bayes/draws';
import type { Dice } from '../../numerics/dice';
import type { Chain } from '../chain';
import { along, climb, type Peak } from '../moves/climb';
import type { Target } from '../problem';

export function drawNear({ point, axes }: Peak, dice: Dice, width = 1): Point {
  return axes.reduce((sum, axis) => along(sum, axis, width * dice.normal()), point);
}

/**
 * Draws from a normal law at a peak. Given an E step, each step of its burn-in is a round of Monte Carlo EM, and the
 * peak is the mean of the later rounds.
 */
export class PeakDraws implements Chain {
  point: Point;
  private latest: Point;
  private averaged = 0;

  /** @param expected The mean log posterior of the whole path, under its law at the point given. */
  constructor(
    private peak: Peak,
    private readonly prior: Target,
    private readonly dice: Dice,
    private readonly expected?: (at: Point) => Target,
  ) {
    this.point = this.latest = peak.point;
  }

  get doubt(): string | undefined {
    return this.peak.isReached ? undefined : 'the search ended before it found a clear peak';
  }

  step(burnt: number): void {
    const { peak, expected } = this;
    if (burnt < 1 && expected) {
      const latest = (this.latest = climb(expected(this.latest), this.latest, 2, { axes: peak.axes }).point);
      const share = burnt < 0.4 ? 1 : 1 / ++this.averaged;
      this.peak = { ...peak, point: peak.point.map((each, i) => each + share * (latest[i] - each)) };
    }
    const point = drawNear(this.peak, this.dice);
    if (this.prior(point) > -Infinity) this.point = point;
  }
}
