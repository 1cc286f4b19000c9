import type { Matrix } from '../../numerics/cholesky';
import { type Dice, pick } from '../../numerics/dice';
import { NormalMixture } from '../../numerics/normal-mixture';
import { QuickRandom } from '../../numerics/quick-random';
import type { RandomStream } from '../../numerics/random';
import { is, type Saved, stored } from '../../numerics/saved';
import { effectiveSize, normalise } from '../../numerics/weights';
import { drawsFrom } from '../engine';
import type { Posterior } from '../learning/learner';
import type { Method } from '../learning/scaled-learner';
import type { Space } from '../learning/space';
import type { Filter, Model, Seen, Values } from '../model';
import { walkedPaths } from '../paths';
import type { PopulationSize } from '../settings';
import { centralOf, covarianceOf, intervalsOf, meanOf, type Point } from './draws';

/** One draw of the parameters, with its filter. */
export interface Member<P> {
  readonly point: Point;
  readonly parameters: P;
  readonly filter: Filter<P>;
  /** The log likelihood of each block of the history. */
  readonly blocks: number[];
}

/** A normal law fitted to the points. */
export interface Fit {
  readonly mean: Point;
  readonly covariance: Matrix;
  /** Whether they have yet to reach the posterior, so that it says little of where that is. */
  readonly isMoving: boolean;
}

/** What a move has to work with. */
export interface Workshop<P extends Values> {
  readonly space: Space<P>;
  readonly fit: Fit;
  readonly dice: Dice;
  /** The periods that the posterior rests on. */
  readonly window: () => readonly Seen[];
  readonly newFilter: () => Filter<P>;
  /** Filters the history under a point. */
  readonly run: (point: Point) => Member<P>;
  readonly logLikelihood: (member: Member<P>) => number;
}

/** A Markov move that leaves the posterior as it is. */
export interface Move<P extends Values> {
  /** About how many passes of a filter over the history it costs. */
  readonly passes: number;
  /** How many moves must succeed after a resampling, for each member. */
  readonly share: number;
  /** Undefined if the member is to stay. */
  apply(member: Member<P>, workshop: Workshop<P>): Member<P> | undefined;
}

/** The window moves on by one in this many of its length. */
const BLOCKS = 32;
/** Steps of a filter that one return may spend on moves. It gets one move even if that costs more. */
export const STEPS_PER_RETURN = 8000;
/** Moves are given up after this many tries for each member. */
const MOST_TRIES = 8;
/** A shift of the members' mean is a drift if its square is this many times what chance would give. */
const DRIFTING = 2;
/** After a collapse the fit follows in any case, until each member has had this many passes of a filter. */
const RECOVERY = 15;
/** A member this much lighter than the average is left out of forecasts. */
const NEGLIGIBLE = 1e-4;

const SAVED = stored('population', {
  periods: is.number,
  weights: is.typedArray(Float64Array),
  fit: is.fields({ mean: is.numbers, covariance: is.list(is.numbers), isMoving: is.boolean }),
  owed: is.each(['moves', 'tries', 'next', 'refits'], is.number),
  /** For each period in turn: its return, and the levels before and after. */
  history: is.typedArray(Float64Array),
  members: is.list(is.fields({ point: is.numbers, filter: is.nested, blocks: is.numbers })),
});

/**
 * Draws of the parameters, weighted by their filters' likelihoods, and resampled and moved when the effective sample
 * size has halved (Fulop and Li 2013; Witzany and Ficura 2019). A move revisits the whole history. It leaves a weighted
 * member valid, so the moves that are owed are spread over the returns that follow, and no return takes long.
 */
export class Population<P extends Values> implements Method<P>, Posterior {
  private periods = 0;
  /** Once the window has moved, its first block only brings the filters up to date, and does not count. */
  private history: Seen[] = [];
  private members: Member<P>[];
  private weights: Float64Array;
  private fit: Fit = { mean: [], covariance: [], isMoving: false };
  private owed = { moves: 0, tries: 0, next: 0, refits: 0 };
  private readonly blockLength: number;

