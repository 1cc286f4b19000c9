import { type Input, type Origin, quoted, type Reading } from './input';
import { kindNamed } from './names';
import { isMissing, toQuote } from './quote';

export const LARGEST_MESSAGE_BYTES = 65_536;

/** A Kafka message's value, or a line of JSON Lines. */
export function parseMessage(text: string, reading: Reading, origin: Origin): Input {
  let message: unknown;
  try {
    message = JSON.parse(text.trim());
  } catch {
    return { reason: `not valid JSON: ${quoted(text)}`, origin };
  }
  return readMessage(message, reading, origin);
}

export function readMessage(message: unknown, reading: Reading, origin: Origin): Input {
  if (typeof message !== 'object' || message === null || Array.isArray(message)) {
    return { reason: `expected an object with symbol, time, and return or price, not ${quoted(message)}`, origin };
  }
  const fields = message as Record<string, unknown>;
  const hasReturn = !isMissing(fields.return);
  const hasPrice = !isMissing(fields.price);
  const wantsReturns = reading.values?.endsWith('returns') ?? false;
  const field = reading.column ?? (hasReturn && (wantsReturns || !hasPrice) ? 'return' : 'price');
  const standardKind = field === 'return' ? 'log-returns' : 'prices';
  const kind = reading.values ?? (reading.column === undefined ? standardKind : kindNamed(field));

  const input = toQuote(
    { symbol: fields.symbol ?? reading.symbol, time: fields.time, value: fields[field], range: fields.range },
    { kind },
    origin,
  );
  if (reading.column !== undefined || input.timeMs === undefined) return input;

  const reject = (reason: string) => ({ reason, symbol: input.symbol, timeMs: input.timeMs, origin });
  if (!hasReturn && !hasPrice) return reject('it has neither a return nor a price');
  if (hasReturn && hasPrice && !reading.values) {
    return reject('it has both a return and a price; send one, or choose with --column');
  }
  if (reading.values && wantsReturns !== (field === 'return')) {
    return reject(`it has a ${field}, but --values ${reading.values} was given; use --column ${field} to read it so`);
  }
  return input;
}
