import type { Point } from '../../filter/bayes/draws';
import { type Dice, exponential } from '../../numerics/dice';
import { Tuned } from '../chain';
import type { Target } from '../problem';

/** Random-walk Metropolis on one parameter after another, for a conditional law that shifts with the hidden state. */
export class Stepper {
  private readonly sizes: readonly Tuned[];

  constructor(
    private readonly indexes: readonly number[],
    private readonly dice: Dice,
  ) {
    this.sizes = indexes.map(() => new Tuned(0.3, 0.44));
  }

  sweep(target: Target, point: Point, burnt: number, rounds = 1): Point {
    const { indexes, sizes, dice } = this;
    if (indexes.length === 0) return point;
    let height = target(point);
    for (let step = 0; step < rounds * indexes.length; step++) {
      const [index, tuned] = [indexes[step % indexes.length], sizes[step % indexes.length]];
      const next = point.with(index, point[index] + tuned.size * dice.normal());
      const reached = target(next);
      const accepted = -exponential(dice) < reached - height;
      tuned.note(accepted, burnt);
      if (accepted) [point, height] = [next, reached];
    }
    return point;
  }
}
