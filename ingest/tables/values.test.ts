import { dated, read } from '../../test/support/tables';

const table = (name, values) => dated(`date;${name}`, values, ';');
const valuesOf = async (...parameters) =>
  (await read(...parameters)).inputs.map(({ value, reason }) => reason ?? value);

test.each([
  ['999,5', '1001,25'],
  ['999,50 €', '1.001,25 €'],
  ['$999.50', '$1,001.25'],
  ['CHF 999.50', "CHF 1'001.25"],
  ['999,5', '1\u202f001,25'],
  ['9.995E2', '1.00125E+03'],
])('reads %s and %s', async (...cells) => {
  expect(await valuesOf(table('close', cells))).toEqual([999.5, 1001.25]);
});

test('a mark that could be either is asked for, unless a later number or another column shows it', async () => {
  const open = table('close', ['998', '1.002']);
  await expect(read(open)).rejects.toThrow(/cannot tell decimals from thousands in "1.002"; give --decimal-mark/);
  expect(await valuesOf(open, { decimalMark: 'comma' })).toEqual([998, 1002]);
  expect(await valuesOf(open, { decimalMark: 'point' })).toEqual([998, 1.002]);
  expect(await valuesOf(table('open;close', ['997,5;998', '999;1.002']))).toEqual([998, 1002]);
  const late = table('close', [...new Array(1500).fill('1.002'), '1.003,5']);
  expect(new Set(await valuesOf(late))).toEqual(new Set([1002, 1003.5]));
});

test('a file that changes its decimal mark is refused', async () => {
  const content = table('close', [...new Array(1200).fill('1.5'), ...new Array(10).fill('1,5')]);
  await expect(read(content)).rejects.toThrow(/the decimal mark changes near row/);
});

test('the marks of a missing value are counted, and are no error', async () => {
  const marks = ['', '.', '-', '..', 'NA', 'n/a', '#N/A', '#N/A N/A', '#NV', 'NaN', 'null', 'None', 'ND', '—'];
  const { inputs, facts, said } = await read(table('close', [1.5, ...marks, 2.5]));
  expect(inputs.map(({ value }) => value)).toEqual([1.5, 2.5]);
  expect(facts.skipped).toBe(`${marks.length} missing values`);
  expect(said).toContain(`f.csv: skipped ${marks.length} missing values, starting in row 3`);
});

test.each([
  ['close', [100, 101.5], undefined, 'prices', 101.5, 'as prices'],
  ['log return', [0.01, -0.02], undefined, 'log-returns', -0.02, 'as log returns'],
  ['Rendite', [0.01, -0.02], undefined, 'log-returns', -0.02, 'if they are simple returns, give --values'],
  ['return', ['1.0%', '-2.0%'], undefined, 'log-returns', -0.02, 'as log returns in percent'],
  ['Return (%)', [1, -2], undefined, 'log-returns', -0.02, 'as log returns in percent'],
  ['Change %', ['1,0 %', '(2,0%)'], undefined, 'simple-returns', -0.02, 'as simple returns in percent'],
  ['x', ['1%', '-2%'], 'percent-returns', 'percent-returns', -2, 'as log returns in percent'],
  ['yield', ['4.25%', '4.5%'], 'levels', 'levels', 4.5, 'as levels in percentage points'],
])('%s of %j with --values %s holds %s, and says so', async (name, cells, values, kind, value, note) => {
  const { inputs, said } = await read(table(name, cells), { values });
  expect(inputs[1]).toMatchObject({ kind, value });
  expect(said).toEqual([expect.stringContaining(note)]);
});

const swinging = (middle, size) => Array.from({ length: 40 }, (_, i) => (middle + size * Math.sin(2 * i)).toFixed(4));

test.each([
  ['x', swinging(0, 0.02), /too often negative for prices/],
  ['x', swinging(1, 0.02), /as gross returns do/],
  ['x', [0, 0, 0, 0.01, 0.02], /too often zero for prices/],
  ['return', swinging(0, 2), /looks like percentages/],
  ['return %', swinging(0, 0.02), /small enough to be decimals/],
  ['Rendite', swinging(0.04, 0.01), /always positive/],
  ['change', swinging(0, 2), /amounts or returns/],
  ['10Y yield', swinging(4, 0.1), /named as a rate/],
  ['x', ['4.25%', '4.5%'], /holds percentages/],
])('%s is refused until --values says what it is (%#)', async (name, cells, message) => {
  await expect(read(table(name, cells))).rejects.toThrow(message);
  expect(await valuesOf(table(name, cells), { values: 'levels' })).toEqual(cells.map((cell) => parseFloat(cell)));
});

test('--values chooses between a price and a return', async () => {
  const content = table('close;return', ['100;0.01']);
  expect([await valuesOf(content), await valuesOf(content, { values: 'simple-returns' })]).toEqual([[100], [0.01]]);
});

test('a cell whose unit differs from the rest is rejected', async () => {
  expect((await valuesOf(table('return', ['1%', '-2%', '0.5', '1%'])))[2]).toMatch(/no percent sign, unlike the rest/);
});

test('a crossed quote has no mid', async () => {
  expect(await valuesOf(table('bid;ask', ['1;2', '3;2', ';2']))).toEqual([1.5, expect.stringContaining('crossed')]);
});

describe("a symbol's own kind of value", () => {
  const reading = { valuesBySymbol: new Map([['YLD', 'levels']]) };
  const kindsOf = async (...parameters) =>
    (await read(...parameters)).inputs.map(({ symbol, kind, value, reason }) => reason ?? `${symbol} ${kind} ${value}`);
  const days = [1, 2, 3];
  const expected = days.flatMap((day) => [`KO prices ${60 + day}`, `YLD levels -${day}.5`]);

  test.each(['', '%'])('lets a negative yield%s share a wide or a long table with prices', async (sign) => {
    const wide = dated(
      'date,KO,YLD',
      days.map((day) => `${60 + day},-${day}.5${sign}`),
    );
    const long = dated(
      'date,symbol,close',
      days.flatMap((day) => [`KO,${60 + day}`, `YLD,-${day}.5${sign}`]),
    );
    for (const content of [wide, long]) {
      await expect(read(content)).rejects.toThrow(/negative|rate|percent/);
      expect(await kindsOf(content, reading)).toEqual(expected);
    }
  });

  test('does not excuse the other symbols, however late they come', async () => {
    const rows = new Array(1100).fill('YLD,1.5');
    expect(new Set(await kindsOf(dated('date,symbol,yield', rows), reading))).toEqual(new Set(['YLD levels 1.5']));
    await expect(read(dated('date,symbol,yield', [...rows, 'BUND,2']), reading)).rejects.toThrow(/named as a rate/);
  });

  test('chooses the column in a file of its own, and is never read from the wrong one', async () => {
    const returns = { valuesBySymbol: new Map([['F', 'simple-returns']]) };
    expect(await kindsOf(dated('date,close,return', ['50,0.01']), returns)).toEqual(['F simple-returns 0.01']);
    await expect(read(dated('date,symbol,close,return', ['F,50,0.01']), returns)).rejects.toThrow(/"F" are simple/);
  });
});