  constructor(
    private readonly model: Model<P>,
    private readonly space: Space<P>,
    private readonly size: PopulationSize,
    private readonly random: RandomStream,
    private readonly move: Move<P>,
  ) {
    const dice = new QuickRandom(random, 0);
    this.blockLength = Math.ceil(size.window / BLOCKS);
    this.members = Array.from({ length: size.draws }, () => this.run(space.draw(dice), dice));
    this.weights = new Float64Array(size.draws).fill(1 / size.draws);
  }

  get parameters(): P {
    return centralOf(this.space, this.points, this.weights);
  }

  get posterior(): Posterior {
    return this;
  }

  observe(seen: Seen): void {
    if (seen.stale) return;
    const { history, blockLength, members } = this;
    const dice = new QuickRandom(this.random, ++this.periods);
    const logWeights = this.weights.map(Math.log);
    if (history.length >= BLOCKS * blockLength && history.length % blockLength === 0) {
      if (history.length > BLOCKS * blockLength) {
        history.splice(0, blockLength);
        for (const { blocks } of members) blocks.shift();
      }
      members.forEach(({ blocks }, i) => (logWeights[i] -= blocks[0]));
    }
    members.forEach((member, i) => (logWeights[i] += this.advance(member, seen, history.length, dice)));
    history.push(seen);
    this.weights = logWeights.slice();
    normalise(this.weights);
    if (effectiveSize(this.weights) < members.length / 2) this.resample(logWeights, dice);
    this.rejuvenate(dice);
  }

  intervals() {
    return intervalsOf(this.space, this.points, this.weights);
  }

  forecast(): NormalMixture {
    const shares = this.weights.map((weight) => (weight * this.weights.length > NEGLIGIBLE ? weight : 0));
    const total = shares.reduce((sum, share) => sum + share);
    const law = new NormalMixture();
    this.members.forEach(({ filter, parameters }, i) => {
      if (shares[i] > 0) law.include(filter.forecast(parameters), shares[i] / total);
    });
    return law;
  }

  paths() {
    return walkedPaths((dice) => {
      const { filter, parameters } = this.members[pick(this.weights, dice.uniform())];
      return filter.walk(parameters, dice);
    });
  }

  save(): Saved<typeof SAVED> {
    const { periods, weights, fit, owed } = this;
    const history = Float64Array.from(
      this.history.flatMap(({ value, levelBefore, level }) => [value, levelBefore, level]),
    );
    const members = this.members.map(({ point, filter, blocks }) => ({ point, filter: filter.save(), blocks }));
    return { periods, weights, fit, owed, history, members };
  }

  restore(saved: unknown): void {
    const { periods, weights, fit, owed, history, members } = SAVED(saved);
    this.periods = periods;
    this.fit = fit;
    this.owed = owed;
    this.weights = weights.slice();
    this.members = members.map((member) => this.copyOf(member));
    this.history = Array.from({ length: history.length / 3 }, (_, t) => {
      const [value, levelBefore, level] = history.subarray(3 * t);
      return { value, levelBefore, level, seconds: NaN, stale: false };
    });
  }

  private get points(): Point[] {
    return this.members.map(({ point }) => point);
  }

  private newFilter(): Filter<P> {
    return this.model.filter({ particles: this.size.particles, lag: 0 });
  }

  private copyOf({ point, filter: saved, blocks }: Saved<typeof SAVED>['members'][number]): Member<P> {
    const filter = this.newFilter();
    filter.restore(saved);
    return { point, parameters: this.space.at(point), filter, blocks: [...blocks] };
  }

  private advance({ filter, parameters, blocks }: Member<P>, seen: Seen, place: number, dice: Dice): number {
    const logDensity = filter.update(parameters, seen, drawsFrom(dice));
    if (place % this.blockLength === 0) blocks.push(0);
    blocks[blocks.length - 1] += logDensity;
    return logDensity;
  }

