import type { Point } from '../../filter/bayes/draws';
import type { Dice } from '../../numerics/dice';
import type { Target } from '../problem';
import { Walker } from './walker';

const MOVES = 6;

/** Moves the parameters on a target that changes with the path. */
export class ParameterMoves {
  point: Point;
  private readonly walker: Walker;

  /** @param guide Something close to the posterior, to shape the first moves. */
  constructor(start: Point, guide: Target, dice: Dice) {
    this.walker = new Walker([...start.keys()], dice);
    this.point = this.walker.prime(guide, start, 6);
  }

  move(target: Target, burnt: number): void {
    let place = { point: this.point, height: target(this.point) };
    for (let move = 0; move < MOVES; move++) place = this.walker.move(target, place, burnt);
    this.point = place.point;
  }
}
