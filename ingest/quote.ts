import { type Input, type Origin, quoted, type ValueKind } from './input';
import { DEFAULT_LIMITS, HIGHEST_LIMITS } from './limits';
import { type DecimalMark, parseNumber } from './number';
import { type DayOrder, parseTime } from './time';

export const LARGEST_RETURN = 1e12;

export interface Fields {
  readonly symbol: unknown;
  readonly time: unknown;
  readonly value: unknown;
  /** It only sharpens the forecast, so one that makes no sense is passed over. */
  readonly range?: unknown;
}

export interface Notation {
  readonly kind: ValueKind;
  readonly decimalMark?: DecimalMark;
  readonly dayOrder?: DayOrder | undefined;
  readonly maxSymbolLength?: number | undefined;
}

/** The one place where a row's or a message's fields are validated. */
export function toQuote(fields: Fields, notation: Notation, origin: Origin): Input {
  const { kind, decimalMark, dayOrder, maxSymbolLength = DEFAULT_LIMITS.maxSymbolLength } = notation;
  if (isMissing(fields.symbol)) return { reason: 'symbol is missing', origin };
  if (typeof fields.symbol !== 'string') return { reason: `symbol must be text, not ${quoted(fields.symbol)}`, origin };
  const symbol = canonicalSymbol(fields.symbol);
  const fault =
    symbol.length > maxSymbolLength
      ? `is longer than ${maxSymbolLength} characters; see --max-symbol-length`
      : symbolFault(symbol);
  if (fault) return { reason: `symbol ${quoted(symbol)} ${fault}`, origin };

  if (isMissing(fields.time)) return { reason: 'time is missing', symbol, origin };
  const timeMs = parseTime(fields.time, dayOrder);
  if (Number.isNaN(timeMs)) {
    const reason = `time ${quoted(fields.time)} is not an ISO 8601 date or an epoch within the years 1678 to 2261`;
    return { reason, symbol, origin };
  }

  const name = kind === 'prices' ? 'price' : kind === 'levels' ? 'level' : 'return';
  if (isMissing(fields.value)) return { reason: `${name} is missing`, symbol, timeMs, origin };
  const value = typeof fields.value === 'string' ? parseNumber(fields.value, decimalMark) : fields.value;
  if (typeof value !== 'number' || !Number.isFinite(value)) {
    return { reason: `${name} ${quoted(fields.value)} is not a finite number`, symbol, timeMs, origin };
  }
  const { range } = fields;
  const quote = { symbol, timeMs, kind, value, origin };
  return typeof range === 'number' && range > 0 && range <= LARGEST_RETURN ? { ...quote, range } : quote;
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
