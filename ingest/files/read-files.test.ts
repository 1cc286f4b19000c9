import { Readable } from 'node:stream';
import fc from 'fast-check';
import { collect } from '../../test/support/series';
import { InputError } from '../input';
import { isoTime } from '../time';
import { readInputs } from './open';
import { oldestFirst } from './order';

function read(content, reading = {}, { chunkBytes = 65_536, warn = () => undefined } = {}) {
  const bytes = Buffer.from(content);
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunkBytes) }, (_, i) =>
    bytes.subarray(i * chunkBytes, (i + 1) * chunkBytes),
  );
  const source = { file: 'f.csv', chunks: Readable.from(chunks), path: undefined };
  const remarks = { warn, inform: warn, found: () => undefined };
  return collect(oldestFirst(readInputs(source, { symbol: 'F', ...reading }, remarks), 'f.csv'));
}
const brief = (inputs) =>
  inputs.map((input) =>
    input.reason ? `${input.origin.row}: ${input.reason}` : `${isoTime(input.timeMs).slice(0, 10)} ${input.value}`,
  );

const CLEAN = 'date,close\n2024-01-12,999.5\n2024-01-15,1001.25\n2024-01-16,1000\n';
const EXPECTED = ['2024-01-12 999.5', '2024-01-15 1001.25', '2024-01-16 1000'];

