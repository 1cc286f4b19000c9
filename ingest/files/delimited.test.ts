import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { open, rowsOf } from '../../test/support/formats';
import { splitAt } from './rows';

const TABLE = [
  ['date', 'close'],
  ['2024-01-12', '999.5'],
  ['2024-01-15', '1001.25'],
];
const CLEAN = 'date,close\n2024-01-12,999.5\n2024-01-15,1001.25\n';

test.each([
  ['with CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['with bare carriage returns and no last one', CLEAN.trim().replaceAll('\n', '\r')],
  ['with tabs and empty rows', CLEAN.replaceAll(',', '\t').replaceAll('\n', '\n\t\n')],
  ['with a tab after each comma', CLEAN.replaceAll(',', ',\t')],
  ['with a declared separator', `sep=~\n${CLEAN.replaceAll(',', '~')}`],
  ['with comments', `# a "note; 1;2;3\n${CLEAN.replace('\n2024-01-15', '\n#2024-01-13,5\n2024-01-15')}# end`],
  ['with its header in a comment', `# made up\n# ${CLEAN}`],
  ['with formulas for text', CLEAN.replace(/[\d-]{10}/g, '="$&"')],
  ['with such formulas saved again', CLEAN.replace(/[\d-]{10}/g, '"=""$&"""')],
  ['with Ctrl-Z', `${CLEAN}\x1a`],
  ['padded with zeros', CLEAN.trim() + '\0'.repeat(500)],
  ['with each row in one cell', CLEAN.replace(/.+/g, '"$&"')],
  ['with some rows in one cell', 'date,close;;\n"2024-01-12,""999.5""";;\n2024-01-15,1001.25;;'],
  ['with a rule under its header', 'date | close\n-----+-----\n2024-01-12 | 999.5\n2024-01-15 | 1001.25'],
])('reads text %s', async (_name, content) => {
  expect(await rowsOf(content)).toEqual(TABLE);
  expect(await rowsOf(content, {}, { chunkBytes: 1 })).toEqual(TABLE);
});

const DATES = ['2024-01-12', '45303', '45303,5', 'Jan 5, 2024', '5 Jan 2024', '12.01.2024 09:30', '20240112 093000'];

test.each([',', ';', '\t', '|', '  '])('finds the separator %j whatever the dates and decimals', async (delimiter) => {
  for (const date of [...DATES, '1/5/2024 9:30:00 PM', ['2024.01.12', '09:30']]) {
    for (const values of [['1,5', '2,25', '1.003,5'], ['1.5'], ['1234,5'], ['7']]) {
      const row = [date, values].flat();
      const line = row.map((cell) => (cell.includes(delimiter) ? `"${cell}"` : cell)).join(delimiter);
      const bare = await rowsOf([line, line, line].join('\n'));
      const framed = await rowsOf(['Prices, daily; 2024', line, line, line, 'Source: a|b, c'].join('\n'));
      expect([bare[0], framed[2]]).toEqual([row, row]);
    }
  }
});

test('a separator within every row of text does not win', async () => {
  expect(await rowsOf('2024-01-12,1.5,a;b;c\n2024-01-13,2.5,d;e;f')).toContainEqual(['2024-01-12', '1.5', 'a;b;c']);
});

test.each([
  ['Kurs', '1,5', '12,25'],
  ['close', '1,234.5', '999.5'],
  ['Adj Close', '1.5', '2.5'],
  ['2024-01-12 09:30', '2024-01-12 09:31', '2024-01-12 09:32'],
])('a single column under %s stays whole', async (...cells) => {
  const { rows, inputs } = await open(cells.join('\n'));
  expect(rows).toEqual(cells.map((cell) => [cell]));
  expect(inputs[0].delimiter).toBeUndefined();
});

test('in aligned columns, a blank keeps its place', async () => {
  const lines = [
    '                     NEW    AAA  Adj Close',
    'Date',
    '2024-01-12 09:30:00        1.25      100.5',
    '2024-01-12 09:31:00                   99.5',
    '2024-01-12 09:32:00       11.75',
  ];
  expect(await rowsOf(lines.join('\n'))).toEqual([
    ['', 'NEW', 'AAA', 'Adj Close'],
    ['Date', '', '', ''],
    ['2024-01-12 09:30:00', '', '1.25', '100.5'],
    ['2024-01-12 09:31:00', '', '', '99.5'],
    ['2024-01-12 09:32:00', '', '11.75', ''],
  ]);
});

test('between single spaces, a short row is not shifted, and a named time is a column', async () => {
  const lines = ['Date Time A B', '2024-01-12 09:30 1 2.25', '2024-01-12 09:31 100.5 3', '2024-01-12 09:32 4'];
  expect((await rowsOf(lines.join('\n'))).slice(2)).toEqual([['2024-01-12', '09:31', '100.5', '3'], [lines[3]]]);
});

test('rows that start with # for another reason are kept', async () => {
  const rows = await rowsOf('#,date,close\n#AAPL,2024-01-12,1\n#Note\n#N/A,2024-01-13,2');
  expect(rows.map(([first]) => first)).toEqual(['', '#AAPL', '#N/A']);
});

test('a stray quote costs only its own row, and rows keep their line numbers', async () => {
  const { inputs } = await open('a,b\n2024-01-01,"1\n2024-01-02,5" up\n\n2024-01-03,"x,\n""y"""\n2024-01-04,"3');
  expect(inputs.slice(1).map(({ origin, cells }) => [origin.row, cells?.[1]])).toEqual([
    [2, undefined],
    [3, '5" up'],
    [5, 'x,\n"y"'],
    [7, undefined],
  ]);
});

test('the quick path for quotes agrees with csv-parse', () => {
  const cell = fc.tuple(fc.string({ unit: fc.constantFrom(...'a1 ,"') }), fc.boolean());
  const written = ([text, quote]) => (quote || /[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  fc.assert(
    fc.property(fc.array(cell, { minLength: 2 }), (cells) => {
      const line = cells.map(written).join(',');
      expect(splitAt(',')(line)).toEqual(parse(line)[0].map((each) => each.trim()));
    }),
  );
});

test('a file longer than the sample reads the same however its bytes arrive', async () => {
  const table = Array.from({ length: 1200 }, (_, i) => [String(45_000 + i), `${i}.5`, 'é\n€']);
  const content = table.map(([date, value]) => `${date},${value},"é\r\n€"\r\n`).join('');
  for (const chunkBytes of [37, 65_536]) expect(await rowsOf(content, {}, { chunkBytes })).toEqual(table);
});

test.each([
  [' \n', /^f is empty/],
  ['x'.repeat(3e6), /row 1 is longer than the limit of 1048576/],
])('refuses text %#', async (content, message) => {
  await expect(open(content)).rejects.toThrow(message);
});
