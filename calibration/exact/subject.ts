import type { Point } from '../../filter/bayes/draws';
import type { Move } from '../../filter/diffusion/crossing';
import type { Dynamics } from '../../filter/diffusion/dynamics';
import { type Ends, logKnownPart } from '../../filter/exact/piece';
import { ExactError, type UnitForm } from '../../filter/exact/unit-form';
import type { Dice } from '../../numerics/dice';
import type { DiffusionProblem } from '../diffusion/subject';
import type { Allows } from '../moves/peak-draws';
import type { Target } from '../problem';

/** A diffusion at one point of its parameters. */
export class Form {
  readonly unit: UnitForm;

  constructor(
    readonly dynamics: Dynamics,
    readonly dt: number,
  ) {
    if (!dynamics.unit) throw new ExactError('the model has no form with unit volatility');
    this.unit = dynamics.unit();
  }

  endsOf({ levelBefore, value }: Move): Ends {
    return [this.unit.to(levelBefore), this.unit.to(levelBefore + value)];
  }

  logKnown({ levelBefore, value }: Move, ends: Ends): number {
    return logKnownPart(this.dynamics, this.unit, ends, levelBefore + value, this.dt);
  }
}

/** A posterior, as the exact methods take it. */
export interface Subject {
  readonly moves: readonly Move[];
  readonly dt: number;
  formAt(point: Point): Form;
  posterior(logLikelihood: (form: Form) => number): Target;
  start(dice: Dice): Point;
}

export function subjectOf(problem: DiffusionProblem): Subject {
  const { task, dt } = problem;
  return {
    ...{ moves: task.periods, dt },
    formAt: (point) => new Form(problem.dynamicsAt(point), dt),
    posterior: (logLikelihood) =>
      problem.posterior((parameters) => logLikelihood(new Form(problem.dynamicsOf(parameters), dt))),
    start: (dice) => problem.start(dice),
  };
}

export function allowedBy(subject: Subject): Allows {
  const prior = subject.posterior(() => 0);
  return (point) => prior(point) > -Infinity;
}
