// The records. Each field is declared here alone: its type, CSV column and InfluxDB field follow from the declaration.
import type { Interval } from '../filter/learning/learner';
import type { ParameterFile } from '../filter/parameter-file';
import type { Origin } from '../ingest/input';
import type { AlertRecord } from '../risk/alerts/alarm';
import { type Coverage, TRAFFIC_LIGHTS } from '../risk/backtest/traffic-light';
import type { TailRisk, TestedRisk } from '../risk/forecast';
import { type ByLimit, type ByTouch, LIMIT_NAMES } from '../risk/horizon/intraperiod';
import type { POOL_MEMBERS } from '../risk/pool';
import type { VOLATILITY_SOURCES } from '../risk/portfolio/contracts/terms';
import type { CurveRecord } from './curve-records';
import type { ByLevel, Field, Values } from './fields';
import { appended, columnsOf, counted, integer, ofOneModel, part, perLevel, plain, prefixed, section } from './fields';

export type { AlertRecord, ByLevel, CurveRecord };

/** Its columns begin with the field's name, as in `nextVar99`. */
const tailRisk: Field<ByLevel<TailRisk> | null> = (name, shape) =>
  perLevel<TailRisk>({ [`${name}Var`]: (risk) => risk.var, [`${name}Es`]: (risk) => risk.es })(name, shape);

/** Breaches and lights are numbers in a column, so that a query can add them up, average them, or take the worst. */
const FORECAST_FIELDS = {
  /** The forecast made before this period: the previous record's `next`, unless the period spans a closure. */
  tested: perLevel<TestedRisk>({
    testedVar: (risk) => risk.var,
    testedEs: (risk) => risk.es,
    breach: (risk) => Number(risk.breach),
  }),
  /** The forecast for the next period. A symbol's is null only while every return has been zero. */
  next: tailRisk,
  /** The rolling count of breaches, and its traffic light. Null during the warm-up. */
  coverage: perLevel<Coverage>({
    rollingObservations: (each) => each.observations,
    rollingBreaches: (each) => each.breaches,
    trafficLight: (each) => TRAFFIC_LIGHTS.indexOf(each.trafficLight),
  }),
};

/** Figures that only one model gives. They are null where it has none. */
const EXTRA_FIELDS = {
  /** `svjj`: that the volatility jumped on its way into this period. */
  volatilityJumpProbability: ofOneModel,
  /** `regime`: that this period was in the more volatile one. */
  turbulentProbability: ofOneModel,
  /** `trend`: the expected return a second. */
  trend: ofOneModel,
  /** `ticks`: the expected trades a second. */
  tradeRate: ofOneModel,
  /** `gbm:premium`: the mean that this period's return was drawn about. */
  expectedReturn: ofOneModel,
};

interface IntraperiodRisk {
  /** Of the lowest point. */
  readonly worst: ByLevel<TailRisk>;
  /** Of the highest point, as a rise. */
  readonly worstShort: ByLevel<TailRisk>;
  /** The chance of touching each. Null where there is none, or no price to measure a stop from. */
  readonly touch: ByTouch<number | null>;
}

type ByPeriods<T> = Readonly<Record<string, T>> | null;

const ENDED_FIELDS = {
  /** Whether the forecast was stretched for a closure within the horizon. */
  spansClosure: plain<boolean>(),
  tested: FORECAST_FIELDS.tested,
  /** Over the latest 250 forecasts of this horizon. The light allows for their overlap. */
  coverage: FORECAST_FIELDS.coverage,
};

/** A horizon that has ended: the time of its forecast, the `return` or `pnl` since then, and its test. */
export type EndedHorizon<Result extends string> = Values<typeof ENDED_FIELDS> &
  Readonly<Record<Result, number>> & { readonly from: string };

