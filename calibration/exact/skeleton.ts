import type { Point } from '../../filter/bayes/draws';
import { exactPiece, type Piece } from '../../filter/exact/piece';
import type { Dice } from '../../numerics/dice';
import type { Chain } from '../chain';
import { ParameterMoves } from '../moves/parameter-moves';
import { frozenLikelihood, roughPeak } from './likelihood';
import type { Form, Subject } from './subject';

const PRIMING_COPIES = 4;

/**
 * Each period's bridge is drawn exactly, and kept only at the times where its coin looked. Those are a Poisson process
 * whose rate is the cost's distance below its bound, so the parameters' density given them has no integral in it
 * (Beskos and others 2006).
 */
export class SkeletonChain implements Chain {
  private readonly parameters: ParameterMoves;

  constructor(
    private readonly subject: Subject,
    private readonly dice: Dice,
  ) {
    const { point } = roughPeak(subject, dice);
    const guide = subject.posterior(frozenLikelihood(subject, subject.formAt(point), PRIMING_COPIES, dice));
    this.parameters = new ParameterMoves(point, guide, dice);
  }

  get point(): Point {
    return this.parameters.point;
  }

  step(burnt: number): void {
    const { subject, dice } = this;
    const at = subject.formAt(this.point);
    const skeletons = subject.moves.map((move) => exactPiece(at.unit, at.endsOf(move), at.dt, dice, !at.unit.isFixed));
    this.parameters.move(
      subject.posterior((form) => this.logDensity(form, skeletons)),
      burnt,
    );
  }

  private logDensity(form: Form, skeletons: readonly { piece: Piece; times: readonly number[] }[]): number {
    return this.subject.moves.reduce((sum, move, t) => {
      const [ends, { piece, times }] = [form.endsOf(move), skeletons[t]];
      const [, ceiling] = piece.bounds(form.unit, ends);
      for (const time of times) sum += Math.log(ceiling - form.unit.cost(piece.at(time, ends)));
      return sum + form.logKnown(move, ends) - ceiling * form.dt;
    }, 0);
  }
}
