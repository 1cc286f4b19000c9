import type { Point } from '../../filter/bayes/draws';
import type { Dice } from '../../numerics/dice';
import type { Chain } from '../chain';
import { along, type Peak } from './climb';

export type Allows = (point: Point) => boolean;
/** One round of a search. `burnt` is the share of the burn-in that is done. */
export type Round = (peak: Peak, burnt: number) => Peak;

export function drawNear({ point, axes }: Peak, dice: Dice, width = 1): Point {
  return axes.reduce((sum, axis) => along(sum, axis, width * dice.normal()), point);
}

/** So that chains start apart. */
export function startNear(peak: Peak, allows: Allows, dice: Dice): Point {
  const start = drawNear(peak, dice);
  return allows(start) ? start : peak.point;
}

/** Independent draws from the normal law at a peak. Each step of its burn-in is a round of the search, if it has one. */
export class PeakDraws implements Chain {
  point: Point;

  constructor(
    private peak: Peak,
    private readonly allows: Allows,
    protected readonly dice: Dice,
    private readonly round?: Round,
  ) {
    this.point = peak.point;
  }

  get doubt(): string | undefined {
    return this.peak.isReached ? undefined : 'the search ended before it found a clear peak';
  }

  step(burnt: number): void {
    if (burnt < 1 && this.round) this.peak = this.round(this.peak, burnt);
    const point = drawNear(this.peak, this.dice);
    if (this.allows(point)) this.point = point;
  }
}
