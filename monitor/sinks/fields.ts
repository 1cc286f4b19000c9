import type { ExtraName } from '../../filter/model';
import { type Coverage, TRAFFIC_LIGHTS } from '../../risk/backtest/traffic-light';
import { LIMIT_NAMES } from '../../risk/horizon/intraperiod';
import type { ByLevel, PipelineRecord, PortfolioRecord, RiskRecord, SmoothedRecord } from '../records';

export type FieldValue = number | boolean | null;
export type Field<T> = readonly [name: string, read: (record: T) => FieldValue];

/** The settings that decide which fields there are. */
export interface RecordShape {
  readonly levels: readonly number[];
  readonly horizons: readonly number[];
  readonly intraperiod?: { readonly periods: readonly number[] } | undefined;
  readonly extra?: ExtraName | undefined;
}

/** 0.99 is `99`, and 0.975 is `97_5`. */
function levelSuffix(level: number): string {
  return String(Number((100 * level).toPrecision(12))).replace('.', '_');
}

/** Fields for one level, from the part of a record that is keyed by level. */
function fieldsAt<T, Part>(
  level: number,
  partOf: (record: T) => ByLevel<Part> | null | undefined,
  readers: Record<string, (part: Part) => number>,
): Field<T>[] {
  const key = String(level);
  return Object.entries(readers).map(([name, read]) => [
    name + levelSuffix(level),
    (record) => {
      const part = partOf(record)?.[key];
      return part === undefined ? null : read(part);
    },
  ]);
}

/** Breaches and lights are numbers, so that a query can add them up, average them, or take the worst. */
function forecastFields<T extends RiskRecord | PortfolioRecord>(level: number): Field<T>[] {
  return [
    ...fieldsAt(level, ({ tested }: T) => tested, {
      testedVar: (risk) => risk.var,
      testedEs: (risk) => risk.es,
      breach: (risk) => Number(risk.breach),
    }),
    ...fieldsAt(level, ({ next }: T) => next, { nextVar: (risk) => risk.var, nextEs: (risk) => risk.es }),
    ...fieldsAt<T, Coverage>(level, ({ coverage }) => coverage, {
      rollingObservations: (each) => each.observations,
      rollingBreaches: (each) => each.breaches,
      trafficLight: (each) => TRAFFIC_LIGHTS.indexOf(each.trafficLight),
    }),
  ];
}

const RISK_NAMES = [
  'return',
  'volatility',
  'volatilityLow',
  'volatilityHigh',
  'volatilityAnnual',
  'jumpProbability',
  'logLikelihood',
  'pit',
  'ess',
  'warmingUp',
  'isChange',
  'periodScale',
  'spansClosure',
] as const;

/** The flat form of a risk record. InfluxDB's fields and CSV's columns share these names, and users store them. */
export function riskFields({ levels, horizons, intraperiod, extra }: RecordShape): Field<RiskRecord>[] {
  const horizonFields = (periods: number, level: number) =>
    fieldsAt(level, (record: RiskRecord) => record.horizons?.[periods], {
      [`horizon${periods}Var`]: (risk) => risk.var,
      [`horizon${periods}Es`]: (risk) => risk.es,
    });
  return [
    ...[...RISK_NAMES, ...(extra ? [extra] : [])].map((name): Field<RiskRecord> => [
      name,
      (record) => record[name] ?? null,
    ]),
    ...levels.flatMap((level) => forecastFields<RiskRecord>(level)),
    ...horizons.flatMap((periods) => levels.flatMap((level) => horizonFields(periods, level))),
    ...(intraperiod?.periods ?? []).flatMap((periods) => intraperiodFields(periods, levels)),
    ...(intraperiod ? LIMIT_FIELDS : []),
  ];
}

const LIMIT_FIELDS = (['price', ...LIMIT_NAMES] as const).map((name): Field<RiskRecord> => [
  name,
  (record) => record.limits?.[name] ?? null,
]);

function intraperiodFields(periods: number, levels: readonly number[]): Field<RiskRecord>[] {
  const worstAt = (level: number) =>
    fieldsAt(level, (record: RiskRecord) => record.intraperiod?.[periods].worst, {
      [`worst${periods}Var`]: (risk) => risk.var,
      [`worst${periods}Es`]: (risk) => risk.es,
    });
  const chances = LIMIT_NAMES.map((name): Field<RiskRecord> => [
    `touch${periods}${name[0].toUpperCase()}${name.slice(1)}`,
    (record) => record.intraperiod?.[periods].touch[name] ?? null,
  ]);
  return [...levels.flatMap(worstAt), ...chances];
}

export function smoothedFields({ extra }: RecordShape): Field<SmoothedRecord>[] {
  const names = ['volatility', 'jumpProbability', ...(extra ? [extra] : [])] as const;
  return names.map((name) => [name, (record) => record[name] ?? null]);
}

export function portfolioFields({ levels }: RecordShape): Field<PortfolioRecord>[] {
  return [
    ['pnl', ({ pnl }) => pnl],
    ['warmingUp', ({ warmingUp }) => warmingUp],
    ['scenarios', ({ scenarios }) => scenarios],
    ['excluded', ({ excluded }) => excluded.length],
    ['carried', ({ carried }) => carried.length],
    ...levels.flatMap((level) => forecastFields<PortfolioRecord>(level)),
  ];
}

type Position = PortfolioRecord['positions'][number];

export function positionFields({ levels }: RecordShape): Field<Position>[] {
  return [
    ['amount', ({ amount }) => amount],
    ...levels.flatMap((level) => [
      ...fieldsAt(level, (position: Position) => position.var, { var: Number }),
      ...fieldsAt(level, (position: Position) => position.contribution, { contribution: Number }),
    ]),
  ];
}

export const PIPELINE_FIELDS = (
  [
    'seconds',
    'returns',
    'rejected',
    'returnsPerSecond',
    'symbols',
    'lag',
    'latencyMeanMs',
    'latencyMaxMs',
    'writeFailures',
    'memoryBytes',
  ] as const
).map((name): Field<PipelineRecord> => [name, (record) => record[name]]);
