import { createHash } from 'node:crypto';
import { createReadStream, statSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import type { Recipe } from '../dashboards/report/view';
import { readJsonFile } from './json-file';
import { VERSION } from './version';

/** These change no figure, or are given as files. */
const LEFT_OUT = ['config', 'params', 'report', 'format', 'strict', 'workers'];

type Setting = string | number | boolean | object;

/** A command with every setting spelled out, wherever it came from. Webhooks, which may be secret, are no part of it. */
export async function recipeOf(command: Command, paths: readonly string[]): Promise<Recipe> {
  const values = command.opts<Record<string, Setting | undefined>>();
  const hasHorizons = Array.isArray(values.horizon) && values.horizon.length > 0;
  const flags = command.options.flatMap((option) => {
    if (option.name().startsWith('horizon') && !hasHorizons) return [];
    const value = values[option.attributeName()];
    if (value === undefined || value === false || LEFT_OUT.includes(option.name())) return [];
    return [`--${option.name()}`, ...(option.name() === 'max-time' ? [`${value as number}ms`] : wordsOf(value))];
  });
  const { params, portfolios, instruments, curves, calendars } = command.opts<{
    params?: string;
    portfolios?: unknown;
    instruments?: unknown;
    curves?: unknown;
    calendars?: unknown;
  }>();
  const files = [
    { flag: '--params', name: 'backtest-params.json', json: params === undefined ? undefined : readJsonFile(params) },
    {
      flag: '--config',
      name: 'backtest-config.json',
      json:
        (portfolios ?? instruments ?? curves ?? calendars) === undefined
          ? undefined
          : { calendars, curves, instruments, portfolios },
    },
  ].filter(({ json }) => json !== undefined);
  const inputs = paths.map((path) => (/^-./.test(path) ? `./${path}` : path));
  const words = ['tailwatch', command.name(), ...inputs, ...flags, ...files.flatMap(({ flag, name }) => [flag, name])];
  return {
    version: VERSION,
    command: words.map(forShell).join(' '),
    files: files.map(({ name, json }) => ({ name, content: JSON.stringify(json, undefined, 2) })),
    inputs: await fingerprints([
      ...paths,
      ...[values.events, values.options].filter((path) => typeof path === 'string'),
    ]),
  };
}

function wordsOf(value: Setting): string[] {
  if (value === true) return [];
  const isNamed = typeof value === 'object' && Object.getPrototypeOf(value) === Object.prototype;
  return [String(isNamed ? Object.entries(value).map((pair) => pair.join('=')) : (value as string))];
}

function forShell(word: string): string {
  return /^[\w.,/:@-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

async function fingerprints(paths: readonly string[]): Promise<string[][]> {
  const rows = [];
  for (const path of paths) {
    const stats = path === '-' ? undefined : statSync(path);
    // A pipe cannot be read a second time.
    if (!stats?.isFile()) {
      rows.push([path === '-' ? 'standard input' : path, '-', '-']);
      continue;
    }
    const hash = createHash('sha256');
    await pipeline(createReadStream(path), hash);
    rows.push([path, stats.size.toLocaleString('en-US'), hash.digest('hex')]);
  }
  return rows;
}
