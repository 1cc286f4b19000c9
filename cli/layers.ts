import { dirname, resolve } from 'node:path';
import { type Command, InvalidArgumentError, type Option } from 'commander';
import { namesFile } from '../ingest/files/read-files';
import { quoted } from '../ingest/input';
import { type Flag, OPTION_LIST } from '../monitor/settings/options';
import { SettingsError } from '../monitor/settings/schema';
import { readJsonFile } from './json-file';

const settingsTaking = (argument: Flag['argument']) =>
  OPTION_LIST.flatMap(([name, { flag }]) => (flag && flag.argument === argument ? (flag.name ?? name) : []));

/** In a config file these are paths, and relative to that file. */
const PATH_OPTIONS = [
  ...settingsTaking('file'),
  'from',
  'events',
  'state',
  'warmStart',
  'kafkaCa',
  'kafkaCert',
  'kafkaKey',
];
/** In a config file these may be objects. */
const PAIR_OPTIONS = [...settingsTaking('stops'), 'fields', 'fix', 'kafkaOauthExtensions'];
/** What the values in those objects must be, where it is not a number. */
const PAIR_VALUES: Partial<Record<string, string>> = {
  fields: 'a path such as "data.c"',
  kafkaOauthExtensions: 'text',
};
/** Settings too rich for a flag. Those who use them check them. */
const SECTIONS = [...OPTION_LIST.flatMap(([name, { flag }]) => (flag ? [] : name)), 'webhooks'];

interface Config {
  readonly path: string;
  /** Values as they would be typed after their flags. */
  readonly flags: Map<string, string>;
  readonly sections: Map<string, unknown>;
}

/** A config file as it now is. Whatever it no longer has is undefined, or has its default. */
interface Reread {
  readonly path: string;
  readonly sections: Readonly<Record<string, unknown>>;
  /** The values of the flags that it gives otherwise than at the start. */
  readonly changed: Readonly<Record<string, unknown>>;
}

let reread: (() => Reread) | undefined;

/** Fills in the flags that were not given: from a TAILWATCH_* variable, or else from the config file. */
export function applyLayers(program: Command, command: Command): void {
  const configPath = command.opts<{ config?: string }>().config ?? variable('TAILWATCH_CONFIG');
  const readsModels = command.name() !== 'calibrate';
  const config = configPath === undefined ? undefined : readConfig(configPath, program, readsModels);
  for (const [key, value] of config?.sections ?? []) command.setOptionValueWithSource(key, value, 'config');
  /** Those that neither the command line nor a variable gives. */
  const open: Option[] = [];
  for (const option of command.options) {
    const key = option.attributeName();
    if (['cli', 'implied'].includes(command.getOptionValueSource(key) ?? '')) continue;
    const name = `TAILWATCH_${option.name().toUpperCase().replaceAll('-', '_')}`;
    const [fromEnvironment, fromConfig] = [variable(name), config?.flags.get(key)];
    if (fromEnvironment !== undefined) {
      command.setOptionValueWithSource(key, parse(option, fromEnvironment, name), 'env');
      continue;
    }
    open.push(option);
    if (config && fromConfig !== undefined) command.setOptionValueWithSource(key, valueIn(config, option), 'config');
  }
  reread = config && (() => compared(readConfig(config.path, program, readsModels), config, open));
}

/** Undefined if the command was given no config file. */
export function rereadConfig(): Reread | undefined {
  return reread?.();
}

function compared(now: Config, first: Config, options: readonly Option[]): Reread {
  const changed = options
    .map((option) => [option.attributeName(), option] as const)
    .filter(([key]) => now.flags.get(key) !== first.flags.get(key))
    .map(([key, option]) => [key, valueIn(now, option)] as const);
  const sections = SECTIONS.map((key) => [key, now.sections.get(key)] as const);
  return { path: now.path, sections: Object.fromEntries(sections), changed: Object.fromEntries(changed) };
}

function valueIn({ path, flags }: Config, option: Option): unknown {
  const [key, text] = [option.attributeName(), flags.get(option.attributeName())];
  return text === undefined ? option.defaultValue : parse(option, text, `"${key}" in ${path}`);
}

