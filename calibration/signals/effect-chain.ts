import type { Point } from '../../filter/bayes/draws';
import type { Values } from '../../filter/model';
import { EFFECTS, isEffect } from '../../filter/signals/covariates';
import type { Dice } from '../../numerics/dice';
import { type Chain, Milestones, type Path } from '../chain';
import { Walker } from '../moves/walker';
import { Problem, type Task } from '../problem';

/** About how a log variance moves: it reverts at the rate `kappa`, with steps of standard deviation `sigma`. */
export interface Motion {
  readonly kappa: number;
  readonly sigma: number;
}

/**
 * A chain's hidden path at its present parameters. `falls` has, for each period and for the one after the last, how far
 * the log variance is to be lowered.
 */
export interface HiddenPath {
  /** Undefined if `logDensity` integrates the path out. Every fall is then zero. */
  readonly motion: Motion | undefined;
  /** Of the problem's returns as they now are and of the lowered path, up to a constant. */
  logDensity(falls: Float64Array): number;
  /** Lowers the path, and brings up to date whatever else rests on the returns. */
  lower(falls: Float64Array): void;
}

/** A chain that draws a path, and lets its problem's returns be rewritten between its steps. */
export interface PathChain extends Chain {
  path(): Path;
  hiddenPath(): HiddenPath;
}

const MOVES = 3;
/** The precision that one return has as a reading of its log variance. */
const INFORMATION = 0.5;

/** The model's own chain, with a further block for the effects of signals if the task has any. */
export function withEffects<P extends Values = Values>(
  task: Task,
  dice: Dice,
  start: (problem: Problem<P>) => PathChain,
): Chain {
  if (!task.covariates) return start(new Problem(task));
  const held = Object.fromEntries(Object.entries(task.held).filter(([name]) => !isEffect(name)));
  const plain = new Problem<P>({ ...task, held, covariates: undefined });
  return new EffectChain(new Problem(task), start(plain), plain.returns, dice);
}

/**
 * Moves the effects, and then lets the model's chain take a step on the returns that they rescale. Given the path, an
 * effect of a slow covariate would hardly move, since the path could explain the same. So the path gives way by as much
 * as a Kalman smoother would expect. For a linear Gaussian model that is the same as integrating it out.
 */
class EffectChain implements Chain {
  /** The last coordinates of a point. */
  private effects: Point;
  private readonly walker: Walker;
  private readonly primings = new Milestones([0, 0.02, 0.06, 0.12, 0.2, 0.3]);

  /** @param returns Those that the inner chain reads. They are rewritten here. */
  constructor(
    private readonly problem: Problem,
    private readonly inner: PathChain,
    private readonly returns: Float64Array,
    dice: Dice,
  ) {
    const indexes = problem.indexesOf(EFFECTS);
    this.effects = indexes.map(() => 0);
    this.walker = new Walker(indexes, dice);
    returns.set(problem.rescaling.returnsAt(problem.space.at(this.point)));
  }

  get point(): Point {
    return [...this.inner.point, ...this.effects];
  }

  step(burnt: number): void {
    if (this.effects.length > 0) this.drawEffects(burnt);
    this.inner.step(burnt);
  }

  path(): Path {
    return this.inner.path();
  }

  private drawEffects(burnt: number): void {
    const { problem, walker, returns } = this;
    const { rescaling, space } = problem;
    const hidden = this.inner.hiddenPath();
    const before = rescaling.logScales(space.at(this.point));
    const fallsOf = smootherOf(hidden.motion, returns.length);
    /** Sets the returns for these effects, and gives the falls that go with them. */
    const tryOut = (effects: Values) => {
      returns.set(rescaling.returnsAt(effects));
      const rises = rescaling.logScales(effects);
      for (let t = 0; t < rises.length; t++) rises[t] = 2 * (rises[t] - before[t]);
      return fallsOf(rises);
    };
    const target = problem.posterior((effects) => hidden.logDensity(tryOut(effects)));
    const point = this.primings.isDue(burnt) ? walker.prime(target, this.point, 2) : this.point;
    let place = { point, height: target(point) };
    for (let move = 0; move < MOVES; move++) place = walker.move(target, place, burnt);
    this.effects = place.point.slice(-this.effects.length);
    hidden.lower(tryOut(space.at(place.point)));
  }
}

/**
 * The linear map from rises in the signals' part of the log variance to the part of them that a path would take up. It
 * solves (Q + information) falls = information rises, where Q is the path's tridiagonal precision.
 */
function smootherOf(motion: Motion | undefined, periods: number): (rises: Float64Array) => Float64Array {
  const falls = new Float64Array(periods + 1);
  if (!motion) return () => falls;
  const [kept, weight] = [1 - motion.kappa, INFORMATION * motion.sigma ** 2];
  // The inverse pivots of the matrix's LDL factors, after multiplying through by sigma squared.
  const inverses = new Float64Array(periods + 1);
  for (let t = 0; t <= periods; t++) {
    const own = t === periods ? 1 : weight + (t === 0 ? 1 : 1 + kept * kept);
    inverses[t] = 1 / (own - (t > 0 ? kept * kept * inverses[t - 1] : 0));
  }
  return (rises) => {
    for (let t = 0, carried = 0; t <= periods; t++) {
      falls[t] = ((t < periods ? weight * rises[t] : 0) + kept * carried) * inverses[t];
      carried = falls[t];
    }
    for (let t = periods - 1; t >= 0; t--) falls[t] += kept * inverses[t] * falls[t + 1];
    return falls;
  };
}
