import type { ParameterFile } from '../filter/parameter-file';
import type { Origin } from '../ingest/input';
import type { TailRisk, TestedRisk } from '../risk/forecast';

/** Keyed by confidence level, such as "0.99". */
export type ByLevel<T> = Readonly<Record<string, T>>;

/** One for every accepted return. Times are ISO 8601, in UTC. */
export interface RiskRecord {
  readonly type: 'risk';
  readonly symbol: string;
  readonly time: string;
  readonly return: number;
  /** The mean of this period's diffusive standard deviation, given returns up to and including this one. */
  readonly volatility: number;
  readonly volatilityAnnual: number;
  readonly jumpProbability: number;
  /** The log density of this return under the forecast made before it. Null where `tested` is. */
  readonly logLikelihood: number | null;
  /** The probability that that forecast gave to a lower return. Null where `tested` is. */
  readonly pit: number | null;
  /** The effective sample size, in particles. */
  readonly ess: number;
  readonly warmingUp: boolean;
  /** The forecast made before this return: the previous record's `next`. */
  readonly tested: ByLevel<TestedRisk> | null;
  /** The forecast for the next period. Null only while every return has been zero. */
  readonly next: ByLevel<TailRisk> | null;
}

/** An earlier period, revised in the light of the `lag` returns since. It looks ahead, so it is no forecast. */
export interface SmoothedRecord {
  readonly type: 'smoothed';
  readonly symbol: string;
  /** Of the period revised. */
  readonly time: string;
  readonly volatility: number;
  readonly jumpProbability: number;
  readonly lag: number;
}

/** The parameters behind the `next` forecast at this time. The record is also a valid parameter file. */
export type ParametersRecord = {
  readonly type: 'parameters';
  readonly symbol: string;
  readonly time: string;
} & ParameterFile;

export interface RejectedRecord extends Origin {
  readonly type: 'rejected';
  /** Null where it could not be read. */
  readonly symbol: string | null;
  /** Null where it could not be read. */
  readonly time: string | null;
  readonly reason: string;
}

/** Later versions may add types, so pass over those you do not know. */
export type MonitorRecord = RiskRecord | SmoothedRecord | ParametersRecord | RejectedRecord;
