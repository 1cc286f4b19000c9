import { open, rowsOf } from '../../../../test/support/formats';
import { FieldMap } from '../../../field-map';
import { readInputs } from '../../open';

const [A, B] = ['2024-01-12', '2024-01-15'];
const [T, U] = [1_705_017_600_000, 1_705_276_800_000];
const records = [
  { date: A, close: 1.5 },
  { close: 2.5, date: B },
];
const bars = [
  { t: T, o: 1, c: 1.5 },
  { t: U, o: 2, c: 2.5 },
];
const pairs = [
  [T, 1.5],
  [U, 2.5],
];
const BY_DATE = `date,close ${A},1.5 ${B},2.5`;
const BY_EPOCH = `${T},1.5 ${U},2.5`;
const brief = (rows) => rows.map(String).join(' ');
const chart = (close) => ({
  chart: {
    result: [
      {
        meta: { symbol: 'X', tradingPeriods: [[{ start: T, end: U }]], validRanges: ['1d', '5d', '1y'] },
        timestamp: [T, U],
        indicators: { quote: [{ close }], adjclose: [{ adjclose: [1, null] }] },
      },
    ],
    error: null,
  },
});

test.each([
  ['a list of objects', records, BY_DATE],
  ['a list of lists', pairs, BY_EPOCH],
  ['a list of lists with a header', [['t', 'x'], ...pairs], `t,x ${BY_EPOCH}`],
  ['bars before their ticker', { results: bars, ticker: 'X' }, `time,open,close ${T},1,1.5 ${U},2,2.5`, 'X'],
  ['a list beside an undated one', { links: [{ rel: 'next' }], rows: records }, BY_DATE],
  ['a list in a list', [{ symbol: 'X', updated: B, historical: records }], BY_DATE, 'X'],
  ['objects within records', { candles: [{ time: A, mid: { c: '1.5' }, tags: [1] }] }, `time,mid.c ${A},1.5`],
  [
    'objects under their dates',
    { 'Meta Data': { '2. Symbol': 'X' }, Daily: { [A]: { '4. close': '1.5' }, [B]: { '4. close': '2.5' } } },
    BY_DATE,
    'X',
  ],
  ['numbers under their dates', { close: { [A]: 1.5, [B]: 2.5 }, note: 'x' }, BY_DATE],
  ['columns by date', { a: { [T]: 1.5, [U]: 2.5 }, b: { [T]: 3, [U]: null } }, `,a,b ${T},1.5,3 ${U},2.5,`],
  ['columns by row number', { date: { 0: A, 1: B }, close: { 0: 1.5, 1: 2.5 } }, BY_DATE],
  ['records by row number', { ...records }, BY_DATE],
  ['names, index and data', { columns: ['close'], index: [T, U], data: [[1.5], [2.5]] }, `,close ${BY_EPOCH}`],
  ['names and data', { dataset: { column_names: ['Date', 'Value'], data: pairs } }, `Date,Value ${BY_EPOCH}`],
  ['parallel lists', { c: [1.5, 2.5], s: 'ok', t: [T, U], v: [T, U] }, `time,close,volume ${T},1.5,${T} ${U},2.5,${U}`],
  ['a chart', chart([1.5, 2.5]), `timestamp,close,adjclose ${T},1.5,1 ${U},2.5,`, 'X'],
  ['pairs', { market_caps: [[T, 9]], prices: pairs }, `time,price ${BY_EPOCH}`],
  ['symbols', { bars: { AA: [records[0]], BB: [records[1]] } }, `symbol,date,close AA,${A},1.5 BB,${B},2.5`],
  ['ragged columns', { AA: { [A]: 1.5 }, BB: { [B]: 2.5 } }, `symbol,time,value AA,${A},1.5 BB,${B},2.5`],
])('reads a document of %s', async (_name, document, expected, symbol = 'F') => {
  for (const indent of [0, 2]) {
    const { rows, inputs } = await open(JSON.stringify(document, null, indent), {}, { chunkBytes: 5 });
    expect([brief(rows), inputs[0].symbol]).toEqual([expected, symbol]);
  }
});

test('a document may be one line of any length, with brackets in its text', async () => {
  const data = Array.from({ length: 1500 }, (_, i) => ({ date: T + i, note: `]}"\\${'é'.repeat(400)}` }));
  const rows = await rowsOf(JSON.stringify({ data }));
  expect(rows.slice(1)).toEqual(data.map(Object.values));
});

test('long integers keep their digits, and NaN is a missing value', async () => {
  const text = '[{"ts": 1705017600999999999, "close": NaN, "a": "x NaN y", "b": 0.123456789012345678}]';
  expect((await rowsOf(text))[1]).toEqual(['1705017600999999999', '', 'x NaN y', 0.12345678901234568]);
});

