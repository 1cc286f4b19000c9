import { covarianceOf, meanOf, type Point } from '../../filter/bayes/draws';
import { cholesky, type Matrix, solveLower, squaredLength, timesLower } from '../../numerics/cholesky';
import { type Dice, exponential, gamma } from '../../numerics/dice';
import { Milestones, Tuned } from '../chain';
import type { Target } from '../problem';
import { climb, covarianceAlong } from './climb';

const DEGREES = 5;
/** Some steps are short in any case. Bold ones alone would seldom leave a tail that the fitted law misses. */
const TIMID = { share: 0.4, size: 0.45 };

/** A point, and the log density that a move from it must be weighed against. */
export interface Place {
  readonly point: Point;
  readonly height: number;
}

/**
 * Metropolis-Hastings on several parameters at once. Its proposals leave a fitted t law unchanged. They are independent
 * draws from it where it fits well, and shrink to a random walk where it does not. Call `prime` first.
 */
export class Walker {
  private mean: Point = [];
  private covariance: Matrix = [];
  private root: Matrix = [];
  private axes: Matrix | undefined;
  private visited: Point[] = [];
  /** About how many independent draws `visited` is worth. */
  private worth = 0;
  private readonly boldness = new Tuned(0.5, 0.25, 1);
  private readonly refits = new Milestones([0.15, 0.25, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]);

  /** @param indexes The coordinates that it moves. */
  constructor(
    private readonly indexes: readonly number[],
    private readonly dice: Dice,
  ) {}

  /** Climbs towards the peak, fits the law to it, and returns it. This is not a valid move, so it is for the burn-in. */
  prime(target: Target, point: Point, rounds: number, width?: number): Point {
    const peak = climb((part) => target(this.placed(point, part)), this.partOf(point), rounds, {
      axes: this.axes,
      width,
    });
    this.axes = peak.axes;
    this.fit(peak.point, covarianceAlong(peak.axes));
    return this.placed(point, peak.point);
  }

  /** Returns `from` itself if it stays. Otherwise the latest call of `target` was for the place returned. */
  move(target: Target, from: Place, burnt: number): Place {
    if (this.indexes.length === 0) return from;
    if (this.refits.isDue(burnt)) this.refit();
    const { dice, mean, root } = this;
    const isTimid = dice.uniform() < TIMID.share;
    const size = this.boldness.size * (isTimid ? TIMID.size : 1);
    const before = solveLower(
      root,
      this.partOf(from.point).map((each, i) => each - mean[i]),
    );
    const shape = (DEGREES + mean.length) / 2;
    const stretch = Math.sqrt((DEGREES + squaredLength(before)) / (2 * gamma(shape, dice)));
    const after = before.map((each) => Math.sqrt(1 - size * size) * each + size * stretch * dice.normal());
    const point = this.placed(
      from.point,
      timesLower(root, after).map((each, i) => each + mean[i]),
    );
    const height = target(point);
    const fitted = shape * Math.log((DEGREES + squaredLength(before)) / (DEGREES + squaredLength(after)));
    const accepted = -exponential(dice) < height - from.height - fitted;
    if (!isTimid) this.boldness.note(accepted, burnt);
    if (burnt < 1) this.visited.push(this.partOf(accepted ? point : from.point));
    if (accepted) this.worth += (size * size) / 3;
    return accepted ? { point, height } : from;
  }

  private refit(): void {
    const { visited, worth, mean, covariance } = this;
    if (visited.length < 20) return;
    const weights = visited.map(() => 1 / visited.length);
    const [centre, spread] = [meanOf(visited, weights), covarianceOf(visited, weights)];
    const [ofCentre, ofSpread] = [(worth + 1) / (worth + 2), worth / (worth + mean.length)];
    this.mean = mean.map((each, i) => each + ofCentre * (centre[i] - each));
    this.covariance = covariance.map((row, i) => row.map((each, j) => each + ofSpread * (spread[i][j] - each)));
    this.root = cholesky(this.covariance);
  }

  private fit(mean: Point, covariance: Matrix): void {
    [this.mean, this.covariance, this.root] = [mean, covariance, cholesky(covariance)];
    [this.visited, this.worth] = [[], 0];
  }

  private partOf(point: Point): Point {
    return this.indexes.map((index) => point[index]);
  }

  private placed(point: Point, part: Point): Point {
    const whole = [...point];
    this.indexes.forEach((index, i) => (whole[index] = part[i]));
    return whole;
  }
}
