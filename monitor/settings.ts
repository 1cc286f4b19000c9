import { BACKEND_NAMES, type BackendName } from '../filter/backends';
import { isCustom, MODEL_NAMES, type ModelName, MODELS } from '../filter/catalogue';
import { MOST_PARTICLES } from '../filter/engine';
import { isFamily } from '../filter/family';
import { symbolBytes } from '../filter/footprint';
import { BAYESIAN, DEFAULT_POPULATION, LEARNER_NAMES } from '../filter/learning/methods';
import type { ExtraName, LearnerName, Model } from '../filter/model';
import { checkDt, type FittedFile, type Provenance, readParameters } from '../filter/parameter-file';
import type { FilterSettings, PopulationSize } from '../filter/settings';
import type { BarSettings } from '../ingest/bars';
import { quoted } from '../ingest/input';
import type { Rules } from '../risk/alerts/rules';
import { EXPERT_NAMES, type ExpertName } from '../risk/forecaster';
import { LONGEST_HORIZON } from '../risk/horizon/horizon';
import type { PortfolioSettings } from '../risk/portfolio/portfolio';
import { type AlertOptions, readRules } from './config/alerts';
import { type BarOptions, DEFAULT_LATENESS, readBars } from './config/bars';
import { checkCombination, modelFor } from './config/combinations';
import { type IntraperiodOptions, type IntraperiodSettings, readIntraperiod } from './config/intraperiod';
import { type PortfolioOptions, readPortfolios } from './config/portfolios';
import { positiveTime, readSection, SettingsError } from './config/schema';

export { SettingsError };

export interface MonitorOptions extends BarOptions, IntraperiodOptions {
  /** `auto`, the default, pools experts with a particle filter: that of `parameters`, or `svj`. A named model runs alone. */
  readonly model?: 'auto' | ModelName | ExpertName | undefined;
  /** Where learning starts, or with `learn: 'none'` the fixed values. They apply to every symbol. */
  readonly parameters?: FittedFile | undefined;
  /** By default `em` for the log-variance models, and `gradient` for the others. */
  readonly learn?: LearnerName | undefined;
  /** For `sgpf`, `smc2` and `practical`: how many draws of the parameters, from 16 to 2,000. Default 100. */
  readonly draws?: number | undefined;
  /** For `sgpf` and `smc2`: the particles of each draw's filter, from 16 to 1,024. Default 100. */
  readonly drawParticles?: number | undefined;
  /** For the same three: how many of the latest returns they learn from, from 100 to 20,000. Default 4,000. */
  readonly window?: number | undefined;
  /** From 16 to 65,536, rounded down to a multiple of 4. Default 1,024. */
  readonly particles?: number | undefined;
  /** How many returns later a period is smoothed, up to 1,000. Default 20; 0 is off. */
  readonly lag?: number | undefined;
  /** Confidence levels. Default 0.99, 0.975 and 0.95. */
  readonly levels?: readonly number[] | undefined;
  /** Numbers of periods, up to 250, to forecast the sum of. None by default. */
  readonly horizon?: readonly number[] | undefined;
  /** Horizons are simulated once in this many of a symbol's returns. Default 1. */
  readonly horizonEvery?: number | undefined;
  /** By name. */
  readonly portfolios?: Readonly<Record<string, PortfolioOptions>> | undefined;
  /** Changes to the rules, which are all on by default; or false for none. */
  readonly alerts?: AlertOptions | boolean | undefined;
  /** Default 1. */
  readonly seed?: number | undefined;
  /** `auto`, the default, is `simd`, or `gpu` for a hardware adapter and a large first batch. */
  readonly backend?: BackendName | undefined;
  /** How many threads share the symbols, up to 256. Default 1: the calling thread. It changes no record. */
  readonly workers?: number | undefined;
  /** For `volatilityAnnual`. By default it is inferred from each symbol's times. */
  readonly periodsPerYear?: number | undefined;
  /** For a diffusion: a period's length in years. By default that of `parameters`, or one over `periodsPerYear`. */
  readonly dt?: number | undefined;
  /** Symbols beyond this are rejected. Default 10,000, or as many as the particles' memory limit allows. */
  readonly maxSymbols?: number | undefined;
  /** Such as "1d", the default. A time this far past the clock, and out of step with its series, is rejected. */
  readonly maxAhead?: string | undefined;
}

