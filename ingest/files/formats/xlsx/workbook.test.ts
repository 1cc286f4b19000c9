import { fixture, fixturePath, open, rowsOf, workbook } from '../../../../test/support/formats';

test.each([undefined, fixturePath('cells.xlsx')])('reads the cells of the one dated sheet', async (path) => {
  const { inputs, rows, said } = await open(fixture('cells.xlsx'), {}, { path });
  expect(rows).toEqual([
    ['A title'],
    ['Date', 'Close', 'R&D <share>'],
    ['2024-01-02', 1234.5, '7%'],
    ['2024-01-03T09:31:00.123', 1235.5, '-0.012345678901234%'],
    ['2024-01-04T16:00:00', '#N/A', '', '', '09:31:00'],
    ['1900-02-01'],
  ]);
  expect(inputs.map(({ origin }) => origin.row)).toEqual([1, 3, 4, 5, 6, 7]);
  expect(said).toEqual([
    expect.stringContaining('"Prices"'),
    expect.stringContaining('row 7: formulas that were never'),
  ]);
});

test('a merged heading stands over each of its columns', async () => {
  expect(await rowsOf(fixture('pandas.xlsx'))).toEqual([
    ['Price', 'Close', 'Close', 'Volume', 'Volume'],
    ['Ticker', 'AAA', 'BBB', 'AAA', 'BBB'],
    ['Date'],
    ['2024-01-02T00:00:00', 1.5, 2.5, 10, 20],
    ['2024-01-03T00:00:00', 1.25, '', 30, 40],
  ]);
});

test('of several dated sheets one must be chosen, and dates may count from 1904', async () => {
  const read = async (sheet) => (await rowsOf(fixture('mac.xlsx'), { sheet }))[0];
  await expect(read(undefined)).rejects.toThrow('choose one with --sheet: 1 "2", 2 "Second"');
  await expect(read('3')).rejects.toThrow('f has no sheet "3"');
  expect(await read('second')).toEqual(['2024-01-02', 2.5]);
  expect(await read('2')).toEqual(['2024-01-02', 1.5]);
});

test('cells may lack their places, and text its phonetic guide', async () => {
  const text = '<c t="inlineStr"><is><t>終値</t><rPh><t>オワリネ</t></rPh></is></c>';
  const rows = `<x:row>${text}<c/><c t="d"><v>2024-01-02</v></c><c t="str"><f>A1</f><v>a_x000D_b</v></c></x:row>`;
  expect(await rowsOf(workbook(rows))).toEqual([['終値', '', '2024-01-02', 'a\rb']]);
});

test.each([
  ['hh:mm', 0.39583333333333, '09:30:00'],
  ['mm:ss.0', 45_293.99999999999, '2024-01-03T00:00:00'],
  ['[h]:mm', 1.5, '36:00:00'],
  ['mmm-yy', 45_292, '2024-01-01'],
  ['0.00\\%', 1.5, 1.5],
  ['0.00 USD', 45_292, 45_292],
  ['0.00E+00', 45_292, 45_292],
  ['[Red]General', 45_292, 45_292],
  ['0%', 12, '1200%'],
])('the format %s makes %d into %s', async (code, value, cell) => {
  const formats = `<numFmts><numFmt numFmtId="164" formatCode="${code}"/></numFmts>`;
  const styles = { 'xl/styles.xml': `<s>${formats}<cellXfs><xf/><xf numFmtId="164"/></cellXfs></s>` };
  expect(await rowsOf(workbook(`<row><c s="1"><v>${value}</v></c></row>`, styles))).toEqual([[cell]]);
});

test.each([
  [/damaged workbook: row 1 refers to a string that is missing/, '<row><c t="s"><v>0</v></c></row>'],
  [/damaged workbook: row 1 has a cell out of range/, '<row><c r="ZZZZZZ1"><v>0</v></c></row>'],
  [/damaged workbook/, '<row><c><v>0</c></row>'],
  [/cell larger than the limit of 1048576/, `<row><c><v>${'1'.repeat(2e6)}</v></c></row>`],
  [/too wide: the limit/, '<row><c r="XFD1"><v>1</v></c></row>'.repeat(500)],
])('refuses with %s', async (message, rows) => {
  await expect(open(workbook(rows))).rejects.toThrow(message);
});
