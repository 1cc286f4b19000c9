// All that a chain can be run on. Each is plain data, so it can cross to a worker.
import type { Dice } from '../numerics/dice';
import type { Chain } from './chain';
import { methodOf } from './methods';
import type { MethodName } from './names';
import type { Task } from './problem';
import { JointMerton } from './samplers/joint-merton';
import { YieldChain } from './yields/chain';
import type { YieldSubject } from './yields/problem';

/** One series of returns. */
export interface SeriesSubject {
  readonly kind: 'series';
  readonly method: MethodName;
  readonly task: Task;
}

/** Several series' returns, by period, for a fit of them together. */
export interface Panel {
  readonly kind: 'joint';
  readonly rows: readonly (readonly number[])[];
  readonly scales: readonly number[];
}

export type Subject = SeriesSubject | Panel | YieldSubject;

export function chainOf(subject: Subject, dice: Dice): Chain {
  switch (subject.kind) {
    case 'series':
      return methodOf(subject.method).start(subject.task, dice);
    case 'yields':
      return new YieldChain(subject, dice);
    case 'joint':
      return new JointMerton(subject.rows, subject.scales, dice);
  }
}