export interface Settings extends FilterSettings {
  /** If there is one, it runs alone and there is no filter. */
  readonly expert: ExpertName | undefined;
  readonly pooled: boolean;
  /** These three are the model's. */
  readonly jumps: boolean;
  readonly extra: ExtraName | undefined;
  readonly needsLevel: Model['needsLevel'];
  readonly horizons: readonly number[];
  readonly horizonEvery: number;
  readonly intraperiod: IntraperiodSettings | undefined;
  readonly portfolios: readonly PortfolioSettings[];
  readonly rules: Rules | undefined;
  readonly workers: number;
  readonly levels: readonly number[];
  readonly periodsPerYear: number | undefined;
  readonly dt: number | undefined;
  readonly provenance: Provenance | undefined;
  readonly maxSymbols: number;
  readonly maxAheadMs: number;
  readonly bars: BarSettings | undefined;
}

export const DEFAULTS = {
  model: 'auto',
  parameters: undefined,
  learn: undefined,
  draws: DEFAULT_POPULATION.draws,
  drawParticles: DEFAULT_POPULATION.particles,
  window: DEFAULT_POPULATION.window,
  particles: 1024,
  lag: 20,
  levels: [0.99, 0.975, 0.95],
  horizon: [],
  horizonEvery: 1,
  intraperiod: false,
  lossLimit: undefined,
  stopBelow: undefined,
  stopAbove: undefined,
  portfolios: {},
  alerts: {},
  seed: 1,
  backend: 'auto',
  workers: 1,
  periodsPerYear: undefined,
  dt: undefined,
  maxSymbols: 10_000,
  maxAhead: '1d',
  bar: undefined,
  lateness: DEFAULT_LATENESS,
  timezone: undefined,
} as const satisfies MonitorOptions & Record<keyof MonitorOptions, unknown>;

export const FILTER_MODELS = ['auto', ...MODEL_NAMES] as const;
export const CHOICES = {
  model: [...FILTER_MODELS, ...EXPERT_NAMES],
  learn: LEARNER_NAMES,
  backend: BACKEND_NAMES,
} as const;

const MOST_LEVELS = 10;
const MOST_HORIZONS = 10;
/** WebAssembly addresses 4 GiB. */
const PARTICLE_MEMORY_BYTES = 3.5 * 2 ** 30;

/** Validates options and fills in the defaults. Callers need not be typed, so nothing is taken on trust. */
export function resolveSettings(options: MonitorOptions): Settings {
  const unknown = Object.keys(options).find((key) => !Object.hasOwn(DEFAULTS, key));
  if (unknown !== undefined) {
    throw new SettingsError(`there is no option ${quoted(unknown)}; there are ${Object.keys(DEFAULTS).join(', ')}`);
  }
  const model = oneOf('model', options.model ?? DEFAULTS.model, ['auto', ...MODEL_NAMES, ...EXPERT_NAMES]);
  const backend = oneOf('backend', options.backend ?? DEFAULTS.backend, CHOICES.backend);
  const workers = wholeNumber('workers', options.workers ?? DEFAULTS.workers, 1, 256);
  if (backend === 'gpu' && workers > 1)
    throw new SettingsError('the gpu back end runs from one thread; leave workers at 1');
  const learn = options.learn === undefined ? undefined : oneOf('learn', options.learn, CHOICES.learn);
  const named = MODEL_NAMES.find((name) => name === model);
  const expert = EXPERT_NAMES.find((name) => name === model);
  if (expert && (options.parameters !== undefined || (learn ?? 'em') !== 'em' || backend === 'gpu')) {
    throw new SettingsError(
      `model ${expert} is no particle filter: it takes no parameters, learns in its own way, and has no gpu back end`,
    );
  }
  const given = options.parameters === undefined ? undefined : readParameters(options.parameters, named);

  const own = given?.model ?? named ?? modelFor(learn);
  const method = learn ?? MODELS[own].learners[0];
  checkCombination(own, method, backend);
  if (isCustom(own) && workers > 1) throw new SettingsError(`model ${own} is known to one thread; leave workers at 1`);
  if (method === 'none' && !given)
    throw new SettingsError('with learning off, parameters must be given (--params FILE)');
  const population = readPopulation(options);

  const filter: FilterSettings = {
    model: own,
    learning: {
      method,
      start: given?.parameters,
      ...(given?.fit && { fit: given.fit }),
      ...(BAYESIAN.includes(method) && { population }),
    },
    particles: inFours('particles', options.particles ?? DEFAULTS.particles, MOST_PARTICLES),
    lag: wholeNumber('lag', options.lag ?? DEFAULTS.lag, 0, 1000),
    seed: checkSeed(options.seed ?? DEFAULTS.seed),
    backend:
      backend !== 'auto'
        ? backend
        : !isFamily(own)
          ? 'scalar'
          : workers > 1 || !['em', 'none'].includes(method)
            ? 'simd'
            : 'auto',
  };
  const { periodsPerYear } = options;
  if (periodsPerYear !== undefined && !(Number.isFinite(periodsPerYear) && periodsPerYear > 0)) {
    throw new SettingsError(`periods per year must be a positive number, not ${quoted(periodsPerYear)}`);
  }
  const dt = options.dt === undefined ? (given?.dt ?? (periodsPerYear && 1 / periodsPerYear)) : checkDt(options.dt);
  const horizons = checkHorizons(options.horizon ?? DEFAULTS.horizon);
  const levels = checkLevels(options.levels ?? DEFAULTS.levels);
  return {
    ...filter,
    expert,
    // A pool learns its weights, so with learning off there is only the filter.
    pooled: model === 'auto' && method !== 'none' && !MODELS[own].timed,
    jumps: !expert && MODELS[own].jumps,
    extra: MODELS[own].extra,
    needsLevel: MODELS[own].needsLevel,
    horizons,
    intraperiod: readIntraperiod(options, horizons, MODELS[own].needsLevel),
    horizonEvery: wholeNumber('horizon every', options.horizonEvery ?? DEFAULTS.horizonEvery, 1, 1e9),
    portfolios: readPortfolios(options.portfolios ?? DEFAULTS.portfolios),
    rules: readRules(options.alerts ?? DEFAULTS.alerts, levels),
    workers,
    levels,
    periodsPerYear: periodsPerYear ?? (dt && 1 / dt),
    dt,
    provenance: given?.provenance,
    maxSymbols: symbolLimit(options.maxSymbols, filter),
    maxAheadMs: readSection('maxAhead', positiveTime, options.maxAhead ?? DEFAULTS.maxAhead),
    bars: readBars(options),
  };
}

