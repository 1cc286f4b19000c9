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
/** In rough volatilities. A return this large starts as a jump, and is offered one in every sweep. */
const LIKELY_JUMP = 3.5;

/** The moves of heston's jumps: their times and rises along with the path, and their parameters given those. */
export class HestonJumps {
  private readonly suspicions: Float64Array;
  private readonly stepper: Stepper;

  /** @param rough A first guess at each period's variance. */
  constructor(
    private readonly problem: Problem,
    private readonly path: HestonPath,
    rough: Float64Array,
    private readonly dice: Dice,
  ) {
    this.suspicions = problem.returns.map(
      (value, t) => Math.min(Math.abs(value) / Math.sqrt(rough[t]) / LIKELY_JUMP, 1) ** 8,
    );
    this.suspicions.forEach((each, t) => (path.rises[t] = each === 1 ? 0 : CALM));
    this.stepper = new Stepper(problem.indexesOf(JUMP_PARAMETERS), dice);
  }

  /** A jump is always offered its end or a new rise, and a calm period is offered a jump by chance. */
  drawJumps(parameters: Values): void {
    const { path, dice, suspicions } = this;
    const { jumpRate, varianceJump } = parameters;
    const [law, odds] = [new HestonLaw(parameters), jumpRate / (1 - jumpRate)];
    for (let t = 0; t < suspicions.length; t++) {
      const chance = Math.min(odds + suspicions[t], 1);
      if (path.rises[t] !== CALM) path.offer(law, this.around(t), t, CALM, Math.log(chance / odds));
      else if (dice.uniform() < chance)
        path.offer(law, this.around(t), t, varianceJump * exponential(dice), Math.log(odds / chance));
      if (path.rises[t] !== CALM) path.offer(law, this.around(t), t, varianceJump * exponential(dice), 0);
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
    return this.stepper.sweep(target, point, burnt, 2);
  }

  private around(t: number): Block {
    return { first: Math.max(t - REACH, 0), end: Math.min(t + 2 + REACH, this.path.states.length) };
  }
}
