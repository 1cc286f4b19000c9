import fc from 'fast-check';
import { dated, read } from '../test/support/tables';
import { excursionOf } from './extremes';
import { FieldMap } from './field-map';
import { readMessage } from './message';
import { ReturnSeries } from './return-series';

const returnsOf = (inputs, bars = undefined) => {
  const series = new ReturnSeries({ maxAheadMs: Infinity, bars });
  return [...series.take(inputs), ...series.take(series.endings())];
};
const lastOf = async (content, reading = {}) => returnsOf((await read(content, reading)).inputs).at(-1);
const around = (high, close, low) => ({
  rise: expect.closeTo(Math.log(high / close), 12),
  fall: expect.closeTo(Math.log(close / low), 12),
});

test('the rise and the fall of any bar lead back to its high and low, and add up to its range', () => {
  const three = fc.uniqueArray(fc.integer({ min: 2000, max: 15_000 }), { minLength: 3, maxLength: 3 });
  const property = fc.property(three, fc.constantFrom('prices', 'levels'), (cents, values) => {
    const [barLow, price, barHigh] = cents.map((each) => each / 100).sort((a, b) => a - b);
    const inputs = [1, 2].map((time) => readMessage({ symbol: 'A', time, price, barHigh, barLow }, { values }, {}));
    const [{ rise, fall, range }] = returnsOf(inputs);
    const moved = (by) => (values === 'levels' ? price + by : price * Math.exp(by));
    expect([moved(rise), moved(-fall), rise + fall]).toEqual([barHigh, barLow, range].map((x) => expect.closeTo(x, 9)));
  });
  fc.assert(property);
});

test.each([
  ['a low of 0', 'prices', 101, 0],
  ['a negative low', 'prices', 101, -1],
  ['both in pence', 'prices', 10_100, 9900],
  ['a high in pence', 'prices', 10_100, 99],
  ['a low with a slipped point', 'prices', 101, 9.9],
  ['the two swapped', 'prices', 99, 101],
  ['a close well outside them', 'prices', 104, 101],
  ['a level whose low is 0', 'levels', 101, 0],
  ['a return', 'log-returns', 101, 99],
])('%s gives no rise', (_, kind, high, low) => {
  expect(excursionOf({ kind, value: 100, high, low })).toBeUndefined();
});

test('a close that rounding has put above its high is the high', () => {
  expect(excursionOf({ kind: 'prices', value: 100.00001, high: 100, low: 98 })).toEqual(around(1, 1, 98 / 100.00001));
});

describe('in a file', () => {
  test.each([
    ['named columns', dated('Date,Open,High,Low,Close', ['99,101,98,100', '100,104,91,102'])],
    ['decimal commas', dated('Datum;Hoch;Tief;Schluss', ['101,5;98,5;100,5', '104,0;91,0;102,0'], ';')],
    ['an adjusted close', dated('Date,High,Low,Close,Adj Close', ['101,98,100,97', '104,91,102,99'])],
    ['a split', dated('Date,High,Low,Close,Split', ['202,196,200,1', '104,91,102,2'])],
    ['a column for each symbol', dated('Date,A.High,A.Low,A.Close', ['101,98,100', '104,91,102'])],
    ['JSON', '[{"t":"2000-01-01","o":99,"h":101,"l":98,"c":100},{"t":"2000-01-02","o":100,"h":104,"l":91,"c":102}]'],
  ])('with %s they are measured from the traded close', async (_, content) => {
    expect(await lastOf(content)).toMatchObject(around(104, 102, 91));
    expect(await lastOf(content, { traded: new Set(['F']) })).toMatchObject(around(104, 102, 91));
  });

  test('levels may be negative', async () => {
    const content = dated('Date,High,Low,Close', ['1,-2,-1', '0.5,-3,-1']);
    expect(await lastOf(content, { values: 'levels' })).toMatchObject({ rise: 1.5, fall: 2, range: 3.5 });
  });

  test('traded highs and lows beside an adjusted close alone give only the range', async () => {
    const last = await lastOf(dated('Date,High,Low,Adj Close', ['101,98,50', '104,91,51']));
    expect([last.range, last.rise]).toEqual([Math.log(104 / 91), undefined]);
  });
});

test("a message's high and low count only if they are said to be its bar's", () => {
  const messages = [1, 2].map((time) => ({ symbol: 'A', time, price: 102, high: '104', low: '91' }));
  const [plain, mapped] = [{}, { fields: new FieldMap('barHigh=high,barLow=low') }].map(
    (reading) => returnsOf(messages.map((each) => readMessage(each, reading, {})))[0],
  );
  expect([plain.range, plain.rise]).toEqual([NaN, undefined]);
  expect(mapped).toMatchObject({ range: Math.log(104 / 91), ...around(104, 102, 91) });
});

test('a built bar has the highs and lows of the bars within it, but for those that do not fit', () => {
  const rows = [
    [0, 100],
    [60, 101, 104, 100],
    [70, 99, 100, 91],
    [80, 100, 10_100, 9900],
    [90, 102],
  ];
  const inputs = rows.map(([time, price, barHigh, barLow]) =>
    readMessage({ symbol: 'A', time, price, barHigh, barLow }, {}, {}),
  );
  expect(returnsOf(inputs, { lengthMs: 60_000, latenessMs: 0, timezone: 'UTC' })).toMatchObject([
    { range: Math.log(102 / 99), ...around(104, 102, 91) },
  ]);
});