/** By number of periods above 1, how the forecast made that many before has fared. Null if none ends here. */
function testedHorizons<Result extends string>(result: Result) {
  const ended: Field<EndedHorizon<Result>> = (_, shape) => columnsOf({ [result]: plain(), ...ENDED_FIELDS }, shape);
  return section<ByPeriods<EndedHorizon<Result>>>(({ horizons }) =>
    horizons.flatMap((periods) =>
      periods > 1
        ? part('', prefixed(`horizon${periods}`, ended), (all: ByPeriods<EndedHorizon<Result>>) => all?.[periods])
        : [],
    ),
  );
}

/** Fields that are only there if they were asked for. */
const HORIZON_FIELDS = {
  /** By number of periods, the forecast for their sum. Null when it was not computed. */
  horizons: section<ByPeriods<ByLevel<TailRisk>>>(({ horizons }) =>
    horizons.map((periods) => part(`horizon${periods}`, tailRisk, (all) => all?.[periods])),
  ),
  /** By number of periods, the risk on the way. Null when it was not computed. */
  intraperiod: section<ByPeriods<IntraperiodRisk>>(
    ({ intraperiod }) =>
      (intraperiod?.periods ?? []).flatMap((periods): Field<ByPeriods<IntraperiodRisk>>[] => [
        part(`worst${periods}`, tailRisk, (all) => all?.[periods].worst),
        ...LIMIT_NAMES.map((name): Field<ByPeriods<IntraperiodRisk>> =>
          part(`touch${periods}${name[0].toUpperCase()}${name.slice(1)}`, plain(), (all) => all?.[periods].touch[name]),
        ),
      ]),
    ({ intraperiod }) =>
      (intraperiod?.periods ?? []).flatMap((periods): Field<ByPeriods<IntraperiodRisk>>[] => [
        part(`worstShort${periods}`, tailRisk, (all) => all?.[periods].worstShort),
        part(`touch${periods}LossLimitShort`, plain(), (all) => all?.[periods].touch.lossLimitShort),
      ]),
  ),
  /** Beside `intraperiod`, always: the latest price or level, and the limits in force. Each is null if there is none. */
  limits: section<ByLimit<number | null> & { readonly price: number | null }>(({ intraperiod }) =>
    intraperiod ? (['price', ...LIMIT_NAMES] as const).map((name) => part(name, plain(), (all) => all[name])) : [],
  ),
  testedHorizons: testedHorizons('return'),
};

/** Its columns begin with the field's name, as in `todayTestedVar99`. It is only there with `daily`. */
function today<Fields extends Readonly<Record<string, Field<never>>>>(fields: Fields): Field<Values<Fields>> {
  const own: Field<Values<Fields>> = (_, shape) => columnsOf(fields, shape);
  return section(
    () => [],
    () => [],
    ({ daily }) => (daily ? [prefixed('today', own)] : []),
  );
}

export const SYMBOL_DAY_FIELDS = {
  return: plain<number>(),
  /** The mean of this period's diffusive standard deviation, given returns up to and including this one. */
  volatility: plain<number>(),
  /** Its 90% credible band. Null for a model that has none, and while every return has been zero. */
  volatilityLow: plain<number | null>(),
  volatilityHigh: plain<number | null>(),
  volatilityAnnual: plain<number>(),
  /** Null for a model without jumps. */
  jumpProbability: plain<number | null>(),
  /** The log density of this return under the forecast made before it. Null where `tested` is. */
  logLikelihood: plain<number | null>(),
  /** The probability that that forecast gave to a lower return. Null where `tested` is. */
  pit: plain<number | null>(),
  /** The effective sample size, in particles. Null for a model that has none. */
  ess: plain<number | null>(),
  warmingUp: plain<boolean>(),
  /** Whether `return`, and so every size here, is the change of a level in its own units rather than a log return. */
  isChange: plain<boolean>(),
  /** How many times as volatile as the day's average this period was expected to be. 1 unless the data are intraday. */
  periodScale: plain<number>(),
  /** Whether the period spans a night, a weekend or missing bars, and so was tested against a forecast for that gap. */
  spansClosure: plain<boolean>(),
  ...FORECAST_FIELDS,
  /** The standard deviation of the return that `next` forecasts, jumps and all. Null without `next`. */
  nextSd: appended<number | null>(),
  ...EXTRA_FIELDS,
  ...HORIZON_FIELDS,
};

