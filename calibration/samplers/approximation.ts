import type { Values } from '../../filter/model';
import type { Dice } from '../../numerics/dice';
import { climbing } from '../moves/climb';
import { type Allows, PeakDraws } from '../moves/peak-draws';
import type { Problem } from '../problem';

/** Draws at the posterior's peak, which the burn-in climbs to. */
export class Approximation<P extends Values> extends PeakDraws {
  /** @param width As in `Search`. */
  constructor(
    protected readonly problem: Problem<P>,
    logLikelihood: (parameters: P) => number,
    dice: Dice,
    width?: number,
  ) {
    const climber = climbing(problem.posterior(logLikelihood), problem.start(dice), { width });
    const allows: Allows = (point) => problem.space.allows(problem.space.at(point));
    super(climber.next().value, allows, dice, (peak) => (peak.isReached ? peak : climber.next().value));
  }
}
