import { z } from 'zod';
import { canonicalSymbol, symbolFault } from '../../ingest/quote';
import { type Rule, type Rules, SEVERITIES, type Severity } from '../../risk/alerts/rules';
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

/** Every symbol, those that the portfolios hold, or these. */
type Only = 'all' | 'held' | readonly string[];
type SymbolRuleOptions<Own = unknown> = RuleOptions<{ readonly only?: Only } & Own>;

export interface AlertOptions extends Partial<ByLimit<SymbolRuleOptions<{ readonly probability?: number }>>> {
  /** The symbols that the rules watch, unless a rule has its own `only`. Default "all". */
  readonly only?: Only;
  /** One of `levels`. Default 0.99, or else the highest. */
  readonly level?: number;
  readonly breach?: SymbolRuleOptions;
  readonly cluster?: SymbolRuleOptions<{ readonly breaches?: number; readonly within?: number }>;
  readonly trafficLight?: SymbolRuleOptions;
  readonly jump?: SymbolRuleOptions<{ readonly probability?: number }>;
  readonly volatility?: SymbolRuleOptions<{
    readonly above?: number;
    readonly symbols?: Readonly<Record<string, number>>;
  }>;
  readonly limit?: RuleOptions;
  /** A warning at `share` of a limit. Default 0.8, and off if `limit` is. */
  readonly nearLimit?: RuleOptions<{ readonly share?: number }>;
  readonly uncovered?: RuleOptions;
  readonly silence?: SymbolRuleOptions<{ readonly after?: string }>;
  readonly degenerate?: SymbolRuleOptions<{ readonly below?: number }>;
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

const ONLY = '"all", "held" or a list of one or more symbols';
const symbol = z
  .string('a symbol')
  .transform(canonicalSymbol)
  .refine((name) => name !== '' && !symbolFault(name), 'a symbol');
const only = z.union([z.enum(['all', 'held']), z.array(symbol).min(1, ONLY)], ONLY).optional();

function symbolRule<T extends z.ZodRawShape>(severity: Severity, own: T) {
  return rule(severity, { only, ...own });
}

const share = numberThat('above 0 and at most 1', (value) => value > 0 && value <= 1);
const count = numberThat(
  `a whole number from 2 to ${BASEL_WINDOW}`,
  (value) => Number.isInteger(value) && value >= 2 && value <= BASEL_WINDOW,
);

const alerts = section(
  {
    level: z.number('a number').optional(),
    breach: symbolRule('warning', {}),
    cluster: symbolRule('critical', { breaches: count.optional(), within: count.default(10) }),
    trafficLight: symbolRule('critical', {}),
    jump: symbolRule('warning', { probability: share.default(0.9) }),
    volatility: symbolRule('warning', {
      above: positive.optional(),
      symbols: named(positive, 'an object of levels by symbol').optional(),
    }),
    ...byLimit(() => symbolRule('warning', { probability: share.default(0.25) })),
    limit: rule('critical', {}),
    nearLimit: rule('warning', {
      share: numberThat('above 0 and below 1', (value) => value > 0 && value < 1).default(0.8),
    }),
    uncovered: rule('critical', {}),
    silence: symbolRule('critical', { after: positiveTime.optional() }),
    degenerate: symbolRule('warning', { below: share.default(0.02) }),
    only,
  },
  'an object of rules, or false to switch them all off',
);

/** The level to watch where only one can be, unless the user chooses. */
export function leadingLevel(levels: readonly number[]): number {
  return levels.includes(0.99) ? 0.99 : Math.max(...levels);
}

export function readRules(input: unknown, levels: readonly number[], hasPortfolios: boolean): Rules | undefined {
  if (input === false) return undefined;
  const given = readSection('alerts', alerts, input === true ? {} : input);
  const heldKey = Object.entries(given).find(
    ([, own]) => own === 'held' || (typeof own === 'object' && 'only' in own && own.only === 'held'),
  )?.[0];
  if (heldKey !== undefined && !hasPortfolios) {
    const key = heldKey === 'only' ? 'alerts.only' : `alerts.${heldKey}.only`;
    throw new SettingsError(`${key} is "held", but nothing can be held; add "portfolios", or give a list of symbols`);
  }
  // Whoever wants no alert at a limit wants no warning below it, unless they ask for one.
  const nearLimit = given.limit || (input as AlertOptions).nearLimit ? given.nearLimit : undefined;
  const { level = leadingLevel(levels), cluster, volatility, silence } = given;
  if (!levels.includes(level)) {
    throw new SettingsError(`alerts.level must be one of the levels, ${levels.join(', ')}, not ${level}`);
  }
  if (cluster?.breaches && cluster.breaches > cluster.within) {
    throw new SettingsError(`alerts.cluster.breaches must be at most alerts.cluster.within, ${cluster.within}`);
  }
  const usualCluster = (within: number) =>
    Math.min(Math.max(breachQuantile(level, within, CLUSTER_CHANCE) + 1, 2), within);
  const ruleOf = <T extends { coolDown: number; only?: Only | undefined }>({
    coolDown,
    only = given.only ?? 'all',
    ...rest
  }: T) => ({
    ...rest,
    coolDownMs: coolDown,
    only: only === 'all' ? undefined : only === 'held' ? ('held' as const) : new Set(only),
  });
  return {
    level,
    breach: given.breach && ruleOf(given.breach),
    cluster: cluster && { ...ruleOf(cluster), breaches: cluster.breaches ?? usualCluster(cluster.within) },
    trafficLight: given.trafficLight && ruleOf(given.trafficLight),
    jump: given.jump && ruleOf(given.jump),
    volatility: volatility && {
      ...ruleOf(volatility),
      above: volatility.above,
      symbols: bySymbol(volatility.symbols ?? new Map<string, number>(), 'alerts', 'volatility', 'symbols'),
    },
    ...byLimit((name) => given[name] && ruleOf(given[name])),
    limit: given.limit && ruleOf(given.limit),
    nearLimit: nearLimit && ruleOf(nearLimit),
    uncovered: given.uncovered && ruleOf(given.uncovered),
    silence: silence && { ...ruleOf(silence), afterMs: silence.after },
    degenerate: given.degenerate && ruleOf(given.degenerate),
  };
}

/** The same rules, with every alert on a symbol saying which portfolios hold it. */
export function namingHolders({ level, ...rules }: Rules): Rules {
  const entries = Object.entries<Rule | undefined>(rules).map(([name, own]) => [
    name,
    own && { ...own, namesHolders: true },
  ]);
  return { level, ...Object.fromEntries(entries) } as Rules;
}