test.each([
  ['clean', CLEAN],
  ['with a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['with bare carriage returns and no last one', CLEAN.trim().replaceAll('\n', '\r')],
  ['in UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['in big-endian UTF-16 with no mark', Buffer.from(CLEAN, 'utf16le').swap16()],
  ['with tabs, a title and empty rows', `Prices, daily\n\n${CLEAN.replaceAll(',', '\t').replaceAll('\n', '\n\t\n')}`],
  [
    'from a German spreadsheet',
    Buffer.from(
      'Datum;Schlußkurs\n12.01.2024;999,50 \x80\n15.01.2024;1.001,25 \x80\n16.01.2024;1.000,00 \x80',
      'latin1',
    ),
  ],
  [
    'quoted, American and newest first',
    '"Date","Price"\n"01/16/2024","$1,000"\n"01/15/2024","$1,001.25"\n"01/12/2024","$999.50"',
  ],
  ['with an adjusted close', 'Date,Close,Adj Close\n2024-01-12,1,999.5\n2024-01-15,2,1001.25\n2024-01-16,3,1000'],
  ['with an unnamed index', ',XYZ\n2024-01-12,999.5\n2024-01-15,1001.25\n2024-01-16,1000'],
  [
    'with a note over two lines',
    'date,note,close\n2024-01-12,"a,\n""b""",999.5\n2024-01-15,5" gain,1001.25\n2024-01-16,,1000',
  ],
  ['as JSON Lines', EXPECTED.map((row) => `{"time":"${row.replace(' ', '","price":')}}`).join('\n')],
])('reads a file %s', async (_name, content) => {
  expect(brief(await read(content))).toEqual(EXPECTED);
});

test('reads symbols, returns, and a date and time in two columns', async () => {
  const inputs = await read('Ticker,Date,Time,Return\nBTC/USDT,2024-01-12,09:30,-0.01');
  expect(inputs).toMatchObject([
    { symbol: 'BTC/USDT', timeMs: Date.UTC(2024, 0, 12, 9, 30), kind: 'log-returns', value: -0.01 },
  ]);
});

test('a guessed code page is announced', async () => {
  const warn = jest.fn();
  const inputs = await read(Buffer.from('symbol,date,close\nNestlé,2024-01-12,1', 'latin1'), {}, { warn });
  expect(inputs[0].symbol).toBe('Nestlé');
  expect(warn.mock.calls).toEqual([['f.csv is not UTF-8, and is read as Windows-1252']]);
});

test('each bad row is rejected by its number, and costs no other row', async () => {
  const rows = [
    'date,close',
    '2024-01-01,"1',
    '2024-01-02,2.5',
    '',
    '2024-01-03,',
    '2024-01-04,1,234.5',
    'Total,9',
    '2024-01-08,"3',
  ];
  expect(brief(await read([...rows, '2024-01-09,4'].join('\n')))).toEqual([
    '2: its quotes do not balance',
    '2024-01-02 2.5',
    '5: price is missing',
    '6: it has 3 cells, but the header has 2',
    expect.stringMatching(/^7: time "Total" is not/),
    '8: its quotes do not balance',
    '2024-01-09 4',
  ]);
});

test.each(['ce":1}', '{'])('JSON Lines survive the first line %s', async (first) => {
  expect(brief(await read(`${first}\n{"time":"2024-01-12","price":2}`))).toEqual([
    expect.stringMatching(/^1: not valid JSON/),
    '2024-01-12 2',
  ]);
});

test.each([
  ['a date of another style', 'date,close\n2024-01-12,999.5\n01/02/1978,5\n2024-01-15,1001.25\n2024-01-16,1000'],
  ['a date that cannot be', 'date,close\n12/01/2024,999.5\n99/99/9999,5\n15/01/2024,1001.25\n16/01/2024,1000'],
  ['a brace', 'date,close\n2024-01-12,999.5\n{oops\n2024-01-15,1001.25\n2024-01-16,1000'],
  ['a shifted row', 'date,close,volume\n2024-01-12,999.5,\n2024-01-13,1,002.5,\n2024-01-15,1001.25,\n2024-01-16,1000,'],
])('%s in the sample costs only its own row', async (_name, content) => {
  expect(brief(await read(content))).toEqual(EXPECTED.toSpliced(1, 0, expect.stringMatching(/^3: /)));
});

const dated = (header, values) =>
  [header, ...values.map((value, i) => `${isoTime(Date.UTC(2000, 0, 1 + i))},${value}`)].join('\n');

test.each([
  [' \n', /f.csv is empty/],
  ['2024-01-12,1\n2024-01-13,2', /found no header/],
  ['date,bid,ask\n2024-01-12,1,2', /choose .* with --column; its columns of values are "bid", "ask"/],
  ['date,A,B,A\n2024-01-12,1,2,3', /several columns named "A"/],
  ['date,close,close\n2024-01-12,1,2', /several columns named "close"/],
  ['date,close\n01/02/2024,1\n01/03/2024,2', /cannot tell day from month in "01\/02\/2024"/],
  ['date;close\n2024-01-12;998\n2024-01-13;1.002', /cannot tell decimals from thousands in "1.002"/],
  [dated('date,x', [1, -1, 2, -2, -1, -3, -1, 2]), /too often negative for prices/],
  [dated('date,return', [1.2, -0.8, 0.5, -1.1, 0.9, 0.1]), /looks like percentages/],
  ['[\n{"time":1}]', /one JSON document/],
  ['PK\x03\x04...', /workbook or a zip archive/],
  ['x'.repeat(3e6), /row 1 is longer than the limit/],
])('refuses file %# as a whole', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test('a file may have a column for each symbol, with blanks where one did not trade', async () => {
  const inputs = await read('date;A;LOW;Note;C;D\n2024-01-13;1,5;N/A;text;x;NA\n2024-01-12;2,5;3;;4;');
  expect(inputs.map(({ symbol, value, reason }) => `${symbol} ${value ?? reason}`).sort()).toEqual([
    'A 1.5',
    'A 2.5',
    'C 4',
    'C price "x" is not a finite number',
    'LOW 3',
  ]);
});

test('bars under unknown names are not taken for symbols', async () => {
  const rows = Array.from({ length: 20 }, (_, t) => `2024-01-${10 + t},${10 + (t % 2)},12,9,${11 - (t % 2)},500`);
  await expect(read(['Datum,Start,Hoch,Tief,Schluss,Umsatz', ...rows].join('\n'))).rejects.toThrow(
    /choose .* with --column/,
  );
  const steady = rows.map((row) => row.replace(/,1[01],12/, ',9.5,12'));
  expect(await read(['date,A,B,C,D,E', ...steady].join('\n'))).toHaveLength(100);
});

test('the range comes from the high and the low, if they make sense and the value is the close', async () => {
  const content = 'date,open,high,low,close\n2024-01-12,9,12,8,10\n2024-01-13,9,12,0,10\n2024-01-14,9,8,12,10';
  const ranges = async (reading) => (await read(content, reading)).map(({ range }) => range);
  expect(await ranges({})).toEqual([Math.log(1.5), undefined, undefined]);
  expect(await ranges({ values: 'levels' })).toEqual([4, 12, undefined]);
  expect(await ranges({ column: 'open' })).toEqual([undefined, undefined, undefined]);
});

test('--column chooses a column, or lists those there are', async () => {
  expect(brief(await read('date,A,B\n2024-01-12,1,2', { column: 'b' }))).toEqual(['2024-01-12 2']);
  await expect(read('date,A,B\n2024-01-12,1,2', { column: 'C' })).rejects.toThrow(/no column "C"; .* "A", "B"/);
});

test('a file longer than the sample reads the same however its bytes arrive, and in either order', async () => {
  const values = Array.from({ length: 1500 }, (_, i) => i + 1);
  const lines = dated(
    'date,close,note',
    values.map((value) => `${value},"é\n€"`),
  ).replaceAll('\n', '\r\n');
  const whole = await read(lines);
  expect(whole.map(({ value, origin }) => [value, origin.row])).toEqual(values.map((value) => [value, 2 * value]));
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 3, max: 5000 }), async (chunkBytes) => {
      expect(await read(lines, {}, { chunkBytes })).toEqual(whole);
    }),
    { numRuns: 8 },
  );
  const [header, ...rows] = dated('date,close', values).split('\n');
  const reversed = await read([header, ...rows.reverse()].join('\n'), {}, { chunkBytes: 999 });
  expect(reversed.map(({ value }) => value)).toEqual(values);
});

test('any bytes give quotes, rejections or an InputError', async () => {
  const piece = fc.constantFrom(
    'date',
    'close',
    ',',
    ';',
    '"',
    '\n',
    '\n',
    '2024-01-12',
    '13/01/2024',
    '1.5',
    '-',
    '{',
    '\0',
    'date,close\n',
  );
  await fc.assert(
    fc.asyncProperty(
      fc.oneof(
        fc.uint8Array(),
        fc.array(piece, { size: 'medium' }).map((all) => all.join('')),
      ),
      async (content) => {
        const inputs = await read(content).catch((error) => (error instanceof InputError ? [] : Promise.reject(error)));
        expect(inputs.filter((input) => !input.reason && !Number.isFinite(input.value + input.timeMs))).toEqual([]);
      },
    ),
    { numRuns: 500 },
  );
});
