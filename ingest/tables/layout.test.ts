import { brief, read } from '../../test/support/tables';

const DAYS = [
  ['2024-01-12', 999.5],
  ['2024-01-15', 1001.25],
  ['2024-01-16', 1000],
];
const EXPECTED = DAYS.map((day) => day.join(' '));
const rows = (lineOf) => DAYS.map(([date, close], i) => lineOf(date, close, i)).join('\n');
const PLAIN = rows((date, close) => `${date},${close}`);
const bars = (separator) =>
  rows((date, close, i) => [date, DAYS[i - 1]?.[1] ?? 999, 1002 + i, 998 - i, close, 500 + 70 * i].join(separator));

test.each([
  ['no header', PLAIN],
  ['no header, and bars', bars(',')],
  ['an unnamed index', `,XYZ\n${PLAIN}`],
  ['row numbers', `,date,close\n${rows((date, close, i) => `${i},${date},${close}`)}`],
  ["R's unnamed row names", `"Open","High","Low","Close","Volume"\n${bars(',')}`],
  [
    'a title and a footer',
    `Prices, daily\nAs of,2024-02-01\n\nDATE,CLOSE\n${PLAIN}\n\nAverage,1000.25\nSource: a bank`,
  ],
  ['comments', `# made by a script\n# date,close\n${PLAIN}\n# end`],
  ['rows of metadata', `,BB.D.1\nUnit,EUR\nMultiplier,1\nLast update,2024-02-01 10:00\n${PLAIN}`],
  ['a row of units', `Date,Close\n,USD\n${PLAIN}`],
  ['its header repeated', `date,close\n${PLAIN.replace('\n', '\ndate,close\n')}`],
  ['an adjusted close', `Date,Close,Adj Close\n${rows((date, close, i) => `${date},${i + 1},${close}`)}`],
  ['an empty adjusted close', `Date,Close,Adj Close\n${rows((date, close) => `${date},${close},`)}`],
  ['a previous close', `Date,Prev Close,Close\n${rows((date, close, i) => `${date},${i + 1},${close}`)}`],
  ['a change beside the price', `Date,Change %,Price\n${rows((date, close) => `${date},0.5%,${close}`)}`],
  ['the date last', `close,date\n${rows((date, close) => `${close},${date}`)}`],
  ['a separator at each end of line', `date,close,\n${rows((date, close) => `${date},${close},`)}`],
  ['bids and asks', `time,bid,ask\n${rows((date, close) => `${date},${close - 0.5},${close + 0.5}`)}`],
  ['units in its names', `Date,Open (USD),High (USD),Low (USD),Close (USD),Volume\n${bars(',')}`],
  ['names in brackets', `<DATE>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\n${bars('\t')}`],
  ...[
    'Datum;Eröffnung;Hoch;Tief;Schlusskurs;Umsatz',
    'Date;Ouverture;Plus haut;Plus bas;Cours de clôture;Volume',
    'FECHA;APERTURA;MÁXIMO;MÍNIMO;CIERRE;VOLUMEN',
    'Data;Apertura;Massimo;Minimo;Chiusura;Volumi',
    'Data;Abertura;Máxima;Mínima;Fechamento;Volume',
    'Datum;Open;Hoog;Laag;Slotkoers;Volume',
    'Data;Otwarcie;Najwyzszy;Najnizszy;Zamkniecie;Wolumen',
    'Datum;Öppningskurs;Högsta;Lägsta;Stängningskurs;Volym',
    'Datum;Otevření;Maximum;Minimum;Závěr;Objem',
    '日付;始値;高値;安値;終値;出来高',
    'Дата;Откр.;Макс.;Мин.;Цена;Объём',
  ].map((header) => [`the names ${header}`, `${header}\n${bars(';')}`]),
])('reads a table with %s', async (_name, content) => {
  expect(await brief(content)).toEqual(EXPECTED);
});

const TWO = ['A 2024-01-12 1.5', 'BRK.B 2024-01-12 20', 'A 2024-01-15 2.5', 'BRK.B 2024-01-15 30'];
const PAIRS = '2024-01-12,1.5,20,7,8\n2024-01-15,2.5,30,7,8';
const LONG = TWO.map((line) => line.replaceAll(' ', ',')).join('\n');

