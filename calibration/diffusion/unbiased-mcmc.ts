import type { Point } from '../../filter/bayes/draws';
import type { Dice } from '../../numerics/dice';
import type { Chain } from '../chain';
import { Pmmh } from '../samplers/pmmh';
import { deltaFilter } from './delta-filter';
import { LevelLaw, slowlyFalling } from './levels';
import type { DiffusionProblem } from './subject';

/**
 * Particle Metropolis-Hastings on a coarse grid, with each draw weighed by the difference between two finer grids of a
 * random level (Chada, Franks, Jasra, Law and Vihola 2021, Algorithm 4). A weight may be negative.
 */
export class UnbiasedMcmc implements Chain {
  weight = 1;
  /** The Euler steps that each particle has taken in each period, since the burn-in. */
  cost = 0;
  private readonly coarse: Pmmh;
  private readonly levels: LevelLaw;

  constructor(
    private readonly problem: DiffusionProblem,
    private readonly dice: Dice,
  ) {
    const { substeps, maxSubsteps, isHidden, isAdditive } = problem;
    this.coarse = new Pmmh(problem, dice, {
      fewest: isHidden ? 16 : 2,
      most: 1024,
      estimate: (parameters, particles) =>
        deltaFilter(problem.grids(parameters)(substeps), undefined, particles, dice).logLikelihood,
    });
    const weightOf = isAdditive ? (level: number) => 2 ** (-1.5 * level) : slowlyFalling(1.5);
    this.levels = new LevelLaw(Math.log2(maxSubsteps / substeps) - 1, weightOf);
  }

  get point(): Point {
    return this.coarse.point;
  }

  step(burnt: number): void {
    const { coarse, problem, levels, dice } = this;
    coarse.step(burnt);
    if (burnt < 1) return;
    const level = levels.draw(dice);
    const [grids, substeps] = [problem.grids(problem.space.at(this.point)), problem.substeps * 2 ** level];
    const { logLikelihood, gap } = deltaFilter(grids(2 * substeps), grids(substeps), coarse.particles, dice);
    this.weight = 1 + (gap * Math.exp(logLikelihood - coarse.logLikelihood)) / levels.chances[level];
    this.cost += problem.substeps + 3 * substeps;
  }
}