  private run(point: Point, dice: Dice): Member<P> {
    const member = { point, parameters: this.space.at(point), filter: this.newFilter(), blocks: [] };
    member.filter.open(member.parameters, drawsFrom(dice));
    this.history.forEach((seen, place) => this.advance(member, seen, place, dice));
    return member;
  }

  private resample(logWeights: Float64Array, dice: Dice): void {
    const { members, weights, points } = this;
    const count = members.length;
    // A crash can leave all the weight on one member. The spread is taken from weights that are flattened until it is not.
    let flattened = weights;
    for (let power = 0.5; effectiveSize(flattened) < count / 4 && power > 1e-30; power /= 2) {
      normalise((flattened = logWeights.map((each) => power * each)));
    }
    const [mean, covariance] = [meanOf(points, weights), covarianceOf(points, flattened)];
    // Members that have yet to recover from one collapse would give the next no spread at all.
    const isRecovering = this.owed.refits > 0;
    const refits = flattened === weights ? this.owed.refits : Math.floor(RECOVERY / this.move.passes);
    this.fit = { mean, covariance: isRecovering ? this.fit.covariance : covariance, isMoving: refits > 0 };

    const offset = dice.uniform();
    const chosen = members.map((_, i) => members[pick(weights, (i + offset) / count)]);
    this.members = chosen.map((each, i) =>
      each === chosen[i - 1] ? this.copyOf({ ...each, filter: each.filter.save() }) : each,
    );
    weights.fill(1 / count);
    this.owed = { ...this.owed, refits, moves: Math.ceil(this.move.share * count), tries: MOST_TRIES * count };
  }

  private rejuvenate(dice: Dice): void {
    const { history, members, move, space, owed } = this;
    const uncounted = history.length > BLOCKS * this.blockLength ? 1 : 0;
    const workshop: Omit<Workshop<P>, 'fit'> = {
      ...{ space, dice },
      window: () => history.slice(uncounted * this.blockLength),
      newFilter: () => this.newFilter(),
      run: (point) => this.run(point, dice),
      logLikelihood: ({ blocks }) => blocks.slice(uncounted).reduce((sum, block) => sum + block),
    };
    let affordable = Math.max(Math.floor(STEPS_PER_RETURN / (move.passes * history.length)), 1);
    for (; affordable > 0 && owed.moves > 0 && owed.tries > 0; affordable--, owed.tries--) {
      const moved = move.apply(members[owed.next], { ...workshop, fit: this.fit });
      if (moved) {
        members[owed.next] = moved;
        owed.moves--;
      }
      owed.next = (owed.next + 1) % members.length;
      if ((owed.tries - 1) % members.length === 0) this.follow();
    }
  }

  /**
   * After a crash the posterior can lie far from every member, and one round of moves gets only part of the way. So
   * while each try of all the members shifts them, the fit follows, stretched along the shift, and the round begins again.
   */
  private follow(): void {
    const { points, weights, fit, owed } = this;
    const [mean, spread] = [meanOf(points, weights), covarianceOf(points, weights)];
    const shift = mean.map((each, i) => each - fit.mean[i]);
    const distance = shift.reduce((sum, each, i) => sum + (each * each) / (spread[i][i] + fit.covariance[i][i]), 0);
    if (owed.refits === 0 && !(distance > (DRIFTING * (mean.length + 2)) / points.length)) return;
    owed.refits = Math.max(owed.refits - 1, 0);
    // The members are too alike, so the fit is made wider than they are.
    const covariance = spread.map((row, i) =>
      row.map((each, j) => 0.4 * each + 0.8 * fit.covariance[i][j] + shift[i] * shift[j]),
    );
    this.fit = { mean, covariance, isMoving: true };
    owed.moves = Math.ceil(this.move.share * points.length);
    owed.tries = MOST_TRIES * points.length + 1;
  }
}