/** An empty variable counts as unset, as Docker Compose passes them. */
export function variable(name: string): string | undefined {
  return process.env[name] === '' ? undefined : process.env[name];
}

/** One file can serve every command. */
function readConfig(path: string, program: Command, readsModels: boolean): Config {
  const file = readJsonFile(path);
  if (typeof file !== 'object' || file === null || Array.isArray(file)) {
    throw new SettingsError(`${path} must hold a JSON object, such as {"particles": 2048}`);
  }
  const options = program.commands.flatMap((command) => command.options).filter((option) => option.name() !== 'config');
  const config: Config = { path, flags: new Map(), sections: new Map() };
  for (const [key, value] of Object.entries(file as Record<string, unknown>)) {
    if (SECTIONS.includes(key)) {
      if (value === null) continue;
      if (key === 'curves') placeModels(value, path, readsModels);
      config.sections.set(key, key === 'instruments' ? withSources(value, path) : value);
      continue;
    }
    const name = options.find((option) => [option.name(), option.attributeName()].includes(key))?.attributeName();
    if (name === undefined) throw new SettingsError(`${path}: there is no setting ${quoted(key)}`);
    if (value === null) continue;
    if (PAIR_OPTIONS.includes(name) && typeof value === 'object' && !Array.isArray(value)) {
      config.flags.set(name, pairsText(name, value, path));
      continue;
    }
    const parts = [value].flat() as (string | number | boolean | object)[];
    if (!parts.every((part) => typeof part !== 'object')) {
      throw new SettingsError(`${path}: "${key}" must be text, a number, true or false, or a list of those`);
    }
    if (parts.length === 0 && ['horizon', 'long', 'short'].includes(name)) continue;
    const text = name === 'implied' ? sourceBeside(path, parts.join(',')) : parts.join(',');
    config.flags.set(name, PATH_OPTIONS.includes(name) ? resolve(dirname(path), text) : text);
  }
  return config;
}

/** A source of implied volatility may be a column or a symbol, and no path. */
function sourceBeside(configPath: string, name: string): string {
  return namesFile(name, dirname(configPath)) ? resolve(dirname(configPath), name) : name;
}

/** Whatever is wrong with the instruments is left for their own check. */
function withSources(instruments: unknown, configPath: string): unknown {
  for (const each of Object.values(instruments as object) as ({ implied?: unknown } | null)[])
    if (typeof each?.implied === 'string') each.implied = sourceBeside(configPath, each.implied);
  return instruments;
}

/** A curve's model may be the path of a file. `calibrate` goes without, since it may be about to write that file. */
function placeModels(curves: unknown, configPath: string, reads: boolean): void {
  for (const each of Object.values(curves as object) as ({ model?: unknown } | null)[])
    if (typeof each?.model === 'string')
      each.model = reads ? readJsonFile(resolve(dirname(configPath), each.model)) : undefined;
}

/** `{"time": "data.E"}` as it would be typed after --fields, and likewise for the other flags that take pairs. */
function pairsText(key: string, fields: object, configPath: string): string {
  const pairs = Object.entries(fields).map(([name, path]: [string, unknown]) => {
    if (typeof path === 'string' || typeof path === 'number') return `${name}=${path}`.replaceAll(',', '\\,');
    throw new SettingsError(`${configPath}: ${quoted(name)} in "${key}" must be ${PAIR_VALUES[key] ?? 'a number'}`);
  });
  return pairs.join(',');
}

function parse(option: Option, text: string, source: string): unknown {
  if (option.isBoolean()) {
    if (/^(true|false|1|0)$/i.test(text)) return /^(true|1)$/i.test(text);
    throw new SettingsError(`${source} must be true or false, not ${quoted(text)}`);
  }
  try {
    return option.parseArg ? option.parseArg<unknown>(text, undefined) : text;
  } catch (error) {
    if (!(error instanceof InvalidArgumentError)) throw error;
    throw new SettingsError(`${source} is invalid: ${quoted(text)}. ${error.message}`);
  }
}
