import fc from 'fast-check';
import { scratchFiles } from '../../test/support/cli';
import { collect } from '../../test/support/series';
import { dated } from '../../test/support/tables';
import { Files } from './read-files';

const file = scratchFiles();
const dayMs = (day) => Date.UTC(2000, 0, 1 + day);

/** The quotes of KO.csv, and what was said of it. `saved` are prices from the file's first day on, or from `from`. */
async function read(content, { traded = ['KO'], saved = undefined, from = 0, ...reading } = {}) {
  const said = [];
  const files = new Files([file('KO.csv', content)], reading, {
    warn: (text) => said.push(text),
    inform: (text) => /traded/.test(text) && said.push(text),
  });
  if (saved) files.resume(new Map([['KO', saved.map((price, i) => ({ timeMs: dayMs(from + i), price }))]]));
  const quotes = await collect(files.inputs(new Set(traded)));
  const rows = quotes.map(({ value, split = 1, dividend = 0 }) => [value, split, Number(dividend.toFixed(6))]);
  return { quotes, rows, said: said.join('\n') };
}

describe('beside an adjusted close', () => {
  const ROWS = ['100,24.75', '99,24.75', '26,26', '27,27'];
  const EXPECTED = [
    [100, 1, 0],
    [99, 1, 1],
    [26, 4, 0],
    [27, 1, 0],
  ];

  test('a symbol that is traded has its traded close, with the splits and dividends that the other implies', async () => {
    const [header, ...lines] = dated('Date,Close,Adj Close', ROWS).split('\n');
    const long = dated(
      'Date,Symbol,Close,Adj Close',
      ROWS.map((row) => `KO,${row}`),
    );
    for (const content of [[header, ...lines].join('\n'), [header, ...lines.toReversed()].join('\n'), long]) {
      const { rows, said } = await read(content);
      expect([rows, said]).toEqual([EXPECTED, expect.stringContaining('the traded close')]);
    }
  });

  test("a table's own columns are not counted twice", async () => {
    const own = ['1,0', '1,1', '4,0', '1,0'];
    const whole = dated(
      'date,close,adjClose,splitFactor,divCash',
      ROWS.map((row, i) => `${row},${own[i]}`),
    );
    const splits = dated(
      'date,close,adjClose,splitFactor',
      ROWS.map((row, i) => `${row},${own[i][0]}`),
    );
    for (const content of [whole, splits]) expect((await read(content)).rows).toEqual(EXPECTED);
  });

  test.each([{ traded: ['PEP'] }, { column: 'Adj Close' }])('with %j the adjusted one is read', async (options) => {
    const { rows } = await read(dated('Date,Close,Adj Close', ROWS), options);
    expect(rows).toEqual([24.75, 24.75, 26, 27].map((price) => [price, 1, 0]));
  });

  test('the growth is that of the adjusted closes, and the splits are the true ones, although prices are rounded', async () => {
    const day = fc.record({
      move: fc.double({ min: 0.95, max: 1.05, noNaN: true }),
      split: fc.constantFrom(1, 1, 1, 1, 1, 2, 1.5, 0.1, 7),
      paid: fc.constantFrom(0, 0, 0, 0.0002, 0.005, 0.012),
    });
    const property = fc.asyncProperty(fc.array(day, { minLength: 1, maxLength: 12 }), async (days) => {
      let [close, adjusted] = [1e6, 3e5];
      const rows = [{ move: 1, split: 1, paid: 0 }, ...days].map(({ move, split, paid }) => {
        [close, adjusted] = [(close * move) / split / (1 + paid), adjusted * move];
        return `${close.toPrecision(6)},${adjusted.toPrecision(6)}`;
      });
      const { quotes } = await read(dated('Date,Close,Adj Close', rows));
      expect(quotes.slice(1).map(({ split = 1 }) => split)).toEqual(days.map(({ split }) => split));
      const growth = quotes
        .slice(1)
        .reduce(
          (all, { value, split = 1, dividend = 0 }, i) => (all * (value + dividend) * split) / quotes[i].value,
          1,
        );
      expect(Math.abs(Math.log((growth * 3e5) / adjusted))).toBeLessThan(6e-4);
    });
    await fc.assert(property, { numRuns: 40 });
  });
});

describe('after saved state', () => {
  const FILE = dated('date,close', [100, 102, 101, 103]);

  test.each([
    ['the same', [100, 102, 101], [1, 0], ''],
    ['rounded otherwise', [100.001, 102.001, 101.001], [1, 0], ''],
    ['from before a split', [400, 408, 404], [4, 0], 'a split of 4'],
    ['from before a reverse split', [10, 10.2, 10.1], [0.1, 0], 'a split of 0.1'],
    ['from before a dividend', [101, 103.02, 102.01], [1, 1.03], 'a dividend'],
    ['from before both', [202, 206.04, 204.02], [2, 1.03], 'a split of 2'],
    ['from before a split, the last of them during its day', [400, 408, 399], [4, 0], 'a split of 4'],
    ['from before a split, each during its day', [395, 415, 399], [4, 0], 'a split of 4'],
    ['the same, but for a last one from during its day', [100, 102, 99], [1, 0], ''],
    ['from before a split, but for the last', [400, 408, 101], [1, 0], ''],
    ['the same, but for a bad last one', [100, 102, 10.1], [1, 0], 'give a correction or a split'],
  ])("whose prices are %s, the next row makes up the difference to the file's", async (_, saved, actions, text) => {
    const { rows, said } = await read(FILE, { saved });
    expect(rows).toEqual([
      [100, 1, 0],
      [102, 1, 0],
      [101, 1, 0],
      [103, ...actions],
    ]);
    expect(said).toEqual(text ? expect.stringContaining(text) : '');
  });

  test.each([
    [400, 4],
    [99, 1],
  ])('at %d, a split in the first row is judged by that price', async (price, ratio) => {
    const { rows } = await read(dated('date,close,split', ['100,4', '101,1']), { saved: [price], from: -1 });
    expect(rows[0]).toEqual([100, ratio, 0]);
  });
});