export function checkSeed(seed: number): number {
  return wholeNumber('seed', seed, 0, Number.MAX_SAFE_INTEGER);
}

export function wholeNumber(name: string, value: number, lowest: number, highest: number): number {
  if (Number.isInteger(value) && value >= lowest && value <= highest) return value;
  throw new SettingsError(`${name} must be a whole number from ${lowest} to ${highest}, not ${quoted(value)}`);
}

function inFours(name: string, particles: number, most: number): number {
  return 4 * Math.floor(wholeNumber(name, particles, 16, most) / 4);
}

function readPopulation({ draws, drawParticles, window }: MonitorOptions): PopulationSize {
  return {
    draws: wholeNumber('draws', draws ?? DEFAULTS.draws, 16, 2000),
    particles: inFours('draw particles', drawParticles ?? DEFAULTS.drawParticles, 1024),
    window: wholeNumber('window', window ?? DEFAULTS.window, 100, 20_000),
  };
}

function oneOf<T extends string>(name: string, value: T, choices: readonly T[]): T {
  if (choices.includes(value)) return value;
  throw new SettingsError(`${name} must be one of ${choices.join(', ')}, not ${quoted(value)}`);
}

function checkLevels(levels: unknown): number[] {
  if (!Array.isArray(levels) || levels.length === 0 || levels.length > MOST_LEVELS) {
    throw new SettingsError(`levels must be a list of 1 to ${MOST_LEVELS} numbers`);
  }
  return [...new Set<unknown>(levels)].map((level) => {
    if (typeof level === 'number' && level > 0.5 && level <= 0.999999) return level;
    throw new SettingsError(
      `a level must be above 0.5 and at most 0.999999, as 0.99 for 99% VaR, not ${quoted(level)}`,
    );
  });
}

function checkHorizons(horizons: unknown): number[] {
  if (!Array.isArray(horizons) || horizons.length > MOST_HORIZONS) {
    throw new SettingsError(`horizon must be a list of up to ${MOST_HORIZONS} numbers of periods`);
  }
  const checked = horizons.map((periods: number) => wholeNumber('a horizon', periods, 1, LONGEST_HORIZON));
  return [...new Set(checked)].sort((a, b) => a - b);
}

/** How many symbols' particles one process can hold. */
export function fittingSymbols(filter: FilterSettings): number {
  return Math.floor(PARTICLE_MEMORY_BYTES / symbolBytes(filter));
}

function symbolLimit(wanted: number | undefined, filter: FilterSettings): number {
  const fitting = fittingSymbols(filter);
  if (wanted === undefined) return Math.min(DEFAULTS.maxSymbols, fitting);
  if (wanted > fitting) {
    throw new SettingsError(`at most ${fitting} symbols fit in memory with these particles and lag, not ${wanted}`);
  }
  return wholeNumber('max symbols', wanted, 1, fitting);
}