test('lists of messages, and any with --fields, are read as messages', async () => {
  const quote = { symbol: 'X', timeMs: T, value: 1.5, origin: { row: 1 } };
  expect(await rowsOf(JSON.stringify([{ symbol: 'X', time: A, price: 1.5 }]))).toMatchObject([quote]);
  const mapped = (fields, document) => rowsOf(JSON.stringify(document), { fields: new FieldMap(fields) });
  expect(await mapped('time=t,price=c', { ticker: 'X', results: bars })).toMatchObject([quote, { value: 2.5 }]);
  expect(await mapped('time=0,price=1', pairs)).toMatchObject([{ value: 1.5 }, { value: 2.5 }]);
  expect(await mapped('time=0,price=1', pairs[0])).toMatchObject([{ value: 1.5 }]);
  expect(await mapped('time=[0].t,price=[0].c', bars)).toMatchObject([{ value: 1.5 }]);
});

test('--sheet chooses among series', async () => {
  const text = JSON.stringify({ bid: pairs, ask: [[T, 9]] });
  await expect(open(text)).rejects.toThrow('f holds several series; choose one with --sheet: 1 "bid", 2 "ask"');
  expect(brief(await rowsOf(text, { sheet: 'ask' }))).toBe(`time,ask ${T},9`);
});

const lines = (values, indent = 0) => values.map((value) => JSON.stringify(value, null, indent)).join('\n');

test.each([
  ['vendor keys', lines(records), BY_DATE],
  ['objects printed one after another', lines(records, 2), BY_DATE],
  ['lists', lines(pairs), BY_EPOCH],
  ['a date beside its time', lines([{ date: A, time: '09:30', price: 1 }]), `date,time,price ${A},09:30,1`],
  ['a ticker', lines([{ ticker: 'X', time: A, price: 1 }]), `ticker,time,price X,${A},1`],
  ['a broken one', lines(records).replace('\n', '\n{oops\n'), BY_DATE.replace('1.5', '1.5 not valid JSON: "{oops"')],
])('lines with %s are a table', async (_name, text, expected) => {
  expect(brief(await rowsOf(text))).toBe(expected);
});

test('a key that first appears after the sample is announced', async () => {
  const { said } = await open(lines([...Array(1000).fill(records[0]), { date: B, NEW: 1 }]));
  expect(said).toEqual([expect.stringMatching(/^f row 1001: .* "NEW", are not read/)]);
});

test.each(['ce":1}', '{', '{"time":"2024', '{"subscribed":true}'])(
  'messages survive the first line %s',
  async (first) => {
    const { inputs } = await open(`${first}\n{"time":"${A}","price":2}`);
    expect(inputs).toMatchObject([{ reason: expect.any(String) }, { value: 2, origin: { row: 2 } }]);
  },
);

test.each([{}, { fields: new FieldMap('price=price') }, { column: 'price' }])(
  'a live pipe is answered at once',
  async (reading) => {
    async function* chunks() {
      yield Buffer.from(`{"symbol":"X","time":"${A}","price":2}\n`);
      await new Promise(() => undefined);
    }
    const inputs = readInputs({ file: 'f', chunks: chunks(), path: undefined }, reading, { found: () => undefined });
    expect((await inputs.next()).value).toMatchObject([{ value: 2 }]);
    await inputs.return(undefined);
  },
);

test.each([
  [/only a server's message: "Invalid symbol."/, '{"code":-1121,"msg":"Invalid symbol."}'],
  [/message: "Not Found: Gone"/, '{"chart":{"result":null,"error":{"code":"Not Found","description":"Gone"}}}'],
  [/message: "Slow down"/, '{\n  "Note": "Slow down"\n}'],
  [/no series in it/, '{"s":"no_data"}'],
  [/no series in it/, '[]'],
  [/damaged JSON document: it is cut short/, JSON.stringify(records).slice(0, -5)],
  [
    new RegExp(`expected a comma at byte ${JSON.stringify(records).indexOf('},') + 3}`),
    JSON.stringify(records).replace('},', '} '),
  ],
  [/"indicators.quote.close" has 1 values for 2 times/, JSON.stringify(chart([2.5]))],
  [/holds several series/, lines([pairs, pairs])],
  [/record larger than the limit of 1048576/, JSON.stringify([{ date: A, note: 'x'.repeat(2e6) }])],
])('refuses with %s', async (message, text) => {
  await expect(open(text)).rejects.toThrow(message);
});
