// Every setting of the pipeline, declared once. An entry is a library option and a config key under its own name, and
// a flag and a TAILWATCH_* variable if it has `flag`.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { BACKEND_NAMES } from '../../filter/backends';
import { MODEL_NAMES, MODELS, parameterNames } from '../../filter/catalogue';
import { MOST_PARTICLES } from '../../filter/engine';
import { DEFAULT_POPULATION, LEARNER_NAMES } from '../../filter/learning/methods';
import { checkDt, type FittedFile } from '../../filter/parameter-file';
import { VALUE_KINDS } from '../../ingest/input';
import { DAY_MS } from '../../ingest/time';
import { EXPERT_NAMES } from '../../risk/forecaster';
import type { AlertOptions } from './alerts';
import { calendarName, readCalendars } from './calendar-definitions';
import * as check from './checks';
import { readCurves } from './curves';
import { readInstruments } from './instruments';
import type { ModelSettings } from './model';
import { readPortfolios } from './portfolios';
import { lengthOfTime, positive, positiveTime } from './schema';

export interface Flag {
  /** Which commands have it: all that filter, those that also give horizons, those that build bars, or all that read. */
  readonly set: 'filter' | 'horizon' | 'bar' | 'reading';
  /** What follows it, as the help shows it. This decides how the text is read. A switch has none. */
  readonly argument:
    'n' | 'loss' | 'list' | 'years' | 'stops' | 'symbols' | 'zone' | 'file' | 'time' | 'name' | undefined;
  readonly help: string;
  /** If it is not the option's own name, with hyphens. */
  readonly name?: string;
}

export interface Option {
  /** Validates what was given, and returns what `Settings` holds. Callers need not be typed, so it trusts nothing. */
  readonly read: ((given: never, key: string) => unknown) & { readonly choices?: readonly string[] };
  readonly default?: unknown;
  /** Its name in `Settings`, if that is another. */
  readonly as?: string;
  readonly flag?: Flag;
  /** Given if saved state is only good for one value: true, or that value as text. Undefined text binds nothing. */
  readonly state?: true | ((model: ModelSettings, value: never) => string | undefined);
}

export const MAX_SYMBOLS = 10_000;

const flag = (set: Flag['set'], argument: Flag['argument'], help: string): Flag => ({ set, argument, help });
const wholeBars = positiveTime.refine((ms) => DAY_MS % ms === 0, 'a length that divides a day, such as 5s, 1m or 4h');
const ifBayesian = ({ learning }: ModelSettings, value: number) => learning.population && String(value);

function parametersText({ model, learning: { start, effects = {}, fit } }: ModelSettings): string {
  if (!start) return 'unset';
  const values = parameterNames(model).map((name) => `${name}=${start[name]}`);
  values.push(...Object.entries(effects).map(([name, effect]) => `${name}=${effect}`));
  if (fit) values.push(`fit=${createHash('sha256').update(JSON.stringify(fit)).digest('hex').slice(0, 8)}`);
  return `(${[model, ...values].join(' ')})`;
}

