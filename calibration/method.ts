import type { ModelName } from '../filter/catalogue';
import type { Dice } from '../numerics/dice';
import type { Chain, Effort } from './chain';
import type { Task } from './problem';

export interface Method {
  readonly summary: string;
  readonly sources: readonly string[];
  models(): readonly ModelName[];
  /** Whether its draws come from a normal law fitted to the posterior's peak. */
  readonly isApproximate?: boolean;
  /** Whether it runs a filter, and so takes a number of particles. */
  readonly filters?: boolean;
  /** For one that takes substeps: whether it leaves their error, extrapolates it away, or corrects it up to a cap. */
  readonly steps?: 'plain' | 'extrapolated' | 'capped';
  effort(model: ModelName): Effort;
  /** Fills in the settings that depend on the data. */
  prepare?(task: Task): Task;
  /** Why it cannot take a task that it has prepared, if it cannot. */
  objection?(task: Task): string | undefined;
  start(task: Task, dice: Dice): Chain;
}
