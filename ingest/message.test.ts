import fc from 'fast-check';
import { parseKeyedMessage, parseMessage } from './message';

const good = { symbol: 'A', time: '2024-01-31', price: 10 };
const read = (message, reading = {}) => parseMessage(JSON.stringify(message), reading, { row: 3 });

test('reads a price or a return, as a number or as text', () => {
  expect(read(good)).toEqual({
    symbol: 'A',
    timeMs: Date.UTC(2024, 0, 31),
    kind: 'prices',
    value: 10,
    origin: { row: 3 },
  });
  expect(read({ ...good, price: null, return: '-0.02' })).toMatchObject({ kind: 'log-returns', value: -0.02 });
});

test('the reading supplies a symbol, and chooses between fields', () => {
  expect(read({ ...good, symbol: undefined }, { symbol: 'KEY' })).toMatchObject({ symbol: 'KEY' });
  expect(read(good, { symbol: 'KEY' })).toMatchObject({ symbol: 'A' });
  expect(read({ ...good, return: 2 }, { values: 'percent-returns' })).toMatchObject({
    kind: 'percent-returns',
    value: 2,
  });
  expect(read({ ...good, log_return: 0.1 }, { column: 'log_return' })).toMatchObject({ kind: 'log-returns' });
  expect(read({ ...good, mid: 11 }, { column: 'mid' })).toMatchObject({ kind: 'prices', value: 11 });
});

test.each([
  [[good], /expected an object .* not a list/],
  [{ ...good, symbol: ' ' }, /symbol is missing/],
  [{ ...good, symbol: 7203 }, /symbol must be text, not 7203/],
  [{ ...good, symbol: 'x'.repeat(129) }, /longer than 128/],
  [{ ...good, symbol: 'A\nrisk var=0' }, /control character/],
  [{ ...good, symbol: 'A\\' }, /backslash/],
  [{ ...good, time: undefined }, /time is missing/],
  [{ ...good, time: 'noon' }, /time "noon" is not an ISO 8601 date/],
  [{ ...good, price: undefined }, /neither a return nor a price/],
  [{ ...good, return: 0.01 }, /both a return and a price/],
  [{ ...good, price: 'NaN' }, /price "NaN" is not a finite number/],
  [{ ...good, price: true }, /price true is not a finite number/],
])('rejects %j', (message, reason) => {
  expect(read(message)).toMatchObject({ reason: expect.stringMatching(reason), origin: { row: 3 } });
});

test('a price is not read as a return because of --values', () => {
  expect(read(good, { values: 'log-returns' }).reason).toMatch(/it has a price, but --values log-returns/);
});

test('any text gives a finite quote or a reason on one line', () => {
  const field = fc.oneof(fc.jsonValue(), fc.constantFrom('A', '2024-01-31', 1.5));
  const nearly = fc.record({ symbol: field, time: field, price: field, return: field }, { requiredKeys: [] });
  fc.assert(
    fc.property(
      fc.oneof(
        fc.string({ unit: 'binary' }),
        fc.json(),
        nearly.map((each) => JSON.stringify(each)),
      ),
      (text) => {
        const input = parseMessage(text, {}, {});
        if ('reason' in input) expect(input.reason).toMatch(/^\P{Cc}+$/u);
        else expect([input.value, input.timeMs].every(Number.isFinite)).toBe(true);
      },
    ),
    { numRuns: 1000 },
  );
});

describe('a Kafka message', () => {
  const keyed = (key, text, reading = {}) =>
    parseKeyedMessage(key && Buffer.from(key), text === null ? null : Buffer.from(text), reading, {});

  test('takes its symbol from its value, then its key, then the reading', () => {
    const nameless = JSON.stringify({ ...good, symbol: undefined });
    expect(keyed('KEY', JSON.stringify(good), { symbol: 'FLAG' }).symbol).toBe('A');
    expect(keyed('KEY', nameless, { symbol: 'FLAG' }).symbol).toBe('KEY');
    expect(keyed(null, nameless, { symbol: 'FLAG' }).symbol).toBe('FLAG');
  });

  test('is a tombstone only if its value is null', () => {
    expect(keyed('A', null).reason).toMatch(/tombstone/);
    expect(keyed('A', '').reason).toMatch(/not valid JSON/);
  });

  test('has the size limit of a line, counted in bytes', () => {
    const text = JSON.stringify({ ...good, note: '日'.repeat(100) });
    const bytes = Buffer.byteLength(text);
    for (const parse of [(reading) => keyed(null, text, reading), (reading) => parseMessage(text, reading, {})]) {
      expect(parse({ maxMessageBytes: bytes }).value).toBe(10);
      expect(parse({ maxMessageBytes: bytes - 1 }).reason).toMatch(new RegExp(`${bytes} bytes.*--max-message-bytes`));
    }
  });
});

test('nesting is refused just past the limit, whatever brackets its text holds', () => {
  const depthOf = (value) =>
    typeof value === 'object' && value ? 1 + Math.max(0, ...Object.values(value).map(depthOf)) : 0;
  const brackets = fc.string({ unit: fc.constantFrom(...'[{]}"\\') });
  const property = fc.property(brackets, fc.jsonValue(), (note, extra) => {
    const message = { note, ...good, extra: [extra] };
    expect(read(message, { maxNesting: depthOf(message) }).value).toBe(10);
    expect(read(message, { maxNesting: depthOf(message) - 1 }).reason).toMatch(/--max-nesting/);
  });
  fc.assert(property);
  expect(parseMessage('['.repeat(60_000), {}, {}).reason).toMatch(/more than 32 deep/);
});

test('the longest symbol is a setting', () => {
  expect(read({ ...good, symbol: 'x'.repeat(200) }, { maxSymbolLength: 200 }).value).toBe(10);
  expect(read({ ...good, symbol: 'ABCD' }, { maxSymbolLength: 3 }).reason).toMatch(/than 3 .*--max-symbol-length/);
});

test('a backslash is kept only where every InfluxDB reads it alike', () => {
  for (const symbol of ['Forex\\EURUSD', '\\n', 'a\\"b'])
    expect(read({ ...good, symbol })).toMatchObject({ symbol, value: 10 });
  for (const symbol of ['a\\\\b', 'a\\ b', 'a\\,b', 'a\\=b', 'a\\ '])
    expect(read({ ...good, symbol }).reason).toMatch(/backslash/);
});

test("a symbol's own kind of value goes before that for all", () => {
  const reading = { values: 'percent-returns', valuesBySymbol: new Map([['A', 'levels']]) };
  expect(read({ ...good, symbol: ' A', price: -1 }, reading)).toMatchObject({ kind: 'levels', value: -1 });
  expect(read({ ...good, symbol: 'B', return: 2 }, reading)).toMatchObject({ kind: 'percent-returns', value: 2 });
  expect(read({ ...good, price: null, return: 2 }, reading).reason).toMatch(/its instrument's values are levels/);
});