export const OPTIONS = {
  /** `auto`, the default, pools experts with a particle filter: that of `parameters`, or `svj`. A named model runs alone. */
  model: {
    read: check.oneOf(() => ['auto' as const, ...MODEL_NAMES, ...EXPERT_NAMES]),
    default: 'auto',
    flag: flag('filter', 'name', 'auto pools a particle filter with GARCH-like experts; the others run alone'),
    state: ({ expert, pooled, model }) => expert ?? (pooled ? 'auto' : model),
  },
  /** Where learning starts, or with `learn: 'none'` the fixed values. They apply to every symbol. */
  parameters: {
    read: check.withTheOthers<FittedFile>,
    flag: { ...flag('filter', 'file', 'a parameter file'), name: 'params' },
    state: parametersText,
  },
  /** For a diffusion: a period's length in years. By default that of `parameters`, or one over `periodsPerYear`. */
  dt: {
    read: (given: number) => checkDt(given),
    flag: flag('filter', 'years', "for a diffusion: a period's length, as in 1/252 (default: inferred from the times)"),
    state: ({ model, dt }) => MODELS[model].dynamicsOf && String(dt ?? 'unset'),
  },
  /** By default `em` for the log-variance models, and `gradient` for the others. */
  learn: {
    read: check.oneOf(() => LEARNER_NAMES),
    flag: flag('filter', 'name', 'none keeps --params fixed; by default em, or gradient for a model without it'),
    state: ({ learning }) => learning.method,
  },
  /** For `sgpf`, `smc2` and `practical`: how many draws of the parameters, from 16 to 2,000. Default 100. */
  draws: {
    read: check.whole(16, 2000),
    default: DEFAULT_POPULATION.draws,
    flag: flag('filter', 'n', 'of the parameters, for sgpf, smc2 and practical'),
    state: ifBayesian,
  },
  /** For `sgpf` and `smc2`: the particles of each draw's filter, from 16 to 1,024. Default 100. */
  drawParticles: {
    read: check.particles(1024),
    default: DEFAULT_POPULATION.particles,
    flag: flag('filter', 'n', "in each draw's own filter"),
    state: ifBayesian,
  },
  /** For the same three: how many of the latest returns they learn from, from 100 to 20,000. Default 4,000. */
  window: {
    read: check.whole(100, 20_000),
    default: DEFAULT_POPULATION.window,
    flag: flag('filter', 'n', 'the latest returns that those three learn from'),
    state: ifBayesian,
  },
  /** From 16 to 65,536, rounded down to a multiple of 4. Default 1,024. */
  particles: {
    read: check.particles(MOST_PARTICLES),
    default: 1024,
    flag: flag('filter', 'n', 'for each symbol'),
    state: true,
  },
  /** How many returns later a period is smoothed, up to 1,000. Default 20; 0 is off. */
  lag: {
    read: check.whole(0, 1000),
    default: 20,
    flag: flag('filter', 'n', 'smooth each period this many returns later; 0 is off'),
    state: true,
  },
  /** Default 1. */
  seed: {
    read: check.checkSeed,
    default: 1,
    flag: flag('filter', 'n', 'the same seed and input give the same output'),
    state: true,
  },
  /** Confidence levels. Default 0.99, 0.975 and 0.95. */
  levels: {
    read: check.levels,
    default: [0.99, 0.975, 0.95],
    flag: flag('filter', 'list', 'confidence levels'),
    state: true,
  },
  /** `auto`, the default, is `simd`, or `gpu` for a hardware adapter and a large first batch. */
  backend: {
    read: check.oneOf(() => BACKEND_NAMES),
    default: 'auto',
    flag: flag('filter', 'name', 'auto is simd, or gpu for a hardware adapter and a large batch'),
  },
  /** How many threads share the symbols, up to 256. Default 1: the calling thread. It changes no record. */
  workers: { read: check.whole(1, 256), default: 1, flag: flag('filter', 'n', 'threads that share the symbols') },
  /** For `volatilityAnnual`. By default it is inferred from each symbol's times. */
  periodsPerYear: {
    read: check.by(positive),
    flag: flag('filter', 'n', 'for volatilityAnnual (default: inferred from the times)'),
  },
  /** How many symbols are kept at once. Default 10,000, or as many as the particles' memory limit allows. */
  maxSymbols: {
    read: check.withTheOthers<number>,
    flag: flag('filter', 'n', `reject new symbols beyond this, unless one is idle (default: ${MAX_SYMBOLS})`),
  },
  /** Such as "10d", the default. At `maxSymbols`, a symbol that has been idle for longer gives way to a new one. */
  forgetAfter: {
    read: check.by(positiveTime),
    default: '10d',
    as: 'forgetAfterMs',
    flag: flag('filter', 'time', "at that limit, a symbol idle for this long in the data's time gives way"),
  },
  /** Such as "1d", the default. A time this far past the clock, and out of step with its series, is rejected. */
  maxAhead: {
    read: check.by(positiveTime),
    default: '1d',
    as: 'maxAheadMs',
    flag: flag('filter', 'time', 'reject a time this far in the future'),
  },
  /** Numbers of periods, up to 250, to forecast the sum of. None by default. */
  horizon: {
    read: check.horizons,
    default: [],
    as: 'horizons',
    flag: flag('horizon', 'list', 'also forecast the sum of this many periods, as in 1,10'),
  },
  /** Horizons are simulated once in this many of a symbol's returns. Default 1. */
  horizonEvery: {
    read: check.whole(1, 1e9),
    default: 1,
    flag: flag('horizon', 'n', 'simulate the horizons, which is slow, once in this many returns'),
  },
  /** Whether to give the risk of the worst point within each horizon. A limit or a stop implies it. */
  intraperiod: {
    read: check.by(z.boolean('true or false')),
    flag: flag('horizon', undefined, 'also give the VaR of the worst point within each horizon, or within one period'),
  },
  /** A loss from the latest price, as a decimal log return or a change of level, for every symbol. */
  lossLimit: {
    read: check.by(positive),
    flag: flag('horizon', 'loss', 'and the chance of touching this loss: a decimal log return, as in 0.03'),
  },
  /** By symbol: a price or level that it must not fall to. */
  stopBelow: {
    read: check.stops,
    default: {},
    flag: flag('horizon', 'stops', 'and that of falling to these prices, as in SPX=4500'),
  },
  /** By symbol: a price or level that it must not rise to. */
  stopAbove: { read: check.stops, default: {}, flag: flag('horizon', 'stops', 'or of rising to these') },
  /** Symbols that are held short, or long, beside what the portfolios hold. The `lossLimit` alert watches that side. */
  short: {
    read: check.symbols,
    default: [],
    flag: flag('horizon', 'symbols', 'alert on the loss limit when these may rise, as in SPX,ACME'),
  },
  long: { read: check.symbols, default: [], flag: flag('horizon', 'symbols', 'and when these may fall') },
  /** With `levels`, each price is a level such as a rate, and figures are of its changes. */
  values: {
    read: check.oneOf(() => VALUE_KINDS),
    flag: flag('reading', 'name', 'what the values are; default: as their name and size show'),
    state: (_, kind: string | undefined) => (kind === 'levels' ? 'levels' : 'prices or returns'),
  },
  /** Of clock times without an offset, and of the midnight that bars are counted from. Default UTC. */
  timezone: {
    read: check.timezone,
    flag: flag('reading', 'zone', 'of times without an offset, and of the trading day (default: UTC)'),
  },
  /** Such as "1m": gather the messages into bars of this length, which must divide a day. By default each is a period. */
  bar: {
    read: check.by(wholeBars),
    as: 'barMs',
    flag: flag('bar', 'time', 'build bars of this length, such as 1m, from trades or quotes'),
    // History that is in bars already may start a run that builds them.
    state: (_, ms: number | undefined) => (ms === undefined ? undefined : `${ms / 1000}s`),
  },
  /** A bar closes once its symbol has had a message this long after its end. Default "2s". */
  lateness: {
    read: check.by(lengthOfTime.refine((ms) => ms <= DAY_MS, 'at most 1d')),
    default: '2s',
    as: 'latenessMs',
    flag: flag('bar', 'time', 'how far out of order they may come'),
  },
  /** Whether to add a one-day forecast to a feed of any pace. The alerts then watch the day. */
  daily: {
    read: check.by(z.boolean('true or false')),
    flag: flag('bar', undefined, "add a one-day forecast, test today's loss against it, and alert on the day"),
  },
  /** Such as "XNYS": the trading calendar of the instruments and portfolios that name none. */
  calendar: {
    read: check.by(calendarName),
    flag: flag('bar', 'name', 'such as XNYS, FX or 24/7, for instruments and portfolios that name no calendar'),
  },
  /** How many of a symbol's latest prices a correction may reach back, up to 250. Default 20; 0 is off. */
  correctionWindow: {
    read: check.whole(0, 250),
    default: 20,
    flag: flag('filter', 'n', 'how many periods back a correction, or a late split or fill, is followed'),
  },
  /** By name: calendars of your own, and extra closures for the shipped ones. */
  calendars: { read: readCalendars, default: {} },
  /** By symbol. */
  instruments: { read: readInstruments, default: {} },
  /** By name: the yield curves that bonds are valued on. */
  curves: { read: readCurves, default: {} },
  /** By name. */
  portfolios: { read: readPortfolios, default: {} },
  /** Changes to the rules, which are all on by default; or false for none. */
  alerts: { read: check.withTheOthers<AlertOptions | boolean>, default: true },
} as const satisfies Readonly<Record<string, Option>>;

type Options = typeof OPTIONS;
export type OptionName = keyof Options;

/** What `resolveSettings` takes. */
export type GivenOptions = { readonly [Name in keyof Options]?: Parameters<Options[Name]['read']>[0] | undefined };

/** Each option by itself, before those that depend on each other are settled. */
export type CheckedOptions = {
  readonly [Name in OptionName as Options[Name] extends { as: infer As extends string } ? As : Name]:
    ReturnType<Options[Name]['read']> | (Options[Name] extends { default: unknown } ? never : undefined);
};

export const OPTION_LIST = Object.entries(OPTIONS) as [OptionName, Option][];

/** Such as `--draw-particles`. */
export function flagNameOf(name: string, { flag }: Option): string {
  return `--${flag?.name ?? name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}
