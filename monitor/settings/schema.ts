import { z } from 'zod';
import { quoted } from '../../ingest/input';
import { canonicalSymbol, symbolFault } from '../../ingest/quote';
import { parseDuration } from '../../ingest/time';

export class SettingsError extends Error {
  override readonly name = 'SettingsError';
}

/** Every schema's message completes "KEY must be ...". */
export function numberThat(description: string, holds: (value: number) => boolean) {
  return z.number(description).refine(holds, description);
}

export const positive = numberThat('a number above 0', (value) => value > 0);

const LENGTH_OF_TIME = 'a length of time such as "30s", "15m", "1h" or "1d"';

/** In milliseconds. */
export const lengthOfTime = z
  .string(LENGTH_OF_TIME)
  .transform(parseDuration)
  .refine((ms) => ms >= 0, LENGTH_OF_TIME);

export const positiveTime = lengthOfTime.refine((ms) => ms > 0, 'longer than 0');

const SYMBOL = 'the name of a symbol';

/** Spelled as the symbols of the input are. */
export const symbolName = z
  .string(SYMBOL)
  .transform(canonicalSymbol)
  .refine((symbol) => symbol !== '' && symbolFault(symbol) === undefined, SYMBOL);

export function oneOfThese<const T extends readonly string[]>(choices: T) {
  return z.enum(choices, `one of ${choices.join(', ')}`);
}

export function section<T extends z.ZodRawShape>(shape: T, description = 'an object') {
  const keys = Object.keys(shape).join(', ');
  return z.strictObject(shape, { error: ({ code }) => (code === 'unrecognized_keys' ? keys : description) });
}

/** An object whose keys the user chooses, as a map: any key at all is then plain text. */
export function named<T extends z.ZodType>(value: T, description: string) {
  const isObject = (input: unknown): input is object =>
    typeof input === 'object' && input !== null && !Array.isArray(input);
  return z.preprocess(
    (input) => (isObject(input) ? new Map(Object.entries(input)) : input),
    z.map(z.string(), value, description),
  );
}

/** Throws an error that names the first key at fault. */
export function readSection<T extends z.ZodType>(key: string, schema: T, input: unknown): z.output<T> {
  const { data, error } = schema.safeParse(input, { reportInput: true });
  if (!error) return data;
  // A mistyped key is also a missing one, and naming it helps more.
  const issue = error.issues.find(({ code }) => code === 'unrecognized_keys') ?? error.issues[0];
  const path = [key, ...issue.path];
  if (issue.code === 'unrecognized_keys') {
    throw new SettingsError(`there is no setting ${keyOf(...path, issue.keys[0])}; there are ${issue.message}`);
  }
  // Text is not repeated: it may be a secret under the wrong key.
  const shown = issue.input !== undefined && typeof issue.input !== 'string' && !Number.isNaN(issue.input);
  throw new SettingsError(`${keyOf(...path)} must be ${issue.message}${shown ? `, not ${quoted(issue.input)}` : ''}`);
}

/** Such as `portfolios.book.positions["BRK.B"]`. */
export function keyOf(...path: readonly PropertyKey[]): string {
  const step = (part: PropertyKey) =>
    typeof part === 'string' && /^[a-z]\w{0,40}$/i.test(part) ? `.${part}` : `[${quoted(part)}]`;
  return path.map(step).join('').slice(1);
}

/** Spells the keys as the symbols of the input are spelled, and holds them to the same rules. */
export function bySymbol<T>(given: ReadonlyMap<string, T>, ...key: readonly string[]): Map<string, T> {
  const result = new Map<string, T>();
  for (const [name, value] of given) {
    const symbol = canonicalSymbol(name);
    const fault = symbol === '' ? 'is empty' : result.has(symbol) ? 'is given twice' : symbolFault(symbol);
    if (fault) throw new SettingsError(`the name of ${keyOf(...key, name)} ${fault}`);
    result.set(symbol, value);
  }
  return result;
}