export const RISK_FIELDS = {
  ...SYMBOL_DAY_FIELDS,
  /** The return since the last close, the one-day forecast that was made at that close, and the one for the day from now. */
  today: today({
    return: plain<number>(),
    warmingUp: plain<boolean>(),
    tested: FORECAST_FIELDS.tested,
    next: tailRisk,
  }),
};

/** In money. They are there if the config has an option or a bond. */
const SENSITIVITY_FIELDS = {
  /** The amount of the underlyings that makes as much in a small move. */
  delta: plain<number>(),
  /** What `delta` gains, at today's prices, when those rise by 1%. */
  gamma: plain<number>(),
  /** The profit when annual volatilities rise by one point. */
  vega: plain<number>(),
  /** The profit when a day passes. */
  theta: plain<number>(),
  /** The profit when yields and rates fall by 0.01 of a point. */
  dv01: plain<number>(),
};

/** How an option or a bond was valued. */
const VALUATION_FIELDS = {
  /** Of one unit of an option, or of a bond's face of 100 without the accrued interest. */
  price: plain<number>(),
  /** The part of a bond's `amount` that is accrued interest. */
  accrued: plain<number>(),
  /** An option's, as an annual fraction, and where that is from. */
  volatility: plain<number>(),
  volatilitySource: plain<(typeof VOLATILITY_SOURCES)[number]>(),
};

type Optional = keyof typeof EXTRA_FIELDS | keyof typeof HORIZON_FIELDS | keyof typeof SENSITIVITY_FIELDS | 'today';
type WithOptional<T> = Omit<T, Optional> & Partial<Pick<T, Optional & keyof T>>;

interface Revisable {
  /** It replaces the record of the same type, subject and time, after a late event. */
  readonly revised?: true;
}

/** One for every accepted return. Times are ISO 8601, in UTC. */
export interface RiskRecord extends WithOptional<Values<typeof RISK_FIELDS>>, Revisable {
  readonly type: 'risk';
  readonly symbol: string;
  readonly time: string;
}

/** With `daily`, one for each of a symbol's sessions, from close to close. It is dated at the close. */
export interface SymbolDayRecord extends Omit<RiskRecord, 'type' | 'today'> {
  readonly type: 'day';
}

export const SMOOTHED_FIELDS = {
  volatility: plain<number>(),
  jumpProbability: plain<number | null>(),
  lag: integer,
  ...EXTRA_FIELDS,
};

/** An earlier period, revised in the light of the `lag` returns since. It looks ahead, so it is no forecast. */
export interface SmoothedRecord extends WithOptional<Values<typeof SMOOTHED_FIELDS>>, Revisable {
  readonly type: 'smoothed';
  readonly symbol: string;
  /** Of the period revised. */
  readonly time: string;
}

/** The parameters behind the `next` forecast at this time. The record is also a valid parameter file. */
export type ParametersRecord = {
  readonly type: 'parameters';
  readonly symbol: string;
  readonly time: string;
  /** From a Bayesian learner: each learned parameter's posterior mean, standard deviation and 95% interval. */
  readonly fit?: { readonly parameters: Readonly<Record<string, Interval>> };
} & ParameterFile &
  Revisable;

/** Each member's share of the `next` forecast at this time. */
export interface PoolRecord extends Revisable {
  readonly type: 'pool';
  readonly symbol: string;
  readonly time: string;
  readonly weights: Readonly<Record<(typeof POOL_MEMBERS)[number], number>>;
}

