import type { Interval } from '../filter/learning/learner';
import type { ParameterFile } from '../filter/parameter-file';
import type { Origin } from '../ingest/input';
import type { AlertRecord } from '../risk/alerts/alarm';
import type { Coverage } from '../risk/backtest/traffic-light';
import type { TailRisk, TestedRisk } from '../risk/forecast';
import type { ByLimit } from '../risk/horizon/intraperiod';
import type { POOL_MEMBERS } from '../risk/pool';

export type { AlertRecord };

/** Keyed by confidence level, such as "0.99". */
export type ByLevel<T> = Readonly<Record<string, T>>;

/** Figures that only one model gives. They are null where it has none. */
interface Extras {
  /** `svjj`: that the volatility jumped on its way into this period. */
  readonly volatilityJumpProbability?: number | null;
  /** `regime`: that this period was in the more volatile one. */
  readonly turbulentProbability?: number | null;
  /** `trend`: the expected return a second. */
  readonly trend?: number | null;
  /** `ticks`: the expected trades a second. */
  readonly tradeRate?: number | null;
}

/** One for every accepted return. Times are ISO 8601, in UTC. */
export interface RiskRecord extends Extras {
  readonly type: 'risk';
  readonly symbol: string;
  readonly time: string;
  readonly return: number;
  /** Whether `return`, and so every size here, is the change of a level in its own units rather than a log return. */
  readonly isChange: boolean;
  /** The mean of this period's diffusive standard deviation, given returns up to and including this one. */
  readonly volatility: number;
  /** Its 90% credible band. Null for a model that has none, and while every return has been zero. */
  readonly volatilityLow: number | null;
  readonly volatilityHigh: number | null;
  readonly volatilityAnnual: number;
  /** How many times as volatile as the day's average this period was expected to be. 1 unless the data are intraday. */
  readonly periodScale: number;
  /** Whether the period spans a night, a weekend or missing bars, and so was tested against a forecast for that gap. */
  readonly spansClosure: boolean;
  /** Null for a model without jumps. */
  readonly jumpProbability: number | null;
  /** The log density of this return under the forecast made before it. Null where `tested` is. */
  readonly logLikelihood: number | null;
  /** The probability that that forecast gave to a lower return. Null where `tested` is. */
  readonly pit: number | null;
  /** The effective sample size, in particles. Null for a model that has none. */
  readonly ess: number | null;
  readonly warmingUp: boolean;
  /** The forecast made before this return: the previous record's `next`, unless it `spansClosure`. */
  readonly tested: ByLevel<TestedRisk> | null;
  /** The forecast for the next period. Null only while every return has been zero. */
  readonly next: ByLevel<TailRisk> | null;
  /** The rolling count of breaches, and its traffic light. Null during the warm-up. */
  readonly coverage: ByLevel<Coverage> | null;
  /** If horizons were asked for: by number of periods, the forecast for their sum. Null when it was not computed. */
  readonly horizons?: Readonly<Record<string, ByLevel<TailRisk>>> | null;
  /** If it was asked for: by number of periods, the risk on the way. Null when it was not computed. */
  readonly intraperiod?: Readonly<Record<string, IntraperiodRisk>> | null;
  /** Beside `intraperiod`, always: the latest price or level, and the limits in force. Each is null if there is none. */
  readonly limits?: ByLimit<number | null> & { readonly price: number | null };
}

interface IntraperiodRisk {
  /** Of the lowest point. */
  readonly worst: ByLevel<TailRisk>;
  /** The chance of touching each. Null where there is none, or no price to measure a stop from. */
  readonly touch: ByLimit<number | null>;
}

/** An earlier period, revised in the light of the `lag` returns since. It looks ahead, so it is no forecast. */
export interface SmoothedRecord extends Extras {
  readonly type: 'smoothed';
  readonly symbol: string;
  /** Of the period revised. */
  readonly time: string;
  readonly volatility: number;
  readonly jumpProbability: number | null;
  readonly lag: number;
}

/** The parameters behind the `next` forecast at this time. The record is also a valid parameter file. */
export type ParametersRecord = {
  readonly type: 'parameters';
  readonly symbol: string;
  readonly time: string;
  /** From a Bayesian learner: each learned parameter's posterior mean, standard deviation and 95% interval. */
  readonly fit?: { readonly parameters: Readonly<Record<string, Interval>> };
} & ParameterFile;

/** Each member's share of the `next` forecast at this time. */
export interface PoolRecord {
  readonly type: 'pool';
  readonly symbol: string;
  readonly time: string;
  readonly weights: Readonly<Record<(typeof POOL_MEMBERS)[number], number>>;
}

/** One for each period of a portfolio, in money. A level is left out until there are enough scenarios to reach it. */
export interface PortfolioRecord {
  readonly type: 'portfolio';
  readonly portfolio: string;
  /** The latest of the period's returns. */
  readonly time: string;
  /** The period's profit on the positions that `tested` held. */
  readonly pnl: number | null;
  /** Whether every position is excluded. */
  readonly warmingUp: boolean;
  /** How many periods of joint history are behind `next`. */
  readonly scenarios: number;
  /** Symbols whose risk is not in `next`: they have too little history, or none. */
  readonly excluded: readonly string[];
  /** Symbols with no return in this period, which stay at their last price. */
  readonly carried: readonly string[];
  readonly tested: ByLevel<TestedRisk> | null;
  readonly next: ByLevel<TailRisk> | null;
  readonly coverage: ByLevel<Coverage> | null;
  readonly positions: readonly {
    readonly symbol: string;
    readonly amount: number;
    /** Of this position alone. Null until there is a figure. */
    readonly var: ByLevel<number> | null;
    /** Its part of the `es` in `next`. Null if it is excluded. */
    readonly contribution: ByLevel<number> | null;
  }[];
}

export interface RejectedRecord extends Origin {
  readonly type: 'rejected';
  /** Null where it could not be read. */
  readonly symbol: string | null;
  /** Null where it could not be read. */
  readonly time: string | null;
  readonly reason: string;
}

/** How a live monitor has fared since its previous such record. It goes to InfluxDB alone, and has the clock's time. */
export interface PipelineRecord {
  readonly type: 'pipeline';
  readonly instance: string;
  readonly topic: string;
  readonly group: string;
  readonly time: string;
  readonly seconds: number;
  readonly returns: number;
  readonly rejected: number;
  readonly returnsPerSecond: number;
  /** How many this instance holds. */
  readonly symbols: number;
  /** Messages that the whole group has not committed. Null if the broker did not say. */
  readonly lag: number | null;
  /** From a message's Kafka timestamp to the storing of its records. Null if none came. */
  readonly latencyMeanMs: number | null;
  readonly latencyMaxMs: number | null;
  readonly writeFailures: number;
  readonly memoryBytes: number;
}

/** Later versions may add types, so pass over those you do not know. */
export type MonitorRecord =
  RiskRecord | SmoothedRecord | ParametersRecord | PoolRecord | PortfolioRecord | AlertRecord | RejectedRecord;

/** Keys the values that there are, or gives null if there are none. */
export function byLevel<T>(keys: readonly string[], values: readonly (T | undefined)[] = []): ByLevel<T> | null {
  let keyed: Record<string, T> | null = null;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value !== undefined) (keyed ??= {})[keys[i]] = value;
  }
  return keyed;
}

export function pushAlerts(records: MonitorRecord[], alerts: readonly (AlertRecord | undefined)[]): void {
  for (const alert of alerts) if (alert) records.push(alert);
}
