import { type Input, type Origin, quoted, type ValueKind } from './input';
import { type DecimalMark, parseNumber } from './number';
import { type DayOrder, parseTime } from './time';

const LONGEST_SYMBOL = 128;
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
}

/** The one place where a row's or a message's fields are validated. */
export function toQuote(fields: Fields, { kind, decimalMark, dayOrder }: Notation, origin: Origin): Input {
  if (isMissing(fields.symbol)) return { reason: 'symbol is missing', origin };
  if (typeof fields.symbol !== 'string') return { reason: `symbol must be text, not ${quoted(fields.symbol)}`, origin };
  const symbol = canonicalSymbol(fields.symbol);
  const fault = symbolFault(symbol);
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

/** InfluxDB's line protocol cannot carry these in a tag, and would store the points under another name. */
export function symbolFault(symbol: string): string | undefined {
  if (symbol.length > LONGEST_SYMBOL) return `is longer than ${LONGEST_SYMBOL} characters`;
  if (/[\p{Cc}\\]/u.test(symbol)) return 'holds a control character or a backslash';
  if (/[\p{Cs}\uFFFD]/u.test(symbol)) return 'is not valid UTF-8';
  return undefined;
}