/** What a portfolio or one of its children holds, in the portfolio's currency. What has no value in money is left out. */
const EXPOSURE_FIELDS = {
  /** What the positions are worth. */
  value: plain<number>(),
  /** The longs and the shorts together, after each symbol is netted. An option counts as its delta, in its underlying. */
  gross: plain<number>(),
  /** The longs less the shorts, counted likewise. */
  net: plain<number>(),
  ...SENSITIVITY_FIELDS,
};

const APPRAISAL_FIELDS = {
  /** Whether there is no forecast yet. */
  warmingUp: plain<boolean>(),
  /** How many periods of joint history are behind `next`. */
  scenarios: plain<number>(),
  /** Symbols whose risk is not in `next`. */
  excluded: counted,
  /** Symbols with too little history, whose risk in `next` is a cautious stand-in. */
  standIns: counted,
  ...EXPOSURE_FIELDS,
  /** The VaR that the alerts watch, over the limit. Null without either. */
  limitUsed: plain<number | null>(),
  next: tailRisk,
  /** The standard deviation of the profit that `next` forecasts. Null without `next`. */
  nextSd: plain<number | null>(),
  horizons: HORIZON_FIELDS.horizons,
};

/** The one-day forecast from now, and the symbols that it leaves out or has stand-ins for. */
const DAY_AHEAD_FIELDS = { next: tailRisk, excluded: counted, standIns: counted };

export const REVALUATION_FIELDS = { ...APPRAISAL_FIELDS, today: today(DAY_AHEAD_FIELDS) };

export const PORTFOLIO_DAY_FIELDS = {
  /** The period's profit on the positions that `tested` held. */
  pnl: plain<number | null>(),
  /** The period's profit on all that was held, with what its trades made. */
  actualPnl: plain<number>(),
  /** The probability that the forecast behind `tested` gave to a lower `pnl`. Null where `tested` is. */
  pit: plain<number | null>(),
  /** Symbols with no return in this period, which stay at their last price. */
  carried: counted,
  ...FORECAST_FIELDS,
  ...APPRAISAL_FIELDS,
  testedHorizons: testedHorizons('pnl'),
};

export const PORTFOLIO_FIELDS = {
  ...PORTFOLIO_DAY_FIELDS,
  /** The profits since the last close, and the one-day forecast that was made at that close. */
  today: today({
    pnl: PORTFOLIO_DAY_FIELDS.pnl,
    actualPnl: PORTFOLIO_DAY_FIELDS.actualPnl,
    tested: FORECAST_FIELDS.tested,
    ...DAY_AHEAD_FIELDS,
  }),
};

/** Its part of the `es` in `next`. Null if it is excluded. */
const contribution = perLevel<number>({ contribution: Number });

const HELD_FIELDS = {
  /** What it is worth, or for a level the money gained when that rises by one. 0 if there is no price to tell by. */
  amount: plain<number>(),
  /** Null if it is a constant amount. */
  quantity: plain<number | null>(),
  /** Of this position alone. Null until there is a figure. */
  var: perLevel<number>({ var: Number }),
  contribution,
  ...SENSITIVITY_FIELDS,
};

export const POSITION_FIELDS = { ...HELD_FIELDS, ...VALUATION_FIELDS };

export const CHILD_FIELDS = { ...EXPOSURE_FIELDS, contribution };

interface Holdings extends Revisable {
  readonly portfolio: string;
  readonly time: string;
  /** Of its sums of money. Null if the config names none. */
  readonly currency: string | null;
  /** By symbol, its own and those of the portfolios within it. */
  readonly positions: readonly ({ readonly symbol: string } & WithOptional<Values<typeof HELD_FIELDS>> &
    Partial<Values<typeof VALUATION_FIELDS>>)[];
  readonly children: readonly ({ readonly portfolio: string } & WithOptional<Values<typeof CHILD_FIELDS>>)[];
}

