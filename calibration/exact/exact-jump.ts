import type { Point } from '../../filter/bayes/draws';
import type { Move } from '../../filter/diffusion/crossing';
import type { Jumps } from '../../filter/diffusion/dynamics';
import { periodVolatility } from '../../filter/diffusion/walk';
import { LazyBridge } from '../../filter/exact/lazy-bridge';
import { type Integrand, poissonCoin, skeletonOf } from '../../filter/exact/poisson';
import { type Bounds, ExactError } from '../../filter/exact/unit-form';
import { type Dice, pick } from '../../numerics/dice';
import { normalLogDensity } from '../../numerics/normal';
import { normalise } from '../../numerics/weights';
import { type Chain, Milestones, type Path } from '../chain';
import { ParameterMoves } from '../moves/parameter-moves';
import type { Form, Subject } from './subject';
import { twoCoin } from './two-coin';

/** Of a period in each step: where a jump is all but ruled out, and where it is in doubt. */
const [FEW_TRIES, MANY_TRIES] = [1, 6];
const DOUBT = 0.03;
/** A count of jumps is left out if its log density is this far below the likeliest's. */
const UNSEEN = 36;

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
  // Its density's known part is `logPlain + logTilt`. With no drift and the highest rate of jumps, the tilt would be 0.
  let [logPlain, logTilt] = [
    normalLogDensity(smooth, 0, Math.sqrt(dt)) - Math.log(sigma),
    unit.potential(to) - unit.potential(from),
  ];
  for (const { time, size } of jumps) {
    const x = before(time);
    logPlain += Math.log(law.highest) + normalLogDensity(size, law.mean, law.sd);
    logTilt += Math.log(law.rate(unit.from(x)) / law.highest) - unit.potential(x + size / sigma) + unit.potential(x);
  }
  const cost = (time: number) => {
    const x = before(time);
    return unit.cost(x) + law.rate(unit.from(x));
  };
  return { logPlain, logTilt, cost };
}

/** The law of a period's course given its two ends, were there no drift and always the highest rate of jumps. */
function plainLaw(form: Form, { value }: Move, dice: Dice) {
  const [{ dt, dynamics }, { highest, mean, sd }] = [form, jumpsOf(form)];
  const calm = dynamics.volatility(0, 0) * Math.sqrt(dt);
  const logs: number[] = [];
  // Only a model that is far from the data wants more.
  const most = Math.ceil(highest * dt + 8 * Math.sqrt(highest * dt) + 16);
  for (
    let count = 0, logPoisson = 0, top = -Infinity;
    count <= most && logPoisson - Math.log(calm) > top - UNSEEN;
    count++
  ) {
    logs.push(logPoisson + normalLogDensity(value, count * mean, Math.hypot(calm, Math.sqrt(count) * sd)));
    top = Math.max(top, logs[count]);
    logPoisson += Math.log((highest * dt) / (count + 1));
  }
  const chances = Float64Array.from(logs);
  normalise(chances);
  const draw = (): Course => {
    const sizes = Array.from({ length: pick(chances, dice.uniform()) }, () => mean + sd * dice.normal());
    const missed = sizes.reduce((rest, size) => rest - size, value - calm * dice.normal());
    const share = (sd * sd) / (calm * calm + sizes.length * sd * sd);
    const jumps = sizes.map((size) => ({ time: dt * dice.uniform(), size: size + share * missed }));
    return { jumps, bridge: new LazyBridge(0, 0, dt, dice) };
  };
  return { jumpChance: 1 - chances[0], isCut: chances[most] > 1e-6, draw };
}

/**
 * For a jump-diffusion whose cost is bounded (Goncalves, Latuszynski and Roberts 2023). Each period's course moves by
 * Barker's rule. The parameters move given Poisson points on it, as in `SkeletonChain`, since one coin for a long record never lands.
 */
export class ExactJump implements Chain {
  point: Point;
  doubt: string | undefined;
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
    const skeletons = subject.moves.map((move, t) =>
      skeletonOf(this.redrawn(at, bounds, move, t).cost, bounds, at.dt, dice),
    );
    const target = subject.posterior((form) => {
      const [, ceiling] = boundsOf(form);
      return subject.moves.reduce((sum, move, t) => {
        const { logPlain, logTilt, cost } = placed(form, move, courses[t]);
        return skeletons[t].reduce(
          (own, time) => own + Math.log(ceiling - cost(time)),
          sum + logPlain + logTilt - ceiling * form.dt,
        );
      }, 0);
    });
    if (this.primings.isDue(burnt) || !this.parameters) this.parameters = new ParameterMoves(this.point, target, dice);
    this.parameters.move(target, burnt);
    this.point = this.parameters.point;
    if (burnt < 1) this.doubt = undefined;
  }

  path(): Path {
    const { dynamics, dt } = this.subject.formAt(this.point);
    const volatility = this.subject.moves.map(({ levelBefore }) => periodVolatility(dynamics, levelBefore, 0, dt));
    return { volatility, jumps: this.courses.map(({ jumps }) => Number(jumps.length > 0)) };
  }

  /** What was revealed of a bridge is forgotten only with the bridge itself. */
  private redrawn(form: Form, bounds: Bounds, move: Move, t: number): ReturnType<typeof placed> {
    const { dice, courses } = this;
    const { jumpChance, isCut, draw } = plainLaw(form, move, dice);
    if (isCut) this.doubt = 'a period needs more jumps than the sampler proposes';
    const coin = (cost: Integrand) => () => !!poissonCoin(cost, bounds, form.dt, dice);
    let held = placed(form, move, courses[t]);
    for (let tries = jumpChance > DOUBT ? MANY_TRIES : FEW_TRIES; tries > 0; tries--) {
      const course = draw();
      const tried = placed(form, move, course);
      const logOdds = tried.logTilt - held.logTilt || 0;
      if (twoCoin({ logOdds, forProposal: coin(tried.cost), forCurrent: coin(held.cost) }, dice))
        [held, courses[t]] = [tried, course];
    }
    return held;
  }
}
