import { eventNamed } from './event-message';
import { type FieldMap, type FieldName, ownField } from './field-map';
import { type Input, isRejection, type Origin, quoted, type Reading } from './input';
import { parseJson } from './json-message';
import { kindNamed } from './names';
import { parseNumber } from './number';
import { canonicalSymbol, isMissing, toQuote } from './quote';
import { NO_SIGNAL, powerOf, type Signal, signalOf, sourceOf, addSignals } from './signals';

/** A Kafka message. Its key is the symbol, if its value names none. */
export function parseKeyedMessage(key: Buffer | null, value: Buffer | null, reading: Reading, origin: Origin): Input {
  const parsed = parseJson(value, reading);
  return 'reason' in parsed ? { ...parsed, origin } : readMessage(parsed.value, reading, origin, key);
}

/** A line of JSON Lines. */
export function parseMessage(text: string, reading: Reading, origin: Origin): Input {
  const parsed = parseJson(text, reading);
  return 'reason' in parsed ? { ...parsed, origin } : readMessage(parsed.value, reading, origin);
}

export function readMessage(message: unknown, reading: Reading, origin: Origin, key: Buffer | null = null): Input {
  const { fields: map, column, timezone, maxSymbolLength } = reading;
  if (typeof message !== 'object' || message === null || (Array.isArray(message) && !map)) {
    return { reason: `expected an object with symbol, time, and return or price, not ${quoted(message)}`, origin };
  }
  const fields = (map ? mapped(message, map) : message) as Record<string, unknown>;
  const symbol = fields.symbol ?? key?.toString() ?? reading.symbol;
  const own = typeof symbol === 'string' ? reading.valuesBySymbol?.get(canonicalSymbol(symbol)) : undefined;
  const values = own ?? reading.values;
  const hasReturn = !isMissing(fields.return);
  const hasSide = !isMissing(fields.bid) || !isMissing(fields.ask);
  const isMid = hasSide && !hasReturn && isMissing(fields.price) && column === undefined;
  const hasPrice = isMid || !isMissing(fields.price);
  const wantsReturns = values?.endsWith('returns') ?? false;
  const field = column ?? (hasReturn && (wantsReturns || !hasPrice) ? 'return' : 'price');
  const standardKind = field === 'return' ? 'log-returns' : 'prices';
  const kind = values ?? (column === undefined ? standardKind : kindNamed(field));
  const isStandard = field === 'price' || field === 'return';

  if (map?.hasValue && !isStandard) return { reason: '--column and --fields both name the value; give one', origin };
  // With a mistyped path, falling back on the file's name would run every instrument together as one series.
  if (map?.pathOf('symbol') !== undefined && isMissing(fields.symbol)) return { reason: absent(map, 'symbol'), origin };
  const value = isStandard ? fields[field] : ownField(message, field);
  const sides = isMid ? { bid: fields.bid, ask: fields.ask } : undefined;
  const notation = { kind, timezone, maxSymbolLength };
  const { time, range, barHigh, barLow } = fields;
  const bare = toQuote({ symbol, time, value, sides, range, barHigh, barLow }, notation, origin);
  const input = isRejection(bare)
    ? bare
    : addSignals(
        bare,
        signalIn(message, fields.realised ?? fields.realized, 'realised', bare.symbol, reading),
        signalIn(message, fields.implied, 'implied', bare.symbol, reading),
      );
  if ('event' in message && isStrayEvent(message, isRejection(input))) {
    const reason = `it is a ${String(message.event)} event among the prices; send it with --events, --events-topic or apply()`;
    return { reason, ...(input.symbol === undefined ? {} : { symbol: input.symbol }), origin };
  }
  if (map && isRejection(input) && input.symbol !== undefined) {
    if (isMissing(fields.time)) return { ...input, reason: absent(map, 'time') };
    if (map.hasValue && !hasReturn && !hasPrice)
      return { ...input, reason: absent(map, 'price', 'return', 'bid', 'ask') };
  }
  if (column !== undefined || input.timeMs === undefined) return input;

  const reject = (reason: string) => ({ reason, symbol: input.symbol, timeMs: input.timeMs, origin });
  if (!hasReturn && !hasPrice) return reject('it has neither a return nor a price');
  if (hasReturn && hasPrice && !values) {
    return reject('it has both a return and a price; send one, or choose with --column');
  }
  if (values && wantsReturns !== (field === 'return')) {
    const given = own ? `its instrument's values are ${own}` : `--values ${values} was given`;
    return reject(`it has a ${field}, but ${given}; use --column ${field} to read it so`);
  }
  return input;
}

/**
 * A book's fill and a correction have a symbol, a time and a price, and are not the market's latest price. Any other
 * message with a price is one, whatever its `event`: a feed may call its trades fills, or mark the day of a split.
 */
function isStrayEvent(message: { readonly event: unknown }, hasNoPrice: boolean): boolean {
  const name = eventNamed(message.event);
  return name !== undefined && (hasNoPrice || name === 'correction' || 'portfolio' in message);
}

/** @param standard Its own field's value, which counts unless the user has named another source. */
function signalIn(message: object, standard: unknown, signal: Signal, symbol: string, reading: Reading) {
  const name = sourceOf(signal, symbol, reading);
  const field = name === undefined ? standard : name === NO_SIGNAL ? undefined : ownField(message, name);
  const written = typeof field === 'string' ? parseNumber(field) : field;
  return typeof written === 'number' ? signalOf(written, name === undefined ? 1 : powerOf(signal, name)) : undefined;
}

/** The message in the standard layout. */
function mapped(message: object, map: FieldMap): Record<FieldName, unknown> {
  const range = map.read(message, 'range');
  return {
    symbol: map.read(message, 'symbol'),
    time: map.read(message, 'time'),
    price: map.read(message, 'price'),
    return: map.read(message, 'return'),
    bid: map.read(message, 'bid'),
    ask: map.read(message, 'ask'),
    // Many feeds send every number as text.
    range: typeof range === 'string' && map.pathOf('range') !== undefined ? parseNumber(range) : range,
    barHigh: map.read(message, 'barHigh'),
    barLow: map.read(message, 'barLow'),
    realised: map.read(message, 'realised'),
    implied: map.read(message, 'implied'),
  };
}

function absent(map: FieldMap, ...names: FieldName[]): string {
  const given = names.filter((name) => map.pathOf(name) !== undefined);
  if (given.length === 0) return `${names[0]} is missing; say where it is with --fields`;
  const paths = given.map((name) => quoted(map.pathOf(name))).join(' or ');
  return `${given.join(' or ')} is missing: the message has nothing at ${paths}; see --fields`;
}
