import type { Dice } from '../../numerics/dice';
import { countUpTo } from '../../numerics/empirical';

/** Draws indexes in proportion to weights. */
export class Urn {
  readonly total: number;
  private readonly sums: Float64Array;

  constructor(weights: Float64Array) {
    let sum = 0;
    this.sums = weights.map((weight) => (sum += weight));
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
  private readonly overlap: Float64Array;
  private readonly shared: Urn;
  private readonly rests: readonly Urn[];

  constructor(readonly weights: readonly [Float64Array, Float64Array]) {
    const overlap = (this.overlap = weights[0].map((weight, i) => Math.min(weight, weights[1][i])));
    this.shared = new Urn(overlap);
    this.rests = weights.map((own) => new Urn(own.map((weight, i) => weight - overlap[i])));
  }

  draw(dice: Dice): Pair {
    const [first, second] = this.rests;
    if (dice.uniform() < Math.min(first.total, second.total)) return [first.draw(dice), second.draw(dice)];
    const index = this.shared.draw(dice);
    return [index, index];
  }

  chanceOf([a, b]: Pair): number {
    const { weights, overlap } = this;
    return a === b
      ? overlap[a]
      : ((weights[0][a] - overlap[a]) * (weights[1][b] - overlap[b])) / this.rests[0].total || 0;
  }
}

/** The rejections below take one try on average, and end long before this unless rounding has left nothing to find. */
const MOST_TRIES = 1e6;

/**
 * Draws a pair of `follower` to go with one of `leader`, and keeps together whichever indexes have the same weights on
 * both sides (Heng, Houssineau and Jasra 2024, Algorithm 5).
 */
export function followerOf(leader: Coupling, follower: Coupling): (led: Pair, dice: Dice) => Pair {
  const [first, second] = leader.weights.map((own, side) => own.every((each, i) => each === follower.weights[side][i]));
  if (first && second) return (led) => led;
  if (first === second) {
    return (led, dice) =>
      coupled(
        led,
        (pair) => follower.chanceOf(pair) / leader.chanceOf(pair),
        () => follower.draw(dice),
        dice,
      );
  }
  const side = first ? 0 : 1;
  const [met, other] = [follower.weights[side], follower.weights[1 - side]];
  const urn = new Urn(other);
  return (led, dice) => {
    const index = coupled(
      led[side],
      (i) => other[i] / met[i],
      () => urn.draw(dice),
      dice,
    );
    return first ? [led[0], index] : [index, led[1]];
  };
}

/** A draw from one law that equals a given draw from another as often as can be. `ratio` is of the first over the second. */
function coupled<T>(given: T, ratio: (value: T) => number, draw: () => T, dice: Dice): T {
  if (dice.uniform() <= ratio(given)) return given;
  for (let tries = 1; ; tries++) {
    const value = draw();
    if (dice.uniform() * ratio(value) > 1 || tries === MOST_TRIES) return value;
  }
}
