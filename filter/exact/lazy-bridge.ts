import { type Dice, exponential, pick } from '../../numerics/dice';
import { countUpTo } from '../../numerics/empirical';
import { type Bands, escapeChance, touchChance } from './layers';
import { type Bounds, ExactError, within } from './unit-form';

const [MOST_TRIES, MOST_POINTS] = [10_000_000, 200_000];
/** The last reaches nearly ten times a bridge's root length, or all but a thousandth of the way to an end of its domain. */
const MOST_LAYERS = 16;

const either = (first: number, second: number) => first + second - first * second;

/** A Brownian bridge that is drawn only where it is asked for, and remembers. Its extreme or its layer may be drawn first. */
export class LazyBridge {
  /** What it is known to stay within. */
  range: Bounds = [-Infinity, Infinity];
  private readonly times: number[];
  /** After `drawExtreme`, each is a point in three dimensions whose length is the distance from the extreme. */
  private points: number[][];
  private extreme: { readonly value: number; readonly side: number } | undefined;
  /** After `drawLayer`: the band that it leaves, if any. */
  private inner: Bounds | undefined;
  /** And for that and the range: the chance that each stretch between two points leaves it. */
  private escapes: number[][] | undefined;

  constructor(
    private readonly start: number,
    private readonly end: number,
    private readonly length: number,
    private readonly dice: Dice,
  ) {
    this.times = [0, length];
    this.points = [[start], [end]];
  }

  /** Its minimum for a side of 1, and its maximum for -1. On either side of that it is a Bessel bridge. */
  drawExtreme(side: 1 | -1): void {
    const { start, end, length, dice } = this;
    const value = (start + end - side * Math.sqrt((end - start) ** 2 + 2 * length * exponential(dice))) / 2;
    const [before, after] = [side * (start - value), side * (end - value)];
    const isEarly = dice.uniform() * (before + after) < before;
    const ratio = isEarly
      ? inverseGaussian(after / before, (after * after) / length, dice)
      : 1 / inverseGaussian(before / after, (before * before) / length, dice);
    this.times.splice(1, 0, length / (1 + ratio));
    this.points = [before, 0, after].map((distance) => [distance, 0, 0]);
    this.extreme = { value, side };
    this.range = side > 0 ? [value, Infinity] : [-Infinity, value];
  }

  /** The narrowest band that holds it. False if none does. */
  drawLayer(bands: Bands): boolean {
    const chance = this.dice.uniform();
    for (let layer = 1, before = 1; layer <= MOST_LAYERS; layer++) {
      this.range = bands(layer);
      const own = escapeChance(this.start, this.end, this.length, this.range);
      if (own < chance) this.escapes = [[before], [own]];
      if (own < chance) return true;
      [this.inner, before] = [this.range, own];
    }
    return false;
  }

  /** For a time within its length. */
  at(time: number): number {
    const { times, points, extreme, dice } = this;
    const next = countUpTo(times, time);
    let point = points[next - 1];
    if (times[next - 1] !== time) {
      if (times.length > MOST_POINTS)
        throw new ExactError(
          `a bridge needs over ${MOST_POINTS} points: the periods are too long for an exact method; try --method imputation`,
        );
      const [since, until] = [time - times[next - 1], times[next] - time];
      const [share, sd] = [since / (since + until), Math.sqrt((since * until) / (since + until))];
      const means = point.map((each, i) => each + share * (points[next][i] - each));
      point = this.escapes ? [this.inLayer(next, time, means[0], sd)] : means.map((mean) => mean + sd * dice.normal());
      times.splice(next, 0, time);
      points.splice(next, 0, point);
    }
    return extreme ? extreme.value + extreme.side * Math.hypot(...point) : point[0];
  }

  /**
   * By rejection. Plain draws would seldom leave a wide inner band, so they are mixed with draws that lean towards its
   * edges, each in proportion to the chance of touching one there.
   */
  private inLayer(next: number, time: number, mean: number, sd: number): number {
    const { times, points, range, inner, escapes = [], dice } = this;
    const [a, b, since, until] = [points[next - 1][0], points[next][0], time - times[next - 1], times[next] - time];
    const sides = (band: Bounds | undefined, x: number) =>
      band ? [escapeChance(a, x, since, band), escapeChance(x, b, until, band)] : [1, 1];
    const outOfInner = inner ? this.leftElsewhere(next - 1) : 1;
    const isPlain = !inner || outOfInner > 0.2 || escapes[0][next - 1] > 0.2;
    const leanings = (isPlain ? [] : inner).flatMap((edge) =>
      [
        [a, since],
        [b, until],
      ].map(([from, span]) => ({ edge, from, span })),
    );
    const weights = [isPlain ? 1 : outOfInner, ...leanings.map(({ edge }) => touchChance(a, b, since + until, edge))];
    return within(MOST_TRIES, 'a point of a bridge', () => {
      const leaning = leanings.at(pick(weights, dice.uniform()) - 1 - leanings.length);
      const x =
        mean + sd * dice.normal() + (leaning ? (2 * (leaning.edge - leaning.from) * sd * sd) / leaning.span : 0);
      const ceiling = leanings.reduce(
        (sum, { edge, from, span }) => sum + touchChance(from, x, span, edge),
        weights[0],
      );
      const own = [sides(inner, x), sides(range, x)];
      if (!(dice.uniform() * ceiling < own[0].reduce(either, outOfInner) - own[1].reduce(either))) return undefined;
      escapes.forEach((each, i) => each.splice(next - 1, 1, ...own[i]));
      // With a point outside the inner band, only the range is left to keep to.
      if (own[0][0] === 1) this.inner = undefined;
      return x;
    });
  }

  /** That the other stretches leave the inner band, given that they keep to the range. */
  private leftElsewhere(stretch: number): number {
    const [inner, range] = (this.escapes ?? []).map((own) =>
      own.reduce((chance, each, i) => (i === stretch ? chance : either(chance, each)), 0),
    );
    return Math.max((inner - range) / (1 - range), 0);
  }
}

/** By the transformation of Michael, Schucany and Haas. */
function inverseGaussian(mean: number, shape: number, dice: Dice): number {
  const half = (mean * dice.normal() ** 2) / (2 * shape);
  const root = 1 + half + Math.sqrt(half * (2 + half));
  return dice.uniform() * (1 + root) < root ? mean / root : mean * root;
}
