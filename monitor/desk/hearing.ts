import type { Observation } from '../../ingest/return-series';
import type { PeriodScales } from '../../risk/intraday/trading-day';
import type { Outcome } from '../shards/shard';

/** All that the desk needs to know of one return. It is a list because it crosses Kafka as JSON. */
export type Hearing = readonly [symbol: string, timeMs: number, warmingUp: boolean, move?: Move];

/** For a symbol that some portfolio holds. */
export interface Move {
  readonly value: number;
  readonly isChange: boolean;
  /** Of the next return's law: its scale, and by level its lower and upper quantiles. The upper are for shorts only. */
  readonly next?: { readonly scale: number; readonly falls: readonly number[]; readonly rises: readonly number[] };
  /** Left out where all are 1. */
  readonly scales?: PeriodScales;
}

export function hearingOf(
  { symbol, timeMs, value, isChange }: Observation,
  outcome: Outcome,
  isHeld: boolean,
): Hearing {
  const { warmingUp, next, gains, scales } = outcome;
  if (!isHeld) return [symbol, timeMs, warmingUp];
  const forecast = next && { scale: next.scale, falls: next.risks.map((risk) => -risk.var), rises: gains ?? [] };
  const isPlain = scales.own === 1 && scales.expected === 1 && scales.next === 1;
  return [symbol, timeMs, warmingUp, { value, isChange, next: forecast, scales: isPlain ? undefined : scales }];
}
