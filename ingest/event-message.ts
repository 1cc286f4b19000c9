import type { Event } from './events';
import { type Origin, quoted, type Reading, type Rejection } from './input';
import { parseJson } from './json-message';
import { parseRatio } from './number';
import { canonicalSymbol, isMissing, readSymbol, readValue, symbolFault, timeFault } from './quote';
import { signOfSide } from './sides';
import { localDayIn, parseTime } from './time';

/** One from a file, before the prices have shown whether a local midnight stands for its date. */
export interface EventAsRead {
  readonly event: Event | Rejection;
  /** As in `Quote`. */
  readonly localDayMs?: number | undefined;
}

type Fields = Readonly<Record<string, unknown>>;

const EVENT_NAMES = ['position', 'fill', 'split', 'dividend', 'correction', 'retire'] as const;
const LARGEST_SIZE = 1e18;
const LONGEST_ID = 256;

/** Why an event is rejected. It never leaves this file. */
class Fault extends Error {}

export function eventNamed(field: unknown): Event['event'] | undefined {
  const text = typeof field === 'string' ? field.trim().toLowerCase() : undefined;
  return EVENT_NAMES.find((name) => name === text);
}

/** A Kafka message's value, or a line of JSON Lines. */
export function parseEvent(message: Buffer | string | null, reading: Reading, origin: Origin): Event | Rejection {
  const parsed = parseJson(message, reading);
  return 'reason' in parsed ? { ...parsed, origin } : readEvent(parsed.value, reading, origin);
}

export function readEvent(value: unknown, { timezone, maxSymbolLength }: Reading, origin: Origin): Event | Rejection {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    return { reason: `expected an object with event, symbol and time, not ${quoted(value)}`, origin };
  }
  const fields = value as Fields;
  const event = eventNamed(fields.event);
  if (!event) {
    const fault = isMissing(fields.event) ? 'is missing' : `${quoted(fields.event)} is not known`;
    return { reason: `event ${fault}; it must be one of ${EVENT_NAMES.join(', ')}`, origin };
  }
  const symbol = readSymbol(fields.symbol, maxSymbolLength);
  if (typeof symbol !== 'string') return { reason: `${event}: ${symbol.reason}`, origin };
  const timeMs = parseTime(fields.time, undefined, timezone);
  if (Number.isNaN(timeMs)) return { reason: `${event}: ${timeFault(fields.time, timezone)}`, symbol, origin };
  try {
    const localDayMs = origin.file === undefined ? localDayIn(fields.time, timeMs) : undefined;
    return Object.assign(particulars(event, fields), { symbol, timeMs, origin }, localDayMs ? { localDayMs } : {});
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    return { reason: `${event}: ${error.message}`, symbol, timeMs, origin };
  }
}

function particulars(event: Event['event'], fields: Fields) {
  switch (event) {
    case 'position': {
      const [hasQuantity, hasAmount] = [!isMissing(fields.quantity), !isMissing(fields.amount)];
      if (hasQuantity && hasAmount) throw new Fault('it has both a quantity and an amount; give one');
      if (!hasQuantity && !hasAmount) throw new Fault('it has neither a quantity nor an amount');
      const size = signedSize(fields, hasQuantity ? 'quantity' : 'amount');
      const portfolio = portfolioOf(fields);
      return {
        event,
        portfolio,
        quantity: hasQuantity ? size : 0,
        amount: hasQuantity ? 0 : size,
        currency: currencyOf(fields),
      };
    }
    case 'fill': {
      const id = nameOf(fields, 'id');
      if (id.length > LONGEST_ID) throw new Fault(`id ${quoted(id)} is longer than ${LONGEST_ID} characters`);
      const portfolio = portfolioOf(fields);
      const [quantity, price] = [signedSize(fields, 'quantity'), sizeOf(fields, 'price')];
      return { event, portfolio, id, quantity, price, currency: currencyOf(fields) };
    }
    case 'split': {
      const ratio = typeof fields.ratio === 'string' ? parseRatio(fields.ratio) : sizeOf(fields, 'ratio');
      if (ratio > 0 && ratio <= LARGEST_SIZE) return { event, ratio };
      throw new Fault(`ratio ${quoted(fields.ratio)} must be a number above 0: the new shares for each old one`);
    }
    case 'dividend': {
      const amount = sizeOf(fields, 'amount');
      if (amount < 0) throw new Fault(`amount ${amount} is negative`);
      return { event, amount };
    }
    case 'correction':
      if (fields.price === null) return { event, price: null };
      if (isMissing(fields.price)) throw new Fault('price is missing; give null to withdraw the price');
      return { event, price: numberOf(fields, 'price') };
    case 'retire':
      return { event };
  }
}

function numberOf(fields: Fields, name: string): number {
  const value = readValue(fields[name], name);
  if (typeof value === 'string') throw new Fault(value);
  // JSON has no -0, and an event must be the same after it has been stored.
  return value + 0;
}

function sizeOf(fields: Fields, name: string): number {
  const size = numberOf(fields, name);
  if (Math.abs(size) > LARGEST_SIZE) throw new Fault(`${name} ${size} is beyond the limit of 1e18`);
  return size;
}

/** To pass over a `side` would turn a sale into a purchase. */
function signedSize(fields: Fields, name: string): number {
  const size = sizeOf(fields, name);
  if (isMissing(fields.side)) return size;
  const sign = typeof fields.side === 'string' ? signOfSide(fields.side) : undefined;
  if (!sign) throw new Fault(`side ${quoted(fields.side)} is neither a purchase nor a sale`);
  if (sign > 0 && size < 0) throw new Fault(`side is ${quoted(fields.side)}, but ${name} ${size} is negative`);
  return sign * Math.abs(size) + 0;
}

/** Only a code can be checked against the config. */
function currencyOf({ currency }: Fields): string | null {
  const code = typeof currency === 'string' ? currency.trim().toUpperCase() : '';
  return /^[A-Z]{3}$/.test(code) ? code : null;
}

function portfolioOf(fields: Fields): string {
  const portfolio = nameOf(fields, 'portfolio');
  const fault = symbolFault(portfolio);
  if (fault) throw new Fault(`portfolio ${quoted(portfolio)} ${fault}`);
  return portfolio;
}

function nameOf(fields: Fields, name: string): string {
  const field = fields[name];
  if (isMissing(field)) throw new Fault(`${name} is missing`);
  if (typeof field === 'string') return canonicalSymbol(field);
  // Beyond this, two ids that differ could be read as one number.
  if (typeof field === 'number' && Math.abs(field) <= Number.MAX_SAFE_INTEGER) return String(field);
  throw new Fault(`${name} must be text, or a number of up to 15 digits, not ${quoted(field)}`);
}
