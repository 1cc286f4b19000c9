import { z } from 'zod';
import { type Rules, SEVERITIES, type Severity } from '../../risk/alerts/rules';
import { BASEL_WINDOW, breachQuantile } from '../../risk/backtest/traffic-light';
import { type ByLimit, byLimit } from '../../risk/horizon/intraperiod';
import {
  bySymbol,
  lengthOfTime,
  named,
  numberThat,
  oneOfThese,
  positive,
  positiveTime,
  readSection,
  section,
  SettingsError,
} from './schema';

/** `false` switches a rule off. A length of time is text such as "15m". */
type RuleOptions<Own = unknown> = boolean | ({ readonly severity?: Severity; readonly coolDown?: string } & Own);

export interface AlertOptions extends Partial<ByLimit<RuleOptions<{ readonly probability?: number }>>> {
  /** One of `levels`. Default 0.99, or else the highest. */
  readonly level?: number;
  readonly breach?: RuleOptions;
  readonly cluster?: RuleOptions<{ readonly breaches?: number; readonly within?: number }>;
  readonly trafficLight?: RuleOptions;
  readonly jump?: RuleOptions<{ readonly probability?: number }>;
  readonly volatility?: RuleOptions<{ readonly above?: number; readonly symbols?: Readonly<Record<string, number>> }>;
  readonly limit?: RuleOptions;
  readonly uncovered?: RuleOptions;
  readonly silence?: RuleOptions<{ readonly after?: string }>;
  readonly degenerate?: RuleOptions<{ readonly below?: number }>;
}

const COOL_DOWN_MS = 15 * 60_000;
/** By default a cluster is a count that a correct VaR reaches in at most this share of windows. */
const CLUSTER_CHANCE = 0.001;

function rule<T extends z.ZodRawShape>(severity: Severity, own: T) {
  const shared = { severity: oneOfThese(SEVERITIES).default(severity), coolDown: lengthOfTime.default(COOL_DOWN_MS) };
  return z
    .preprocess(
      (input) => (input === true ? {} : input === false ? undefined : input),
      section({ ...shared, ...own }, 'an object, or false to switch it off').optional(),
    )
    .prefault(true);
}

const share = numberThat('above 0 and at most 1', (value) => value > 0 && value <= 1);
const count = numberThat(
  `a whole number from 2 to ${BASEL_WINDOW}`,
  (value) => Number.isInteger(value) && value >= 2 && value <= BASEL_WINDOW,
);

const alerts = section(
  {
    level: z.number('a number').optional(),
    breach: rule('warning', {}),
    cluster: rule('critical', { breaches: count.optional(), within: count.default(10) }),
    trafficLight: rule('critical', {}),
    jump: rule('warning', { probability: share.default(0.9) }),
    volatility: rule('warning', {
      above: positive.optional(),
      symbols: named(positive, 'an object of levels by symbol').optional(),
    }),
    ...byLimit(() => rule('warning', { probability: share.default(0.25) })),
    limit: rule('critical', {}),
    uncovered: rule('critical', {}),
    silence: rule('critical', { after: positiveTime.optional() }),
    degenerate: rule('warning', { below: share.default(0.02) }),
  },
  'an object of rules, or false to switch them all off',
);

/** The level to watch where only one can be, unless the user chooses. */
export function leadingLevel(levels: readonly number[]): number {
  return levels.includes(0.99) ? 0.99 : Math.max(...levels);
}

export function readRules(input: unknown, levels: readonly number[]): Rules | undefined {
  if (input === false) return undefined;
  const given = readSection('alerts', alerts, input === true ? {} : input);
  const { level = leadingLevel(levels), cluster, volatility, silence } = given;
  if (!levels.includes(level)) {
    throw new SettingsError(`alerts.level must be one of the levels, ${levels.join(', ')}, not ${level}`);
  }
  if (cluster?.breaches && cluster.breaches > cluster.within) {
    throw new SettingsError(`alerts.cluster.breaches must be at most alerts.cluster.within, ${cluster.within}`);
  }
  const usualCluster = (within: number) =>
    Math.min(Math.max(breachQuantile(level, within, CLUSTER_CHANCE) + 1, 2), within);
  const inMs = <T extends { coolDown: number }>({ coolDown, ...rest }: T) => ({ ...rest, coolDownMs: coolDown });
  return {
    level,
    breach: given.breach && inMs(given.breach),
    cluster: cluster && { ...inMs(cluster), breaches: cluster.breaches ?? usualCluster(cluster.within) },
    trafficLight: given.trafficLight && inMs(given.trafficLight),
    jump: given.jump && inMs(given.jump),
    volatility: volatility && {
      ...inMs(volatility),
      above: volatility.above,
      symbols: bySymbol(volatility.symbols ?? new Map<string, number>(), 'alerts', 'volatility', 'symbols'),
    },
    ...byLimit((name) => given[name] && inMs(given[name])),
    limit: given.limit && inMs(given.limit),
    uncovered: given.uncovered && inMs(given.uncovered),
    silence: silence && { ...inMs(silence), afterMs: silence.after },
    degenerate: given.degenerate && inMs(given.degenerate),
  };
}
