import type { Observation } from '../../../ingest/return-series';
import type { SymbolOutput } from '../symbol-reporter';

/** The filters, forecasts and alerts of some of the symbols, on this thread or another. */
export interface Shard {
  /** What each return leads to. Calls take effect in the order they are made. */
  assess(returns: readonly Observation[]): Promise<SymbolOutput[][]>;
  /** Encoded. Undefined for a symbol that it does not hold. */
  save(symbols: readonly string[]): Promise<(Uint8Array | undefined)[]>;
  /** Drops the symbol, and takes it back from `saved` if that is given. */
  replace(symbol: string, saved: Uint8Array | undefined): Promise<void>;
  close(): Promise<void>;
}
