import type { Point } from '../../filter/bayes/draws';
import type { Values } from '../../filter/model';
import { type Dice, exponential } from '../../numerics/dice';
import { Stepper } from '../moves/stepper';
import type { Problem } from '../problem';
import type { Block } from './guide';
import { CALM, HestonLaw } from './heston-law';
import type { HestonPath } from './heston-path';

export const JUMP_PARAMETERS = ['jumpRate', 'jumpMean', 'jumpSd', 'varianceJump', 'jumpSlope'];

/** How many periods on either side of a jump follow a change in it. */
const REACH = 30;
/** In rough volatilities. A return this large starts as a jump. */
const LIKELY_JUMP = 3.5;
/** The chance that a period is offered a jump, over the odds of one: by the prior, and by its own return alone. */
const [BLIND, EAGERNESS] = [0.2, 2];
const PARAMETER_ROUNDS = 3;
/** Of a rise's log. */
const RISE_STEP = 0.6;

/** The moves of heston's jumps: their times and rises along with the path, and their parameters given those. */
export class HestonJumps {
  private readonly stepper: Stepper;

  /** @param rough A first guess at each period's variance. */
  constructor(
    private readonly problem: Problem,
    private readonly path: HestonPath,
    rough: Float64Array,
    private readonly dice: Dice,
  ) {
    problem.returns.forEach((value, t) => (path.rises[t] = value * value > LIKELY_JUMP ** 2 * rough[t] ? 0 : CALM));
    this.stepper = new Stepper(problem.indexesOf(JUMP_PARAMETERS), dice);
  }

  /** A jump is always offered its end or a new rise, and a calm period is offered a jump by chance. */
  drawJumps(parameters: Values): void {
    const { path, dice } = this;
    const [{ returns }, usual] = [this.problem, path.guide.reference];
    const { mu, sigma, jumpRate, jumpMean, jumpSd, varianceJump, jumpSlope } = parameters;
    const [centre, spread] = [jumpMean + jumpSlope * varianceJump, jumpSd ** 2 + (jumpSlope * varianceJump) ** 2];
    const [law, odds] = [new HestonLaw(parameters), jumpRate / (1 - jumpRate)];
    for (let t = 0; t < returns.length; t++) {
      const [deviation, variance] = [returns[t] - mu, usual[t] * usual[t]];
      const wide = variance + spread;
      const lead = 0.5 * (deviation ** 2 / variance - (deviation - centre) ** 2 / wide);
      // Evidence of the next variance can show a jump that the return does not.
      const leap = path.guide.evidence?.grips[t + 1]
        ? Math.max(usual[t + 1] ** 2 - variance, 0) / (sigma * usual[t])
        : 0;
      const eagerness = EAGERNESS * Math.sqrt(variance / wide) * Math.exp(lead + (leap * leap) / 2);
      const chance = Math.min(odds * (BLIND + eagerness), 1);
      if (path.rises[t] !== CALM) path.offer(law, this.around(t), t, CALM, Math.log(chance / odds));
      else if (dice.uniform() < chance)
        path.offer(law, this.around(t), t, varianceJump * exponential(dice), Math.log(odds / chance));
      if (path.rises[t] !== CALM) this.resize(law, t, varianceJump);
    }
  }

  drawParameters(point: Point, burnt: number): Point {
    const { problem, path } = this;
    const { rises } = path;
    const times = [...rises.keys()].filter((t) => rises[t] !== CALM);
    const total = times.reduce((sum, t) => sum + rises[t], 0);
    const target = problem.posterior((parameters) => {
      const { jumpRate, varianceJump } = parameters;
      let sum = times.length * Math.log(jumpRate) + (rises.length - times.length) * Math.log1p(-jumpRate);
      if (varianceJump > 0) sum -= times.length * Math.log(varianceJump) + total / varianceJump;
      return sum + path.logDensityOf(new HestonLaw(parameters), times);
    });
    return this.stepper.sweep(target, point, burnt, PARAMETER_ROUNDS);
  }

  /** By a draw from the prior, or by a step in its log: the prior seldom draws a rise as large as a crash's. */
  private resize(law: HestonLaw, t: number, varianceJump: number): void {
    const { path, dice } = this;
    if (varianceJump === 0) return;
    if (dice.uniform() < 0.4) {
      path.offer(law, this.around(t), t, varianceJump * exponential(dice), 0);
      return;
    }
    const step = RISE_STEP * dice.normal();
    const rise = path.rises[t] * Math.exp(step);
    path.offer(law, this.around(t), t, rise, step - (rise - path.rises[t]) / varianceJump);
  }

  private around(t: number): Block {
    return { first: Math.max(t - REACH, 0), end: Math.min(t + 2 + REACH, this.path.states.length) };
  }
}
