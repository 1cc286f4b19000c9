import { Option } from 'commander';
import { MODEL_NAMES } from '../filter/catalogue';
import { ParameterError, type FittedFile, readParameters, toParameterFile } from '../filter/parameter-file';
import type { BarSettings } from '../ingest/bars';
import type { Reading } from '../ingest/input';
import {
  type Flag,
  flagNameOf,
  type GivenOptions,
  OPTION_LIST,
  type OptionName,
  OPTIONS,
  type Option as Setting,
} from '../monitor/settings/options';
import { resolveSettings, type Settings } from '../monitor/settings/settings';
import { withRouting } from '../monitor/settings/webhooks';
import * as parse from './flag-values';
import { readJsonFile } from './json-file';

const FORMATS = ['table', 'jsonl', 'csv'] as const;
export type Format = (typeof FORMATS)[number];

export interface ModelFlags {
  readonly model: NonNullable<GivenOptions['model']>;
  readonly params?: string | undefined;
  readonly dt?: number | undefined;
  readonly seed: number;
}

export type BarFlags = Pick<GivenOptions, 'bar' | 'lateness' | 'calendar' | 'calendars' | 'instruments' | 'curves'> &
  Pick<Reading, 'timezone'>;

export type FilterFlags = ModelFlags & BarFlags & Omit<GivenOptions, 'parameters' | 'timezone'>;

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

/** The rest are text, which their settings check. */
const READERS: Partial<Record<NonNullable<Flag['argument']>, (text: string, earlier: never) => unknown>> = {
  n: parse.number,
  loss: parse.number,
  list: parse.numbers,
  years: parse.fraction,
  stops: parse.bySymbol,
  symbols: parse.symbols,
  zone: parse.zone,
};

/** The flag of a setting, as `OPTIONS` declares it. */
export function settingFlag(name: OptionName, group?: string): Option {
  const setting: Setting = OPTIONS[name];
  const { set, help, argument } = setting.flag as Flag;
  const flags = flagNameOf(name, setting) + (argument ? ` <${argument}>` : '');
  const option = flag(group ?? (set === 'bar' || set === 'reading' ? 'Input' : 'Model'), flags, help);
  const read = argument && READERS[argument];
  if (read) option.argParser(read as (text: string) => unknown);
  if (setting.read.choices) option.choices(setting.read.choices);
  const usual = [setting.default].flat().filter((each) => typeof each === 'number' || typeof each === 'string');
  return usual.length > 0 ? option.default(setting.default, usual.join()) : option;
}

export function settingFlags(set: Flag['set']): Option[] {
  return OPTION_LIST.flatMap(([name, setting]) => (setting.flag?.set === set ? settingFlag(name) : []));
}

export function barsOf({
  bar,
  lateness,
  calendar,
  calendars,
  instruments,
  curves,
  timezone,
}: BarFlags): BarSettings | undefined {
  return resolveSettings({ bar, lateness, calendar, calendars, instruments, curves, timezone: timezone?.toString() })
    .bars;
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

export function settingsOf(
  flags: FilterFlags & { readonly webhooks?: unknown },
  given = loadParameters(flags),
): Settings {
  const parameters: FittedFile | undefined = given && {
    ...toParameterFile(given.model, given.parameters, given.dt, given.effects),
    fit: { ...given.fit, ...given.provenance },
  };
  const options = Object.entries(flags).filter(([name]) => Object.hasOwn(OPTIONS, name));
  const all = { ...Object.fromEntries(options), parameters, timezone: flags.timezone?.toString() };
  return withRouting(resolveSettings(all), flags.webhooks);
}
