import { Option } from 'commander';
import { MODEL_NAMES } from '../filter/catalogue';
import { ParameterError, type FittedFile, readParameters, toParameterFile } from '../filter/parameter-file';
import type { BarSettings } from '../ingest/bars';
import type { Reading } from '../ingest/input';
import { type BarOptions, DEFAULT_LATENESS, readBars } from '../monitor/config/bars';
import { CHOICES, DEFAULTS, type MonitorOptions, resolveSettings, type Settings } from '../monitor/settings';
import * as parse from './flag-values';
import { readJsonFile } from './json-file';

const FORMATS = ['table', 'jsonl', 'csv'] as const;
export type Format = (typeof FORMATS)[number];

export interface ModelFlags {
  readonly model: NonNullable<MonitorOptions['model']>;
  readonly params?: string | undefined;
  readonly dt?: number | undefined;
  readonly seed: number;
}

export type BarFlags = Omit<BarOptions, 'timezone'> & Pick<Reading, 'timezone'>;

export type FilterFlags = ModelFlags & BarFlags & Omit<MonitorOptions, 'parameters' | 'timezone'>;

/** An option whose text `read` turns into its value, listed in the help under `group`. A repeated flag's earlier value comes too. */
export function flag<T>(
  group: string,
  flags: string,
  description: string,
  read?: (text: string, earlier: T) => T,
): Option {
  const option = new Option(flags, description).helpGroup(`${group}:`);
  return read ? option.argParser(read) : option;
}

export function formatFlag(defaultDescription: string): Option {
  return flag('Output', '--format <format>', `default: ${defaultDescription}`).choices(FORMATS);
}

export function configFlag(): Option {
  return new Option('--config <file>', 'JSON with portfolios, alerts, webhooks and defaults for these flags');
}

export function modelFlag(models: readonly string[], description: string): Option {
  return flag('Model', '--model <model>', description).choices(models).default(DEFAULTS.model);
}

export function modelFlags(model: Option): Option[] {
  return [model, flag('Model', '--params <file>', 'a parameter file'), dtFlag(), seedFlag('Model')];
}

export function dtFlag(): Option {
  const description = "for a diffusion: a period's length in years, as in 1/252 (default: inferred from the times)";
  return flag('Model', '--dt <years>', description, parse.fraction);
}

export function seedFlag(group: string): Option {
  return flag(group, '--seed <n>', 'the same seed and input give the same output', parse.number).default(DEFAULTS.seed);
}

export function maxAheadFlag(group = 'Input'): Option {
  return flag(group, '--max-ahead <time>', `reject a time this far in the future (default: ${DEFAULTS.maxAhead})`);
}

export function filterFlags(
  model = modelFlag(CHOICES.model, 'auto pools a particle filter with GARCH-like experts; the others run alone'),
): Option[] {
  return [
    ...modelFlags(model),
    flag(
      'Model',
      '--learn <method>',
      'none keeps --params fixed; by default em, or gradient for a model without it',
    ).choices(CHOICES.learn),
    flag(
      'Model',
      '--draws <n>',
      `of the parameters, for sgpf, smc2 and practical (default: ${DEFAULTS.draws})`,
      parse.number,
    ),
    flag(
      'Model',
      '--draw-particles <n>',
      `in each draw's own filter (default: ${DEFAULTS.drawParticles})`,
      parse.number,
    ),
    flag(
      'Model',
      '--window <n>',
      `the latest returns that those three learn from (default: ${DEFAULTS.window})`,
      parse.number,
    ),
    flag('Model', '--particles <n>', 'for each symbol', parse.number).default(DEFAULTS.particles),
    flag('Model', '--lag <n>', 'smooth each period this many returns later; 0 is off', parse.number).default(
      DEFAULTS.lag,
    ),
    flag('Model', '--levels <list>', 'confidence levels', parse.numbers).default(
      DEFAULTS.levels,
      DEFAULTS.levels.join(),
    ),
    flag('Model', '--backend <name>', 'auto is simd, or gpu for a hardware adapter and a large batch')
      .choices(CHOICES.backend)
      .default(DEFAULTS.backend),
    flag('Model', '--workers <n>', 'threads that share the symbols', parse.number).default(DEFAULTS.workers),
    flag('Model', '--periods-per-year <n>', 'for volatilityAnnual (default: inferred from the times)', parse.number),
    flag('Model', '--max-symbols <n>', `reject symbols beyond this (default: ${DEFAULTS.maxSymbols})`, parse.number),
    maxAheadFlag('Model'),
  ];
}

export function barFlags(): Option[] {
  return [
    flag('Input', '--bar <time>', 'build bars of this length, such as 1m, from trades or quotes'),
    flag('Input', '--lateness <time>', `how far out of order they may come (default: ${DEFAULT_LATENESS})`),
  ];
}

export function barsOf({ bar, lateness, timezone }: BarFlags): BarSettings | undefined {
  return readBars({ bar, lateness, timezone: timezone?.toString() });
}

export function horizonFlags(): Option[] {
  return [
    flag('Model', '--horizon <list>', 'also forecast the sum of this many periods, as in 1,10', parse.numbers),
    flag(
      'Model',
      '--horizon-every <n>',
      'simulate the horizons, which is slow, once in this many returns',
      parse.number,
    ).default(DEFAULTS.horizonEvery),
    flag('Model', '--intraperiod', 'also give the VaR of the worst point within each horizon, or within one period'),
    flag(
      'Model',
      '--loss-limit <loss>',
      'and the chance of touching this loss: a decimal log return, as in 0.03',
      parse.number,
    ),
    flag('Model', '--stop-below <list>', 'and that of falling to these prices, as in SPX=4500', parse.bySymbol),
    flag('Model', '--stop-above <list>', 'or of rising to these', parse.bySymbol),
  ];
}

/** Reads --params, if it was given, and names the file in any complaint. */
export function loadParameters({ model, params }: ModelFlags): ReturnType<typeof readParameters> | undefined {
  if (params === undefined) return undefined;
  try {
    return readParameters(
      readJsonFile(params),
      MODEL_NAMES.find((name) => name === model),
    );
  } catch (error) {
    throw error instanceof ParameterError ? new ParameterError(`${params}: ${error.message}`) : error;
  }
}

export function settingsOf(flags: FilterFlags, given = loadParameters(flags)): Settings {
  const parameters: FittedFile | undefined = given && {
    ...toParameterFile(given.model, given.parameters, given.dt),
    fit: { ...given.fit, ...given.provenance },
  };
  const options = Object.entries(flags).filter(([name]) => Object.hasOwn(DEFAULTS, name));
  return resolveSettings({ ...Object.fromEntries(options), parameters, timezone: flags.timezone?.toString() });
}
