import type { Point } from '../../filter/bayes/draws';
import type { Move } from '../../filter/diffusion/crossing';
import { confined, type Dynamics, powerOfTwo, roughness } from '../../filter/diffusion/dynamics';
import { eulerStep } from '../../filter/diffusion/steps';
import type { Values } from '../../filter/model';
import { normalLogDensity } from '../../numerics/normal';
import { climb } from '../moves/climb';
import { Problem } from '../problem';
import { continuousGrids, type Grids, observedGrids } from './stages';

/** The posterior of a diffusion. */
export class DiffusionProblem extends Problem {
  readonly dt = this.task.size.dt ?? NaN;
  readonly substeps = this.task.substeps ?? 1;
  readonly maxSubsteps = this.task.maxSubsteps ?? this.substeps;
  private readonly typical = this.dynamicsOf(this.model.typical);
  readonly hasFactor = this.typical.factor !== undefined;
  readonly hasNoise = this.typical.noiseSd !== undefined;
  readonly isHidden = this.hasFactor || this.hasNoise;
  /** Whether the volatility is the same at every level, which makes the paths of two grids far closer. */
  readonly isAdditive =
    !this.hasFactor &&
    this.task.periods.every(({ level }) => this.typical.volatilitySlope(confined(this.typical, level), 0) === 0);
  /** Whether `continuousGrids` apply. */
  readonly isRecord = this.task.model === 'ou:drift';

  dynamicsOf(parameters: Values): Dynamics {
    if (!this.model.dynamicsOf) throw new Error(`model ${this.task.model} is no diffusion`);
    return this.model.dynamicsOf(parameters);
  }

  dynamicsAt(point: Point): Dynamics {
    return this.dynamicsOf(this.space.at(point));
  }

  grids(parameters: Values, asRecord = false): Grids {
    return (asRecord ? continuousGrids : observedGrids)(this.dynamicsOf(parameters), this.task.periods, this.dt);
  }

  /**
   * How many substeps should leave an error of about a fifth of a posterior standard deviation, by a rule of thumb on
   * a fit with one step and no factor. The error in the log of the volatility is about half of `roughness` times a step.
   * @param isSplit Whether the steps are `controlled-smc`'s, which follow a drift's tangent exactly.
   */
  substepsWanted(isSplit = false): number {
    if (isSplit && this.typical.linear) return 1;
    const ofDrift = isSplit && !this.typical.splitting ? 0.1 : 1;
    const { dt, task, space } = this;
    const { point } = climb(
      this.posterior((parameters) => oneStepLikelihood(this.dynamicsOf(parameters), task.periods, dt)),
      space.names.map(() => 0),
      20,
    );
    const dynamics = this.dynamicsAt(point);
    const total = task.periods.reduce(
      (sum, { levelBefore }) =>
        sum + Math.min(roughness(dynamics, confined(dynamics, levelBefore), 0, ofDrift) * dt, 2),
      0,
    );
    return powerOfTwo(total / (0.25 * Math.sqrt(task.periods.length)), 1, 1024);
  }
}

/** With one Euler step a period. Noise is taken out by an extended Kalman filter, or it would pass for fast reversion. */
function oneStepLikelihood(dynamics: Dynamics, moves: readonly Move[], dt: number): number {
  const noise = (dynamics.noiseSd ?? 0) ** 2;
  let [error, doubt, sum] = [0, noise, 0];
  for (const { levelBefore, value } of moves) {
    const from = confined(dynamics, levelBefore + error);
    const carried = noise > 0 ? (1 + dynamics.driftSlope(from, 0) * dt) ** 2 * doubt : 0;
    const variance = carried + dynamics.volatility(from, 0) ** 2 * dt + noise;
    const surprise = levelBefore + value - eulerStep(dynamics, from, 0, dt);
    sum += normalLogDensity(surprise, 0, Math.sqrt(variance));
    if (noise > 0) [error, doubt] = [(-noise * surprise) / variance, noise * (1 - noise / variance)];
  }
  return sum;
}
