import type { SymbolReturn } from '../../filter/filter-bank';
import type { Parameters } from '../../filter/models';
import type { Estimate, FilterUpdate } from '../../filter/symbol-filter';
import type { Score, TailRisk } from '../../risk/forecast';

/** All that one return leads to. Undefined parts are as in `FilterUpdate`. */
export interface Outcome {
  readonly filtered: FilterUpdate['filtered'];
  readonly smoothed: Estimate | undefined;
  readonly score: Score | undefined;
  /** One for each level. */
  readonly next: readonly TailRisk[] | undefined;
  readonly parameters: Parameters | undefined;
  readonly warmingUp: boolean;
}

/** The filters and forecasts of some of the symbols, on this thread or another. */
export interface Shard {
  /** One outcome for each return. Calls take effect in the order they are made. */
  assess(returns: readonly SymbolReturn[]): Promise<Outcome[]>;
  close(): Promise<void>;
}
