import type { Dice } from '../../numerics/dice';
import { countUpTo } from '../../numerics/empirical';

/** Draws indexes in proportion to weights. */
export class Urn {
  readonly total: number;
  private readonly sums: number[] = [];

  /** @param less Is taken from the weights first. */
  constructor(weights: ArrayLike<number>, less?: ArrayLike<number>) {
    let sum = 0;
    for (let i = 0; i < weights.length; i++) this.sums.push((sum += weights[i] - (less ? less[i] : 0)));
    this.total = sum;
  }

  draw(dice: Dice): number {
    return Math.min(countUpTo(this.sums, dice.uniform() * this.total), this.sums.length - 1);
  }
}

/** With one uniform for all. The weights sum to one. */
export function resampleEvenly(weights: Float64Array, parents: Int32Array, dice: Dice): void {
  const { length } = weights;
  for (let i = 0, parent = 0, point = dice.uniform() / length - weights[0]; i < length; i++, point += 1 / length) {
    while (point > 0 && parent < length - 1) point -= weights[++parent];
    parents[i] = parent;
  }
}

export type Pair = readonly [number, number];

/** The maximal coupling of two sets of weights, each summing to one: its two indexes are equal as often as can be. */
export class Coupling {
  private readonly overlap: number[] = [];
  private readonly shared: Urn;
  private readonly rests: readonly Urn[];

  constructor(readonly weights: readonly [Float64Array, Float64Array]) {
    const { overlap } = this;
    for (let i = 0; i < weights[0].length; i++) overlap.push(Math.min(weights[0][i], weights[1][i]));
    this.shared = new Urn(overlap);
    this.rests = weights.map((own) => new Urn(own, overlap));
  }

  draw(dice: Dice): Pair {
    const [first, second] = this.rests;
    if (dice.uniform() < Math.min(first.total, second.total)) return [first.draw(dice), second.draw(dice)];
    const index = this.shared.draw(dice);
    return [index, index];
  }

  /** A draw that has this index on this side. */
  drawGiven(side: number, index: number, dice: Dice): Pair {
    const isShared = dice.uniform() * this.weights[side][index] <= this.overlap[index];
    const other = isShared ? index : this.rests[1 - side].draw(dice);
    return side === 0 ? [index, other] : [other, index];
  }

  chanceOf([a, b]: Pair): number {
    const { weights, overlap } = this;
    return a === b
      ? overlap[a]
      : ((weights[0][a] - overlap[a]) * (weights[1][b] - overlap[b])) / this.rests[0].total || 0;
  }
}

/** The rejection below takes one try on average, and ends long before this unless rounding has left nothing to find. */
const MOST_TRIES = 1e6;

/**
 * Draws a pair of `follower` that equals one of `leader` as often as can be, and keeps together an index whose weights
 * are the same in both (Heng, Houssineau and Jasra 2024, Algorithm 5). Given such an index the others are coupled as
 * well, which the paper leaves to chance: on coarse grids its chains then seldom meet.
 */
export function followerOf(leader: Coupling, follower: Coupling): (led: Pair, dice: Dice) => Pair {
  const met = leader.weights.map((own, side) => own.every((each, i) => each === follower.weights[side][i]));
  if (!met.includes(false)) return (led) => led;
  const side = met.indexOf(true);
  const ratio = (pair: Pair) => follower.chanceOf(pair) / leader.chanceOf(pair);
  return (led, dice) => {
    if (dice.uniform() <= ratio(led)) return led;
    for (let tries = 1; ; tries++) {
      const pair = side < 0 ? follower.draw(dice) : follower.drawGiven(side, led[side], dice);
      if (dice.uniform() * ratio(pair) > 1 || tries === MOST_TRIES) return pair;
    }
  };
}
