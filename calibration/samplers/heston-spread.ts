import type { Point } from '../../filter/bayes/draws';
import type { Dice } from '../../numerics/dice';
import { Stepper } from '../moves/stepper';
import type { Problem } from '../problem';
import { CALM, HestonLaw } from './heston-law';
import type { HestonPath } from './heston-path';

const ROUNDS = 4;

/**
 * Moves `sigma` and `rho` given the path, by a regression of the variance's steps on the returns. Each move is short,
 * but it costs next to nothing and does not suffer where the variance nears zero.
 */
export class HestonSpread {
  private readonly stepper: Stepper;

  constructor(
    private readonly problem: Problem,
    private readonly path: HestonPath,
    dice: Dice,
  ) {
    this.stepper = new Stepper(problem.indexesOf(['sigma', 'rho']), dice);
  }

  draw(point: Point, burnt: number): Point {
    const { problem, path } = this;
    const given = problem.space.at(point);
    const { count, steps, products, deviations, jumps } = this.sumsOf(new HestonLaw({ ...given, rho: 0 }));
    const target = problem.posterior((parameters) => {
      const law = new HestonLaw(parameters);
      const { leverage } = law;
      const rest = law.sigmaSquared - leverage * leverage;
      const misfit = steps - 2 * leverage * products + leverage * leverage * deviations;
      return path.logDensityOf(law, jumps) - 0.5 * (count * Math.log(rest) + misfit / rest);
    });
    return this.stepper.sweep(target, point, burnt, ROUNDS);
  }

  /** Over the calm periods, each divided by its variance. The law must have no leverage. */
  private sumsOf(law: HestonLaw) {
    const { returns } = this.problem;
    const { states, rises } = this.path;
    const jumps: number[] = [];
    let [steps, products, deviations] = [0, 0, 0];
    for (let t = 0; t < returns.length; t++) {
      if (rises[t] !== CALM) {
        jumps.push(t);
        continue;
      }
      law.look(returns[t], this.path.varianceAt(law, t), CALM);
      const step = states[t + 1] - law.stepMean;
      steps += step * step * law.precision;
      products += step * law.deviation * law.precision;
      deviations += law.misfit;
    }
    return { count: returns.length - jumps.length, steps, products, deviations, jumps };
  }
}
