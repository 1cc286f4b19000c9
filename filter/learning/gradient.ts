import { cholesky, solve } from '../../numerics/cholesky';
import { clamp } from '../../numerics/clamp';
import type { RandomStream } from '../../numerics/random';
import { is, type Saved, stored } from '../../numerics/saved';
import { drawsAt } from '../engine';
import type { Filter, Model, Seen, Values } from '../model';
import type { Method } from './scaled-learner';
import { FARTHEST, type Space } from './space';

/** In the prior's standard deviations: how far the filters stand on either side of the parameters. */
const SPAN = 0.25;

/** Evidence fades over a share of the periods so far, so that what was learned far from the truth is soon gone. */
const FIRST_MEMORY = 50;
const MEMORY_SHARE = 0.5;
const LONGEST_MEMORY = 10_000;

/** Per standard deviation of the prior. A larger score is a bad print or a broken filter, and counts as this. */
const LARGEST_SCORE = 30;
/**
 * Beyond this, a score counts as information in proportion to its size rather than its square, as the curvature in a
 * log scale does. A return that shows a scale to be far too small would otherwise all but fix it there.
 */
const USUAL_SCORE = 1.5;

const savedWith = (parameters: number) =>
  stored('gradient', {
    periods: is.number,
    point: is.list(is.number, parameters),
    information: is.list(is.list(is.number, parameters), parameters),
    filters: is.list(is.list(is.nested, 2), parameters),
  });

/**
 * Online score ascent (Alvarez, Jasra and Ruzayqat 2023). Each period's score is the difference between the log
 * densities from two small filters for each parameter, which share their random numbers. The gain is the inverse of the
 * scores' summed outer products, so no step size has to be tuned.
 */
export class Gradient<P extends Values> implements Method<P> {
  parameters: P;
  private periods = 0;
  private point: number[];
  /** A precision, in which the prior is the identity. */
  private information: number[][];
  /** For each parameter, the one below and the one above. */
  private readonly filters: readonly (readonly Filter<P>[])[];

  /** @param head How many returns the prior rests on. */
  constructor(
    model: Model<P>,
    private readonly space: Space<P>,
    particles: number,
    private readonly random: RandomStream,
    private readonly head = 0,
  ) {
    const { names } = space;
    this.point = names.map(() => 0);
    this.parameters = space.at(this.point);
    this.information = names.map((_, i) => names.map((_, j) => Number(i === j)));
    this.filters = names.map((_, i) =>
      [-SPAN, SPAN].map((shift) => {
        const filter = model.filter({ particles, lag: 0 });
        filter.open(this.shifted(i, shift), drawsAt(random, 0));
        return filter;
      }),
    );
  }

  observe(seen: Seen): void {
    const { information, space } = this;
    const draws = drawsAt(this.random, ++this.periods);
    const slopes = this.filters.map(([below, above], i) => {
      const rise = above.update(this.shifted(i, SPAN), seen, draws) - below.update(this.shifted(i, -SPAN), seen, draws);
      return rise / (2 * SPAN);
    });
    const steepness = Math.hypot(...slopes);
    if (!(steepness > 0 && steepness < Infinity)) return;
    const size = Math.min(steepness, LARGEST_SCORE);
    const scores = slopes.map((slope) => (slope * size) / steepness);
    const weight = Math.min(USUAL_SCORE / size, 1);

    const faded = 1 / Math.min(FIRST_MEMORY + MEMORY_SHARE * (this.head + this.periods), LONGEST_MEMORY);
    information.forEach((row, i) => {
      for (let j = 0; j < row.length; j++)
        row[j] += weight * scores[i] * scores[j] + faded * (Number(i === j) - row[j]);
    });
    // The prior does not fade with the evidence.
    const pull = scores.map((score, i) => score - faded * this.point[i]);
    const point = solve(cholesky(information), pull).map((step, i) =>
      clamp(this.point[i] + clamp(step, -space.paces[i], space.paces[i]), -FARTHEST, FARTHEST),
    );
    const parameters = space.at(point);
    if (space.allows(parameters)) [this.point, this.parameters] = [point, parameters];
  }

  save(): Saved<ReturnType<typeof savedWith>> {
    const { periods, point, information } = this;
    return { periods, point, information, filters: this.filters.map((pair) => pair.map((filter) => filter.save())) };
  }

  restore(saved: unknown): void {
    const { periods, point, information, filters } = savedWith(this.point.length)(saved);
    this.periods = periods;
    this.point = [...point];
    this.information = information.map((row) => [...row]);
    this.parameters = this.space.at(this.point);
    this.filters.forEach((pair, i) => pair.forEach((filter, side) => filter.restore(filters[i][side])));
  }

  private shifted(index: number, shift: number): P {
    return this.space.at(this.point.with(index, this.point[index] + shift));
  }
}
