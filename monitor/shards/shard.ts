import type { Interval } from '../../filter/learning/learner';
import type { Estimate, Values } from '../../filter/model';
import type { Observation } from '../../ingest/return-series';
import type { Score, TailRisk } from '../../risk/forecast';
import type { Outlook } from '../../risk/forecaster';
import type { Intraperiod } from '../../risk/horizon/intraperiod';
import type { PeriodScales } from '../../risk/intraday/trading-day';

export type ShardReturn = Pick<Observation, 'symbol' | 'timeMs' | 'value' | 'range' | 'noise' | 'level' | 'isChange'>;

/** Learned parameters and weights move slowly, so they are reported once in this many returns. */
export const PARAMETERS_EVERY = 20;

/** All that one return leads to. Undefined parts are as in `FilterUpdate`. Lists of risks are by level. */
export interface Outcome extends Pick<Outlook, 'filtered' | 'weights' | 'warmingUp'> {
  readonly smoothed: Estimate | undefined;
  readonly score: Score | undefined;
  readonly next: { readonly risks: readonly TailRisk[]; readonly scale: number } | undefined;
  /** The next return's upper quantiles, for a symbol that is held short. */
  readonly gains: readonly number[] | undefined;
  /** By horizon, when they are due. */
  readonly horizons: readonly (readonly TailRisk[])[] | undefined;
  readonly intraperiod: readonly Intraperiod[] | undefined;
  readonly parameters: Values | undefined;
  /** From a Bayesian learner, when parameters are due. */
  readonly intervals: Readonly<Record<string, Interval>> | undefined;
  readonly scales: PeriodScales;
  readonly spansClosure: boolean;
}

/** The filters and forecasts of some of the symbols, on this thread or another. */
export interface Shard {
  /** One outcome for each return. Calls take effect in the order they are made. */
  assess(returns: readonly ShardReturn[]): Promise<Outcome[]>;
  /** Encoded. Undefined for a symbol that it does not hold. */
  save(symbols: readonly string[]): Promise<(Uint8Array | undefined)[]>;
  /** Drops the symbol, and takes it back from `saved` if that is given. */
  replace(symbol: string, saved: Uint8Array | undefined): Promise<void>;
  close(): Promise<void>;
}
