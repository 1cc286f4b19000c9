import type { NormalMixture } from '../numerics/normal-mixture';
import type { Posterior } from './learning/learner';
import type { Estimate, FilteredEstimate, Seen, Values } from './model';
import type { PathModel } from './paths';

/** The optional parts are as in `Seen`. Only some models need them. */
export interface SymbolReturn extends Partial<Omit<Seen, 'stale'>> {
  readonly symbol: string;
  readonly value: number;
  /** A move of one price tick is never put down to a jump. */
  readonly isTick?: boolean;
}

export function seenOf(taken: SymbolReturn, stale: boolean): Seen {
  const { value, levelBefore = NaN, level = NaN, seconds = NaN, dt, implied } = taken;
  const seen = { value, levelBefore, level, seconds, stale };
  if (implied !== undefined) return { ...seen, implied };
  return dt === undefined ? seen : { ...seen, dt };
}

export interface FilterUpdate {
  /** Undefined while every return has been zero. */
  readonly filtered: FilteredEstimate | undefined;
  /** The period `lag` returns back. */
  readonly smoothed: Estimate | undefined;
  /** The law that this return was drawn from, given earlier returns alone. */
  readonly before: NormalMixture | undefined;
  /** It takes the place of `before` for a return that a timed model finds to have come after a closure. */
  readonly acrossGap?: NormalMixture | undefined;
  /** The law of the next return. */
  readonly after: NormalMixture | undefined;
  /** These three are behind `after`. Call `paths` before the next return. */
  readonly paths: (() => PathModel) | undefined;
  readonly parameters: Values | undefined;
  readonly posterior: Posterior | undefined;
  /** Whether the return was skipped as a stale price. */
  readonly stale: boolean;
  readonly warmingUp: boolean;
}

/** One filter for each symbol. A symbol's results depend on its own returns and the settings alone. */
export interface Bank {
  /** A symbol appears at most once in a batch, and one batch ends before the next begins. */
  update(batch: readonly SymbolReturn[]): Promise<FilterUpdate[]>;
  /** Between two batches. What it gives may share arrays with the bank, until the next call. */
  save(symbol: string): Promise<unknown>;
  /** Returns the law of the symbol's coming return. */
  restore(symbol: string, saved: unknown): NormalMixture | undefined;
  drop(symbol: string): void;
}
