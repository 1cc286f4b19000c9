// What the built-in page is sent. It is private to the page, and may change in any version.
import type { TrafficLight } from '../../../risk/backtest/traffic-light';
import type { AlertRecord, ParametersRecord, PoolRecord, PortfolioRecord, RiskRecord } from '../../records';

export interface About {
  /** Where the returns come from. */
  readonly source: string;
  /** The confidence level of the watchlist and the charts. */
  readonly level: number;
  /** Whether returns are changes of a level, in its own units. */
  readonly isChange: boolean;
  /** The symbols for which the opposite holds. */
  readonly exceptions: readonly string[];
  /** Null for a model that has none. */
  readonly particles: number | null;
  readonly lag: number;
  /** How many of the latest periods a revision can change. */
  readonly reach: number;
  /** The breaches in 250 periods at which the traffic light turns. */
  readonly yellow: number;
  readonly red: number;
  /** How many a portfolio needs for a forecast at `level`, and the most that it keeps. */
  readonly scenarios: { readonly needed: number; readonly kept: number };
}

export interface SeriesName {
  readonly kind: 'symbol' | 'portfolio';
  readonly name: string;
}

/** One line of the watchlist. A portfolio's figures are money. */
export interface Row extends SeriesName {
  readonly time: string;
  /** Once another series has passed this time, this one has fallen behind. Null if there is no telling yet. */
  readonly overdueMs: number | null;
  readonly result: number | null;
  readonly breached: boolean;
  readonly volatilityAnnual: number | null;
  /** Of the next period. */
  readonly var: number | null;
  readonly es: number | null;
  readonly breaches: number | null;
  readonly trafficLight: TrafficLight | null;
  /** Whether it is warming up or, as a portfolio, leaves a position out or has a stand-in for one. */
  readonly rough: boolean;
  /** How many of a portfolio's positions its figures leave out, and how many have a stand-in. */
  readonly excluded: number;
  readonly standIns: number;
  /** Whether, as a portfolio that has warmed up, it has too few scenarios for the level. */
  readonly tooFewScenarios: boolean;
  /** How many of a portfolio's positions are in its figures at an old price. */
  readonly carried: number;
  /** How many of its alerts are firing. */
  readonly firing: number;
}

/** What has changed. One that has `about` holds everything: the first of a connection, and any after a removal. */
export interface Update {
  readonly about?: About;
  readonly rows: readonly Row[];
  /** Oldest first. */
  readonly alerts: readonly AlertRecord[];
  /** Whether `alerts` are all that are listed, and not only the new ones. */
  readonly alertsReplaced?: true;
  /** The latest of those that are firing, oldest first, if they have changed. */
  readonly firing?: readonly AlertRecord[];
  readonly totals: { readonly returns: number; readonly rejected: number; readonly firing: number };
  readonly latestRejection: string | null;
  readonly finished: boolean;
}

/** `var` and `es` are those that the period was tested on. `breach` is 1 or 0. */
export type Column =
  | 'result'
  | 'var'
  | 'es'
  | 'breach'
  | 'breaches'
  | 'volatility'
  | 'low'
  | 'high'
  | 'smoothed'
  | 'jumpProbability'
  | 'ess';

/** A run of periods, which are numbered from a series' first. */
export interface Stretch {
  /** The number of the earliest period that is still kept, and of the first that is here. */
  readonly oldest: number;
  readonly first: number;
  readonly timesMs: number[];
  readonly columns: Record<Column, (number | null)[]>;
}

export interface SeriesView extends Stretch {
  /** For a portfolio that has traded since its last period, with the time and the fields of that revaluation. */
  readonly latest: RiskRecord | PortfolioRecord;
  /** If it is `withdrawn`, none of the figures in `latest` hold. */
  readonly standing: 'period' | 'revalued' | 'withdrawn';
  readonly parameters: ParametersRecord | null;
  readonly pool: PoolRecord | null;
  /** A portfolio's carried symbols, without those that its figures leave out anyway. */
  readonly carried: readonly string[];
  /** Counts in equal bins, of every period since the warm-up. */
  readonly pits: readonly number[];
}