/**
 * One for each period of a portfolio, dated at the latest of the period's returns. A level is left out until there are
 * enough scenarios to reach it.
 */
export interface PortfolioRecord extends Holdings, WithOptional<Values<typeof PORTFOLIO_FIELDS>> {
  readonly type: 'portfolio';
}

/** With `daily`, one for each of a portfolio's sessions. */
export interface PortfolioDayRecord extends Omit<PortfolioRecord, 'type' | 'today'> {
  readonly type: 'day';
}

/** It has a `symbol` or a `portfolio`. */
export type DayRecord = SymbolDayRecord | PortfolioDayRecord;

/** A portfolio's risk just after a position event or a fill, at the prices of its latest period. */
export interface RevaluationRecord extends Holdings, WithOptional<Values<typeof REVALUATION_FIELDS>> {
  readonly type: 'revaluation';
}

/** After a late event, a record no longer holds, and nothing replaces it. */
export interface WithdrawnRecord {
  readonly type: 'withdrawn';
  /** Its type. A `position` or a `child` is one entry of a `portfolio` record, a `dayPosition` or a `dayChild` of a `day`, and a `tenor` of a `curve`. */
  readonly record:
    | 'risk'
    | 'smoothed'
    | 'parameters'
    | 'pool'
    | 'portfolio'
    | 'position'
    | 'child'
    | 'revaluation'
    | 'day'
    | 'dayPosition'
    | 'dayChild'
    | 'curve'
    | 'tenor';
  /** Only a `curve` and a `tenor` have it. */
  readonly curve?: string;
  readonly portfolio: string | null;
  readonly symbol: string | null;
  readonly child: string | null;
  readonly time: string;
}

export interface RejectedRecord extends Origin {
  readonly type: 'rejected';
  /** Null where it could not be read. */
  readonly symbol: string | null;
  /** Null where it could not be read. */
  readonly time: string | null;
  readonly reason: string;
}

export const PIPELINE_FIELDS = {
  seconds: plain<number>(),
  returns: plain<number>(),
  rejected: plain<number>(),
  returnsPerSecond: plain<number>(),
  /** How many this instance holds. */
  symbols: plain<number>(),
  /** Messages that the whole group has not committed. Null if the broker did not say. */
  lag: plain<number | null>(),
  /** From a message's Kafka timestamp to the storing of its records. Null if none came. */
  latencyMeanMs: plain<number | null>(),
  latencyMaxMs: plain<number | null>(),
  writeFailures: plain<number>(),
  memoryBytes: plain<number>(),
};

/** How a live monitor has fared since its previous such record. It goes to InfluxDB alone, and has the clock's time. */
export interface PipelineRecord extends Values<typeof PIPELINE_FIELDS> {
  readonly type: 'pipeline';
  readonly instance: string;
  readonly topic: string;
  readonly group: string;
  readonly time: string;
}

/** Later versions may add types, so pass over those you do not know. */
export type MonitorRecord =
  | RiskRecord
  | SmoothedRecord
  | ParametersRecord
  | PoolRecord
  | PortfolioRecord
  | RevaluationRecord
  | DayRecord
  | CurveRecord
  | AlertRecord
  | WithdrawnRecord
  | RejectedRecord;

/** The names that the entries of a portfolio's record go by. */
export const ENTRIES = {
  portfolio: { position: 'position', child: 'child' },
  day: { position: 'dayPosition', child: 'dayChild' },
} as const;

/** Keys the values that there are, or gives null if there are none. */
export function byLevel<T>(keys: readonly string[], values: readonly (T | undefined)[] = []): ByLevel<T> | null {
  let keyed: Record<string, T> | null = null;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value !== undefined) (keyed ??= {})[keys[i]] = value;
  }
  return keyed;
}

export function pushAlerts(records: Pick<AlertRecord[], 'push'>, alerts: readonly (AlertRecord | undefined)[]): void {
  for (const alert of alerts) if (alert) records.push(alert);
}
