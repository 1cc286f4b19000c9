import type { Point } from '../../filter/bayes/draws';
import type { Move } from '../../filter/diffusion/crossing';
import type { Jumps } from '../../filter/diffusion/dynamics';
import { periodVolatility } from '../../filter/diffusion/walk';
import { LazyBridge } from '../../filter/exact/lazy-bridge';
import { checked, poissonCoin, poissonTimes } from '../../filter/exact/poisson';
import { type Bounds, ExactError } from '../../filter/exact/unit-form';
import type { Dice } from '../../numerics/dice';
import { normalLogDensity } from '../../numerics/normal';
import { type Chain, Milestones, type Path } from '../chain';
import { ParameterMoves } from './skeleton';
import type { Form, Subject } from './subject';
import { twoCoin } from './two-coin';

/** Proposals have at least so many jumps in a period, on average. */
const FEWEST_JUMPS = 0.3;
const SWEEPS = 2;

/** One period's path: its jumps, with their sizes in the level's units, and the rest's distance from a straight line. */
interface Course {
  readonly jumps: readonly { readonly time: number; readonly size: number }[];
  readonly bridge: LazyBridge;
}

function jumpsOf({ dynamics }: Form): Jumps {
  if (!dynamics.jumps) throw new ExactError('the model has no jumps');
  return dynamics.jumps;
}

/** The cost here includes the rate of jumps. */
function boundsOf(form: Form): Bounds {
  const [lowest, highest] = form.unit.bounds(-Infinity, Infinity);
  return [lowest, highest + jumpsOf(form).highest];
}

/** A course at given parameters. The volatility is constant, so a jump of the level is one of x too. */
function placed(form: Form, move: Move, { jumps, bridge }: Course) {
  const [{ unit, dt, dynamics }, law, [from, to]] = [form, jumpsOf(form), form.endsOf(move)];
  const sigma = dynamics.volatility(0, 0);
  const smooth = to - from - jumps.reduce((sum, { size }) => sum + size, 0) / sigma;
  const before = (time: number) =>
    jumps.reduce(
      (x, jump) => (jump.time < time ? x + jump.size / sigma : x),
      from + (smooth * time) / dt + bridge.at(time),
    );
  let logKnown =
    normalLogDensity(smooth, 0, Math.sqrt(dt)) - Math.log(sigma) + unit.potential(to) - unit.potential(from);
  for (const { time, size } of jumps) {
    const x = before(time);
    logKnown += Math.log(law.rate(unit.from(x))) + normalLogDensity(size, law.mean, law.sd);
    logKnown -= unit.potential(x + size / sigma) - unit.potential(x);
  }
  const cost = (time: number) => {
    const x = before(time);
    return unit.cost(x) + law.rate(unit.from(x));
  };
  return { logKnown, cost };
}

/**
 * For a jump-diffusion whose cost is bounded (Goncalves, Latuszynski and Roberts 2023). Each period's course moves by
 * Barker's rule. The parameters move given Poisson points on it, as in `SkeletonChain`, since one coin for a long record never lands.
 */
export class ExactJump implements Chain {
  point: Point;
  private readonly courses: Course[];
  private parameters: ParameterMoves | undefined;
  private readonly primings = new Milestones([0, 0.05, 0.15]);

  constructor(
    private readonly subject: Subject,
    private readonly dice: Dice,
  ) {
    this.point = subject.start(dice);
    this.courses = subject.moves.map(() => ({ jumps: [], bridge: new LazyBridge(0, 0, subject.dt, dice) }));
  }

  step(burnt: number): void {
    const { subject, courses, dice } = this;
    const at = subject.formAt(this.point);
    const bounds = boundsOf(at);
    const rate = bounds[1] - bounds[0];
    const skeletons = subject.moves.map((move, t) => {
      let held = this.weighed(at, move, courses[t]);
      for (let sweep = 0; sweep < SWEEPS; sweep++) held = this.redrawn(at, move, held);
      // What else was revealed of the bridge is forgotten only with the bridge itself.
      courses[t] = held.course;
      return [...poissonTimes(rate, at.dt, dice)].filter(
        (time) => dice.uniform() * rate < bounds[1] - checked(held.cost(time), bounds),
      );
    });
    const target = subject.posterior((form) => {
      const [, ceiling] = boundsOf(form);
      return subject.moves.reduce((sum, move, t) => {
        const { logKnown, cost } = placed(form, move, courses[t]);
        return skeletons[t].reduce(
          (own, time) => own + Math.log(ceiling - cost(time)),
          sum + logKnown - ceiling * form.dt,
        );
      }, 0);
    });
    if (this.primings.isDue(burnt) || !this.parameters) this.parameters = new ParameterMoves(this.point, target, dice);
    this.parameters.move(target, burnt);
    this.point = this.parameters.point;
  }

  path(): Path {
    const { dynamics, dt } = this.subject.formAt(this.point);
    const volatility = this.subject.moves.map(({ levelBefore }) => periodVolatility(dynamics, levelBefore, 0, dt));
    return { volatility, jumps: this.courses.map(({ jumps }) => Number(jumps.length > 0)) };
  }

  private triedRate(form: Form): number {
    return Math.max(jumpsOf(form).highest, FEWEST_JUMPS / form.dt);
  }

  /** With the known part of its density over that of proposing it. */
  private weighed(form: Form, move: Move, course: Course) {
    const [{ logKnown, cost }, { mean, sd }] = [placed(form, move, course), jumpsOf(form)];
    const logTried = course.jumps.reduce(
      (sum, { size }) => sum + Math.log(this.triedRate(form)) + normalLogDensity(size, mean, sd),
      0,
    );
    return { course, cost, logWeight: logKnown - logTried };
  }

  private redrawn(form: Form, move: Move, held: ReturnType<ExactJump['weighed']>) {
    const [{ dice }, { mean, sd }, bounds] = [this, jumpsOf(form), boundsOf(form)];
    const jumps = Array.from(poissonTimes(this.triedRate(form), form.dt, dice), (time) => ({
      time,
      size: mean + sd * dice.normal(),
    }));
    const tried = this.weighed(form, move, { jumps, bridge: new LazyBridge(0, 0, form.dt, dice) });
    const coin =
      ({ cost }: typeof held) =>
      () =>
        !!poissonCoin(cost, bounds, form.dt, dice);
    const odds = { logOdds: tried.logWeight - held.logWeight || 0, forProposal: coin(tried), forCurrent: coin(held) };
    return twoCoin(odds, dice) ? tried : held;
  }
}
