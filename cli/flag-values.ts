import { InvalidArgumentError } from 'commander';
import { FieldMap, FieldMapError } from '../ingest/field-map';
import { symbolFault } from '../ingest/quote';
import { DATE_FORMAT_ADVICE, parseDateFormat } from '../ingest/tables/date-format';
import { parseDuration, parseTime } from '../ingest/time';
import { Zone } from '../ingest/zone';
import { type Address, DEFAULT_ADDRESS } from '../monitor/http/server';

export function number(text: string): number {
  if (text.trim() === '' || !Number.isFinite(Number(text))) throw new InvalidArgumentError('Expected a number.');
  return Number(text);
}

export function numbers(text: string): number[] {
  return text.split(',').map(number);
}

export function someOf<T extends string>(choices: readonly T[]): (text: string) => T[] {
  const choiceOf = (name: string) => {
    const choice = choices.find((each) => each === name.trim());
    if (choice === undefined) throw new InvalidArgumentError(`Allowed choices are ${choices.join(', ')}.`);
    return choice;
  };
  return (text) => [...new Set(text.split(',').map(choiceOf))];
}

export function countUpTo(most: number): (text: string) => number {
  return (text) => {
    const count = Number(text);
    if (Number.isInteger(count) && count >= 1 && count <= most) return count;
    throw new InvalidArgumentError(`Expected a whole number from 1 to ${most}.`);
  };
}

export function fieldMap(text: string): FieldMap {
  try {
    return new FieldMap(text);
  } catch (error) {
    throw error instanceof FieldMapError ? new InvalidArgumentError(error.message) : error;
  }
}

export function seconds(text: string): number {
  if (number(text) < 0) throw new InvalidArgumentError('Expected a number of seconds, 0 or more.');
  return number(text);
}

export function durationMs(text: string): number {
  const ms = parseDuration(text);
  if (!(ms > 0)) throw new InvalidArgumentError('Expected a length of time such as 250ms, 1s, 5m, 1h or 1d.');
  return ms;
}

export function timeMs(text: string): number {
  const ms = text === 'now' ? Date.now() : parseTime(text);
  if (Number.isNaN(ms)) throw new InvalidArgumentError('Expected "now" or a time such as 2024-01-31T09:30:00Z.');
  return ms;
}

export function speed(text: string): number {
  const factor = text === 'max' ? Infinity : Number(text.replace(/x$/, ''));
  if (!(factor > 0)) throw new InvalidArgumentError('Expected "max" or a multiple of real time such as 60x.');
  return factor;
}

export function brokers(text: string): string[] {
  return text.split(',').map((each) => {
    const port = Number(/^[^\s:/@]+:(\d+)$/.exec(each.trim())?.[1]);
    if (!(port > 0 && port < 65_536)) throw new InvalidArgumentError('Expected HOST:PORT, or several with commas.');
    return each.trim();
  });
}

export function address(text: string): Address {
  const [, host = DEFAULT_ADDRESS.host, port] = /^(?:(\[[\da-f:.]+\]|[\w.-]+):)?(\d{1,5})$/i.exec(text) ?? [];
  if (!(Number(port) < 65_536))
    throw new InvalidArgumentError('Expected PORT or HOST:PORT, such as 8470 or 0.0.0.0:8470.');
  return { host: host.replace(/^\[|\]$/g, ''), port: Number(port) };
}

export function topic(text: string): string {
  if (/^[\w.-]{1,249}$/.test(text)) return text;
  throw new InvalidArgumentError('A topic has up to 249 letters, digits, dots, hyphens and underscores.');
}

export function name(text: string): string {
  if (/^\P{Cc}+$/u.test(text)) return text;
  throw new InvalidArgumentError('Expected a name on one line.');
}

/** A name that becomes a tag in InfluxDB. */
export function tag(text: string): string {
  const fault = symbolFault(name(text));
  if (fault) throw new InvalidArgumentError(`The name ${fault}.`);
  return text;
}

export function zone(text: string): Zone {
  const found = Zone.named(text);
  if (!found)
    throw new InvalidArgumentError('Expected a time zone such as America/New_York, or an offset such as UTC-5.');
  return found;
}

export function dateFormat(text: string): string {
  if (parseDateFormat(text)) return text;
  throw new InvalidArgumentError(`Expected ${DATE_FORMAT_ADVICE}.`);
}

type Numbers = Record<string, number>;

/** @param earlier What the same flag gave before, if it is repeated. */
function merged<T>(
  entries: readonly (readonly [string, T])[],
  earlier: Record<string, T> | undefined,
  what: string,
): Record<string, T> {
  const all = [...Object.entries(earlier ?? {}), ...entries];
  if (new Map(all).size < all.length) throw new InvalidArgumentError(`A ${what} is given twice.`);
  return Object.fromEntries(all);
}

export function namedNumbers(text: string, earlier?: Numbers): Numbers {
  const pairs = text.split(',').map((pair) => pair.split('=').map((part) => part.trim()));
  if (pairs.some((pair) => pair.length !== 2))
    throw new InvalidArgumentError('Expected names and numbers, as in mu=0,rho=0.');
  return merged(
    pairs.map(([key, value]) => [key, number(value)]),
    earlier,
    'name',
  );
}

/** RFC 7628 allows only letters in a name, and keeps `auth` for the token. A value may have a comma after a backslash. */
export function saslExtensions(text: string, earlier?: Record<string, string>): Record<string, string> {
  const entries = text.split(/(?<!\\),/).map((pair) => {
    const match = /^(?!auth=)([A-Za-z]+)=([ -~]+)$/.exec(pair.trim().replaceAll('\\,', ','));
    if (match) return [match[1], match[2]] as const;
    throw new InvalidArgumentError(
      'Expected names of letters only, other than "auth", with values, as in logicalCluster=lkc-1,identityPoolId=pool-1.',
    );
  });
  return merged(entries, earlier, 'name');
}

/** A number, or one over another. */
export function fraction(text: string): number {
  const [above, below = 1, ...rest] = text.split('/').map(Number);
  if (rest.length === 0 && above / below > 0 && above / below < Infinity) return above / below;
  throw new InvalidArgumentError('Expected a number above 0, such as 0.25 or 1/252.');
}

/** A symbol may have an equals sign, as in CL=F=60, and a comma after a backslash. */
export function bySymbol(text: string, earlier?: Numbers): Numbers {
  const pairs = text.split(/(?<!\\),/).map((pair) => /^(.+)=([^=]+)$/s.exec(pair.replaceAll('\\,', ',')));
  const entries = pairs.flatMap((pair) => (pair ? [[pair[1].trim(), number(pair[2])] as const] : []));
  if (entries.length < pairs.length)
    throw new InvalidArgumentError('Expected symbols and numbers, as in SPX=4500,ACME=90.');
  return merged(entries, earlier, 'symbol');
}

/** A comma within a symbol is written `\,`. A repeated flag adds to the list. */
export function symbols(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, ...text.split(/(?<!\\),/).map((each) => each.replaceAll('\\,', ',').trim())];
}
