import { type Extremes, isMisfit, NO_EXTREMES, rangeBetween } from './extremes';
import { type Input, type Origin, type Quote, quoted, type ValueKind } from './input';
import { DEFAULT_LIMITS, HIGHEST_LIMITS } from './limits';
import { parseNumber } from './number';
import { parseStamp } from './stamp';
import { localDayIn, parseTime, zoneFault } from './time';
import type { Zone } from './zone';

export const LARGEST_RETURN = 1e12;

export interface Fields {
  readonly symbol: unknown;
  readonly time: unknown;
  readonly value: unknown;
  /** Where they are given, the value is their mid. */
  readonly sides?: { readonly bid: unknown; readonly ask: unknown } | undefined;
  /** It only sharpens the forecast, so one that makes no sense is passed over. */
  readonly range?: unknown;
  /** Those that make no sense are passed over too. */
  readonly barHigh?: unknown;
  readonly barLow?: unknown;
}

export interface Notation {
  readonly kind: ValueKind;
  readonly timezone?: Zone | undefined;
  readonly maxSymbolLength?: number | undefined;
}

/** Validates a message's fields. A table's rows are held to the same rules, through the functions below. */
export function toQuote(fields: Fields, { kind, timezone, maxSymbolLength }: Notation, origin: Origin): Input {
  const symbol = readSymbol(fields.symbol, maxSymbolLength);
  if (typeof symbol !== 'string') return { ...symbol, origin };

  const timeMs = parseTime(fields.time, undefined, timezone);
  if (Number.isNaN(timeMs)) return { reason: timeFault(fields.time, timezone), symbol, origin };

  const { sides } = fields;
  const value = sides ? readMid(sides, kind) : readValue(fields.value, valueName(kind));
  if (typeof value === 'string') return { reason: value, symbol, timeMs, origin };
  const extremes = extremesIn(fields);
  const range = typeof fields.range === 'number' && fields.range > 0 ? fields.range : rangeBetween(extremes, kind);
  const quote = quoteOf(symbol, timeMs, kind, value, range, extremes, origin);
  const localDayMs = localDayIn(fields.time, timeMs);
  return localDayMs === undefined ? quote : { ...quote, localDayMs };
}

export function quoteOf(
  symbol: string,
  timeMs: number,
  kind: ValueKind,
  value: number,
  range: number,
  { high, low }: Extremes,
  origin: Origin,
): Quote {
  const hasBoth = Number.isFinite(high - low);
  if (!(range > 0 && range <= LARGEST_RETURN)) {
    // Zeros, and two that are swapped, are kept to be warned of.
    return hasBoth && isMisfit({ kind, value, high, low })
      ? { symbol, timeMs, kind, value, origin, high, low }
      : { symbol, timeMs, kind, value, origin };
  }
  return hasBoth && high > low
    ? { symbol, timeMs, kind, value, origin, range, high, low }
    : { symbol, timeMs, kind, value, origin, range };
}

function extremesIn({ barHigh, barLow }: Fields): Extremes {
  if (barHigh === undefined) return NO_EXTREMES;
  const [high, low] = [readValue(barHigh, 'barHigh'), readValue(barLow, 'barLow')];
  return typeof high === 'number' && typeof low === 'number' ? { high, low } : NO_EXTREMES;
}

export function readSymbol(
  field: unknown,
  maxLength: number = DEFAULT_LIMITS.maxSymbolLength,
): string | { reason: string } {
  if (isMissing(field)) return { reason: 'symbol is missing' };
  if (typeof field !== 'string') return { reason: `symbol must be text, not ${quoted(field)}` };
  const symbol = canonicalSymbol(field);
  const fault =
    symbol.length > maxLength ? `is longer than ${maxLength} characters; see --max-symbol-length` : symbolFault(symbol);
  return fault ? { reason: `symbol ${quoted(symbol)} ${fault}` } : symbol;
}

export function valueName(kind: ValueKind): string {
  return kind === 'prices' ? 'price' : kind === 'levels' ? 'level' : 'return';
}

/** The mid, or the reason why there is none. Only a level may be quoted at zero or below. */
export function midOf(bid: number, ask: number, kind: ValueKind): number | string {
  if (kind !== 'levels' && (bid <= 0 || ask <= 0)) return `bid ${bid} and ask ${ask} are not both positive`;
  return bid > ask ? `the quote is crossed: bid ${bid} is above ask ${ask}` : bid / 2 + ask / 2;
}

function readMid(sides: NonNullable<Fields['sides']>, kind: ValueKind): number | string {
  const [bid, ask] = [readValue(sides.bid, 'bid'), readValue(sides.ask, 'ask')];
  return typeof bid === 'string' ? bid : typeof ask === 'string' ? ask : midOf(bid, ask, kind);
}

/** A finite number, or the reason why it is none. */
export function readValue(field: unknown, name: string): number | string {
  if (isMissing(field)) return `${name} is missing`;
  const value = typeof field === 'string' ? parseNumber(field) : field;
  return typeof value === 'number' && Number.isFinite(value)
    ? value
    : `${name} ${quoted(field)} is not a finite number`;
}

export function timeFault(time: unknown, zone: Zone | undefined): string {
  if (isMissing(time)) return 'time is missing';
  const fault = typeof time === 'string' ? zoneFault(parseStamp(time.trim()), zone) : undefined;
  return `time ${quoted(time)} ${fault ?? 'is not an ISO 8601 date or an epoch within the years 1678 to 2261'}`;
}

export function canonicalSymbol(text: string): string {
  return text.trim().normalize();
}

export function isMissing(field: unknown): boolean {
  return field === undefined || field === null || (typeof field === 'string' && field.trim() === '');
}

/**
 * What no setting allows. InfluxDB's line protocol cannot carry these in a tag, and would store the points under another
 * name. A backslash has no escape that all versions share: 3 reads two as one, and 1.x and 2.x keep both. They agree
 * only on a single one before a character that is not special.
 */
export function symbolFault(symbol: string): string | undefined {
  if (symbol.length > HIGHEST_LIMITS.maxSymbolLength)
    return `is longer than ${HIGHEST_LIMITS.maxSymbolLength} characters`;
  if (!/[\p{Cc}\p{Cs}\uFFFD\\]/u.test(symbol)) return undefined;
  if (/\p{Cc}/u.test(symbol)) return 'holds a control character';
  if (/\\([\\,= ]|$)/.test(symbol)) {
    return 'has a backslash at its end or before a space, comma, = or backslash, which InfluxDB cannot store';
  }
  if (/[\p{Cs}\uFFFD]/u.test(symbol)) return 'is not valid UTF-8';
  return undefined;
}