test.each([
  ['a column of symbols', `Ticker,Date,Close\n${LONG}`],
  ['a column of symbols under any name', `what,date,close\n${LONG}`],
  ['a column of symbols and no header', LONG],
  ['a column each', 'date,A,BRK.B\n2024-01-12,1.5,20\n2024-01-15,2.5,30'],
  ['fields over symbols', `Price,Close,Close,Open,Open\nTicker,A,BRK.B,A,BRK.B\nDate,,,,\n${PAIRS}`],
  ['merged fields over symbols', `,Close,,Open,\nDate,A,BRK.B,A,BRK.B\n${PAIRS}`],
  ['symbols over fields', `Ticker,A,BRK.B,A,BRK.B\nPrice,Close,Close,Open,Open\nDate,,,,\n${PAIRS}`],
  ['symbols joined to fields', `Date,A.Close,BRK.B.Close,A.Open,BRK.B.Open\n${PAIRS}`],
  ['fields joined to symbols', `Date,Close_A,Close_BRK.B,Open_A,Open_BRK.B\n${PAIRS}`],
])('reads several symbols from %s', async (_name, content) => {
  expect(await brief(content)).toEqual(TWO);
});

test('columns of symbols may be ragged, and have the names of fields', async () => {
  expect(await brief('date;A;LOW;Note;C;D\n2024-01-12;2,5;3;;4;\n2024-01-13;1,5;N/A;text;x;NA')).toEqual([
    'A 2024-01-12 2.5',
    'LOW 2024-01-12 3',
    'C 2024-01-12 4',
    'A 2024-01-13 1.5',
    '3: price "x" is not a finite number',
  ]);
});

test('bars under unknown names are not taken for symbols', async () => {
  const lines = Array.from({ length: 20 }, (_, t) => `2024-01-${10 + t},${10 + (t % 2)},12,9,${11 - (t % 2)},500`);
  await expect(read(['date,Alku,Ylä,Ala,Loppu,Määrä', ...lines].join('\n'))).rejects.toThrow(/choose .* with --column/);
  const steady = lines.map((line) => line.replace(/,1[01],12/, ',9.5,12'));
  expect(await brief(['date,A,B,C,D,E', ...steady].join('\n'))).toHaveLength(100);
});

test('the range comes from the high and the low, if they make sense and the value is the close', async () => {
  const content = 'date,open,high,low,close\n2024-01-12,9,12,8,10\n2024-01-13,9,12,0,10\n2024-01-14,9,8,12,10';
  const ranges = async (reading) => (await read(content, reading)).inputs.map(({ range }) => range);
  expect(await ranges({})).toEqual([Math.log(1.5), undefined, undefined]);
  expect(await ranges({ values: 'levels' })).toEqual([4, 12, undefined]);
  expect(await ranges({ column: 'open' })).toEqual([undefined, undefined, undefined]);
});

describe('bars with no header', () => {
  const closes = Array.from({ length: 30 }, (_, t) => 100 + 3 * Math.sin(2 * t));
  const parts = closes.map((c, t) => {
    const o = closes[t - 1] ?? 100;
    return { o, c, h: Math.max(o, c) + 0.5, l: Math.min(o, c) - 0.5 };
  });
  const linesIn = (order) =>
    parts.map((bar, t) => [1_704_067_200 + 60 * t, ...[...order].map((part) => bar[part]), 7 + t ** 3].join());

  test.each(['ohlc', 'ochl', 'lhoc', 'chlo'])('give their close in the order %s, either way round', async (order) => {
    const valuesOf = async (lines) => (await read(lines.join('\n'))).inputs.map(({ value }) => value);
    expect(await valuesOf(linesIn(order))).toEqual(closes);
    expect(await valuesOf(linesIn(order).reverse())).toEqual(closes.toReversed());
  });

  test.each(['hclo', 'hlc'])('are asked about in the order %s', async (order) => {
    await expect(read(linesIn(order).join('\n'))).rejects.toThrow(/choose the prices or returns with --column/);
  });
});

