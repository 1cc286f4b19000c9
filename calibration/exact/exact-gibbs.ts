import type { Point } from '../../filter/bayes/draws';
import { LazyBridge } from '../../filter/exact/lazy-bridge';
import { skeletonOf } from '../../filter/exact/poisson';
import { type Dice, exponential } from '../../numerics/dice';
import { normalLogDensity } from '../../numerics/normal';
import { type Chain, type Path, Tuned } from '../chain';
import { GaussianChain } from '../diffusion/gaussian-chain';
import { drawNormals } from '../diffusion/stages';
import { Stepper } from '../moves/stepper';
import type { Form, Subject } from './subject';

/** A point of the path: at an observation, or else one of the Poisson process. */
interface Knot {
  readonly time: number;
  readonly x: number;
  readonly seen?: number;
}

const LONGEST_RUN = 100;
const ROUNDS = 2;

/**
 * For a diffusion with unit volatility and a bounded cost, seen with noise (Wang, Rao and Teh 2020). The path is kept at
 * the observations and at the points of a Poisson process whose rate is the cost's distance below its bound.
 */
export class ExactGibbs implements Chain {
  point: Point;
  knots: readonly Knot[];
  private readonly stepper: Stepper;
  private readonly runs = new Tuned(5, 0.6, LONGEST_RUN);

  constructor(
    private readonly subject: Subject,
    private readonly dice: Dice,
  ) {
    const { moves, dt } = subject;
    this.point = subject.start(dice);
    this.stepper = new Stepper([...this.point.keys()], dice);
    let level = moves[0].levelBefore;
    this.knots = [level, ...moves.map(({ value }) => (level += value))].map((seen, t) => ({
      time: t * dt,
      x: seen,
      seen,
    }));
  }

  step(burnt: number): void {
    const { subject, stepper } = this;
    const form = subject.formAt(this.point);
    this.knots = this.moved(form, this.thinned(form), burnt);
    const { knots } = this;
    const logDensity = (own: Form) => {
      const [[, ceiling], { noiseSd = NaN }] = [own.unit.bounds(-Infinity, Infinity), own.dynamics];
      const ofKnot = (knot: Knot, i: number) =>
        logTilt(own, knots, i, knot.x) + (knot.seen === undefined ? 0 : normalLogDensity(knot.seen, knot.x, noiseSd));
      return knots.reduce((sum, knot, i) => sum + ofKnot(knot, i), -ceiling * knots[knots.length - 1].time);
    };
    this.point = stepper.sweep(subject.posterior(logDensity), this.point, burnt, ROUNDS);
  }

  path(): Path {
    return { volatility: this.subject.moves.map(() => Math.sqrt(this.subject.dt)) };
  }

  /** New Poisson points, from bridges between the knots, in place of the old. */
  private thinned({ unit }: Form): Knot[] {
    const { knots, dice } = this;
    const bounds = unit.bounds(-Infinity, Infinity);
    const next = [knots[0]];
    for (let i = 1; i < knots.length; i++) {
      const [from, to] = [knots[i - 1], knots[i]];
      const bridge = new LazyBridge(from.x, to.x, to.time - from.time, dice);
      for (const time of skeletonOf((time) => unit.cost(bridge.at(time)), bounds, to.time - from.time, dice))
        next.push({ time: from.time + time, x: bridge.at(time) });
      if (to.seen !== undefined) next.push(to);
    }
    return next;
  }

  /** Runs of knots are proposed as a Brownian motion's, given the observations. */
  private moved(form: Form, knots: readonly Knot[], burnt: number): Knot[] {
    const [{ dice, runs }, { noiseSd = NaN }] = [this, form.dynamics];
    const guide = new GaussianChain(knots.length);
    guide.gains.fill(1);
    knots.forEach(({ time, seen }, i) => {
      guide.variances[i] = i > 0 ? time - knots[i - 1].time : noiseSd * noiseSd;
      if (seen === undefined) return;
      if (i === 0) guide.bases[0] = seen;
      else [guide.pulls[i], guide.grips[i]] = [seen / (noiseSd * noiseSd), 1 / (noiseSd * noiseSd)];
    });
    const [path, noises] = [Float64Array.from(knots, ({ x }) => x), drawNormals(new Float64Array(knots.length), dice)];
    for (let first = 0, end; first < knots.length; first = end) {
      end = Math.min(first + Math.ceil(2 * Math.max(runs.size, 1) * dice.uniform()), knots.length);
      const kept = path.slice(first, end);
      guide.map({ first, end }, path, noises, false);
      const lead = kept.reduce(
        (sum, x, j) => sum + logTilt(form, knots, first + j, path[first + j]) - logTilt(form, knots, first + j, x),
        0,
      );
      const isAccepted = -exponential(dice) < lead;
      runs.note(isAccepted, burnt);
      if (!isAccepted) path.set(kept, first);
    }
    return knots.map((knot, i) => ({ ...knot, x: path[i] }));
  }
}

/** What the drift adds to a Brownian motion's log density, for this value at a knot. */
function logTilt({ unit }: Form, knots: readonly Knot[], i: number, x: number): number {
  if (i === 0 || i === knots.length - 1) return (i === 0 ? -1 : 1) * unit.potential(x);
  return knots[i].seen === undefined ? Math.log(unit.bounds(-Infinity, Infinity)[1] - unit.cost(x)) : 0;
}
