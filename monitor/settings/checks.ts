// The validation of single options. Each takes what was given and the option's name, and throws a `SettingsError`.
import { z } from 'zod';
import { quoted } from '../../ingest/input';
import { Zone } from '../../ingest/zone';
import { LONGEST_HORIZON } from '../../risk/horizon/horizon';
import { bySymbol, named, readSection, SettingsError } from './schema';

const MOST_LEVELS = 10;
const MOST_HORIZONS = 10;

const inWords = (key: string) => key.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

/** For an option whose valid values depend on other options, and which `resolveSettings` therefore checks. */
export const withTheOthers = <T>(given: T): T => given;

export function by<T extends z.ZodType>(schema: T) {
  return (given: z.input<T>, key: string): z.output<T> => readSection(key, schema, given);
}

/** The choices are asked for each time, since a program may add models. */
export function oneOf<T extends string>(choices: () => readonly T[]) {
  const read = (given: T, key: string): T => {
    if (choices().includes(given)) return given;
    throw new SettingsError(`${key} must be one of ${choices().join(', ')}, not ${quoted(given)}`);
  };
  return Object.assign(read, { choices: choices() });
}

export function wholeNumber(name: string, value: number, lowest: number, highest: number): number {
  if (Number.isInteger(value) && value >= lowest && value <= highest) return value;
  throw new SettingsError(`${name} must be a whole number from ${lowest} to ${highest}, not ${quoted(value)}`);
}

export function whole(lowest: number, highest: number) {
  return (given: number, key: string) => wholeNumber(inWords(key), given, lowest, highest);
}

/** The SIMD kernel takes four at a time. */
export function particles(most: number) {
  return (given: number, key: string) => 4 * Math.floor(whole(16, most)(given, key) / 4);
}

export function checkSeed(given: number): number {
  return wholeNumber('seed', given, 0, Number.MAX_SAFE_INTEGER);
}

export function levels(given: readonly number[]): readonly number[] {
  if (!Array.isArray(given) || given.length === 0 || given.length > MOST_LEVELS) {
    throw new SettingsError(`levels must be a list of 1 to ${MOST_LEVELS} numbers`);
  }
  return [...new Set<unknown>(given)].map((level) => {
    if (typeof level === 'number' && level > 0.5 && level <= 0.999999) return level;
    throw new SettingsError(
      `a level must be above 0.5 and at most 0.999999, as 0.99 for 99% VaR, not ${quoted(level)}`,
    );
  });
}

export function horizons(given: readonly number[]): readonly number[] {
  if (!Array.isArray(given) || given.length > MOST_HORIZONS) {
    throw new SettingsError(`horizon must be a list of up to ${MOST_HORIZONS} numbers of periods`);
  }
  const checked = given.map((periods: number) => wholeNumber('a horizon', periods, 1, LONGEST_HORIZON));
  return [...new Set(checked)].sort((a, b) => a - b);
}

export function stops(given: Readonly<Record<string, number>>, key: string): ReadonlyMap<string, number> {
  return bySymbol(readSection(key, named(z.number('a number'), 'an object of levels by symbol'), given), key);
}

export function symbols(given: readonly string[], key: string): readonly string[] {
  const names = readSection(key, z.array(z.string('a symbol'), 'a list of symbols'), given);
  return [...bySymbol(new Map(names.map((name) => [name, true])), key).keys()];
}

/** Returns a name that `Zone` knows. */
export function timezone(given: string): string {
  const zone = typeof given === 'string' && Zone.named(given);
  if (zone) return String(zone);
  throw new SettingsError(
    `timezone must be a name such as America/New_York or an offset such as UTC-5, not ${quoted(given)}`,
  );
}
