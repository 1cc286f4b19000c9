import fc from 'fast-check';
import { Readable } from 'node:stream';
import { collect } from '../test/support/series';
import { FieldMap } from './field-map';
import { readInputs } from './files/open';
import { parseKeyedMessage } from './message';

const at = (path, message) => new FieldMap(`price=${path}`).read(message, 'price');
const TICKER = 'symbol=data.s, time=data.E, price=data.c';
const data = { s: 'BTCUSDT', E: 1_700_000_000_123, c: '37000.5' };
const read = (fields, message, reading = {}) =>
  parseKeyedMessage(
    Buffer.from('KEY'),
    Buffer.from(JSON.stringify(message)),
    { fields: new FieldMap(fields), ...reading },
    {},
  );

test.each([
  ['a.b', { a: { b: 1 } }, 1],
  ['a.1.b', { a: [0, { b: 1 }] }, 1],
  ['a[1][0]', { a: [0, [1]] }, 1],
  ['[1].c', [0, { c: 1 }], 1],
  ['Global Quote.05. price', { 'Global Quote': { '05. price': 1 } }, 1],
  ['a.b', { a: { b: 2 }, 'a.b': 1 }, 1],
  ['a.b.c', { 'a.b': {}, a: { 'b.c': 1 } }, 1],
  ['px[0]', { 'px[0]': 1 }, 1],
  ['a\\,b=c', { 'a,b=c': 1 }, 1],
  ['__proto__.a', JSON.parse('{"__proto__": {"a": 1}}'), 1],
  ['a.length', { a: [1, 2] }, undefined],
  ['a.0', { a: '123' }, undefined],
  ['a.b', { a: null }, undefined],
  ['constructor.length', {}, undefined],
])('%s in %j is %s', (path, message, expected) => {
  expect(at(path, message)).toBe(expected);
});

test('a value is found under any keys and indexes', () => {
  const step = fc.oneof(fc.nat(3), fc.stringMatching(/^[a-c_]{1,3}(\.[a-c0-9]{1,3}){0,2}$/));
  const wrap = (inner, key) => (typeof key === 'number' ? [...Array(key).fill(0), inner] : { [key]: inner });
  fc.assert(
    fc.property(
      fc.array(step, { minLength: 1, maxLength: 8 }),
      (steps) => at(steps.join('.'), steps.reduceRight(wrap, 7)) === 7,
    ),
  );
});

test.each([
  ['', /Expected FIELD=PATH/],
  ['price=a,time', /Expected FIELD=PATH/],
  ['volume=v', /The fields are symbol, time/],
  ['time=a,time=b', /time twice/],
  ['price=', /path of price/],
  ['price=a..b', /path of price/],
  [`price=a${'.a'.repeat(32)}`, /more than 32 steps/],
])('the mapping %j is refused', (text, message) => {
  expect(() => new FieldMap(text)).toThrow(message);
});

test('a mapped message is read as a standard one', () => {
  const quote = { symbol: 'BTCUSDT', timeMs: data.E, kind: 'prices', value: 37_000.5, origin: {} };
  expect(read(TICKER, { data, return: 5, price: 1 })).toEqual(quote);
  expect(read(TICKER, { data }, { values: 'levels' })).toEqual({ ...quote, kind: 'levels' });
  expect(read('time=data.E', { data, mid: 2 }, { column: 'mid' })).toEqual({ ...quote, symbol: 'KEY', value: 2 });
  const returns = read('return=r,range=w', { time: data.E, r: -0.01, w: '0.02' });
  expect(returns).toMatchObject({ symbol: 'KEY', kind: 'log-returns', value: -0.01, range: 0.02 });
});

test.each([
  [/symbol is missing: the message has nothing at "data.S"/, 'symbol=data.S,time=data.E,price=data.c'],
  [/time is missing: .* "E"/, 'time=E,price=data.c'],
  [/time is missing; say where it is with --fields/, 'price=data.c'],
  [/price or return is missing: .* "p" or "r"/, 'time=data.E,price=p,return=r'],
  [/price an object is not a finite number/, 'time=data.E,price=data'],
  [/--column and --fields both name the value/, TICKER, { column: 'mid' }],
])('rejects with %s', (reason, fields, reading = {}) => {
  expect(read(fields, { data, mid: 1 }, reading).reason).toMatch(reason);
});

test('files of JSON Lines are mapped, lists included, and a CSV file says that it is not', async () => {
  const warnings = [];
  const remarks = { warn: (each) => warnings.push(each), inform: () => undefined, found: () => undefined };
  const readFile = (fields, text) => {
    const source = { file: 'f', chunks: Readable.from([Buffer.from(text)]), path: undefined };
    return collect(readInputs(source, { fields: new FieldMap(fields), symbol: 'F' }, remarks));
  };
  expect(await readFile(TICKER, JSON.stringify({ data }))).toMatchObject([{ symbol: 'BTCUSDT', value: 37_000.5 }]);
  expect(await readFile('time=0,price=4', '[1700000000,1,3,1,2]\n')).toMatchObject([{ symbol: 'F', value: 2 }]);
  expect(await readFile('time=[0].t,price=[0].p', '[{"t":1700000000,"p":2}]\n')).toMatchObject([{ value: 2 }]);
  expect(await readFile(TICKER, JSON.stringify([{ data }]))).toMatchObject([{ symbol: 'BTCUSDT', value: 37_000.5 }]);
  expect(await readFile(TICKER, 'date,close\n2024-01-31,5\n')).toMatchObject([{ value: 5 }]);
  expect(warnings).toEqual([expect.stringContaining('--fields does not apply')]);
});
