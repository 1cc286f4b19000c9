import type { Point } from '../../filter/bayes/draws';
import type { Dice } from '../../numerics/dice';
import type { Chain } from '../chain';
import { ParameterMoves } from '../moves/parameter-moves';
import type { Target } from '../problem';
import { frozenLikelihood, roughPeak } from './likelihood';
import type { Subject } from './subject';

/**
 * Metropolis-Hastings on the likelihood from frozen Poisson estimates. Given a skeleton, as many parameters as a spline's
 * would hardly move. Each chain freezes its own, so their error shows as disagreement.
 */
export class FrozenChain implements Chain {
  private readonly target: Target;
  private readonly parameters: ParameterMoves;

  constructor(subject: Subject, copies: number, dice: Dice) {
    const { point } = roughPeak(subject, dice);
    this.target = subject.posterior(frozenLikelihood(subject, subject.formAt(point), copies, dice));
    this.parameters = new ParameterMoves(point, this.target, dice);
  }

  get point(): Point {
    return this.parameters.point;
  }

  step(burnt: number): void {
    this.parameters.move(this.target, burnt);
  }
}