test('a bar may be an object within a record, of mids or of bids and asks', async () => {
  const bar = (c) => ({ o: '1', h: '9', l: '0.5', c });
  const candles = (sides) => JSON.stringify({ instrument: 'X', candles: [{ time: '2024-01-12', ...sides }] });
  expect(await brief(candles({ mid: bar('2') }))).toEqual(['X 2024-01-12 2']);
  expect(await brief(candles({ bid: bar('2'), ask: bar('3') }))).toEqual(['X 2024-01-12 2.5']);
});

test('a bar with a time for its close is stamped with that', async () => {
  const lines = [0, 1, 2].map(
    (i) => `${1_704_067_200_000 + 60_000 * i},2,3,1,2.5,9,${1_704_067_259_999 + 60_000 * i},7`,
  );
  const { inputs } = await read(lines.join('\n'));
  expect(inputs[0]).toMatchObject({ timeMs: Date.UTC(2024, 0, 1, 0, 0, 59, 999), value: 2.5 });
});

test('trades with no header are told from their numbers and sizes', async () => {
  const lines = [0, 1, 2, 3].map(
    (i) => `${900 + i},${100 + (i % 2) / 4},${0.3 * 7 ** (i % 3)},${1_704_067_200_000 + 70 * i}`,
  );
  expect((await brief(lines.join('\n'))).slice(1, 3)).toEqual([
    '2024-01-01T00:00:00.070 100.25',
    '2024-01-01T00:00:00.140 100',
  ]);
});

test.each([
  [{ column: 'b' }, ['B 2024-01-12 2']],
  [{ column: '2' }, ['A 2024-01-12 1']],
  [{ symbol: 'B', symbolIsChosen: true }, ['B 2024-01-12 2']],
  [{ column: 'B', symbol: 'Z', symbolIsChosen: true }, ['Z 2024-01-12 2']],
])('%j chooses a column', async (reading, expected) => {
  expect(await brief('date,A,B\n2024-01-12,1,2', reading)).toEqual(expected);
});

test('the columns of times and symbols can be named', async () => {
  const content = 'date,paid,kind,close\n2024-01-12,2024-01-16,X,5';
  expect(await brief(content, { timeColumn: 'paid', symbolColumn: '3' })).toEqual(['X 2024-01-16 5']);
});

test.each([
  [/f.csv is empty/, ' \n'],
  [/found no rows with a date and a number/, 'close\n1.5\n2.5'],
  [/has no header; choose .* with --column/, '2024-01-12,1,50\n2024-01-13,2,9'],
  [/choose .* with --column; its columns of values are "open", "high"/, 'date,open,high\n2024-01-12,1,2'],
  [/several columns named "A"/, 'date,A,B,A\n2024-01-12,1,2,3'],
  [/several columns named "close"/, 'date,close,close\n2024-01-12,1,2'],
  [/several columns of dates/, 'date,A,date,B\n2024-01-12,1,2024-01-15,2\n2024-01-15,1,2024-01-16,2'],
  [/row 3 is a header unlike the first/, 'date,open,close\n2024-01-12,1,2\ndate,close,open\n2024-01-15,1,2'],
  [/no column "C" for --column; .* "A", "B"/, 'date,A,B\n2024-01-12,1,2', { column: 'C' }],
  [/no symbol "C" for --symbol, only "A", "B"/, 'date,A,B\n2024-01-12,1,2', { symbol: 'C', symbolIsChosen: true }],
])('refuses with %s', async (message, content, reading = {}) => {
  await expect(read(content, reading)).rejects.toThrow(message);
});

test.each(['tenor', 'Maturity'])('a column named %s tells apart the yields of one date', async (name) => {
  const lines = rows((date, _, i) => `${date},3m,4.${i + 1}\n${date},10-Year,5.${i + 1}`);
  const [long, wide] = [
    `date,${name},yield\n${lines}`,
    `date,3m,10-Year\n${rows((date, _, i) => `${date},4.${i + 1},5.${i + 1}`)}`,
  ];
  const quotesOf = async (text) =>
    (await read(text, { values: 'levels' })).inputs.map(({ symbol, timeMs, value }) => [symbol, timeMs, value]);
  expect(await quotesOf(long)).toEqual(await quotesOf(wide));
});
