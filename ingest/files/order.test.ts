import fc from 'fast-check';
import { collect } from '../../test/support/series';
import { DAY_MS } from '../time';
import { TimeOrder } from './order';

const quote = (day, value = day, symbol = 'A') => ({ symbol, timeMs: day * DAY_MS, kind: 'prices', value });
const days = (from, to) => Array.from({ length: Math.abs(to - from) + 1 }, (_, i) => from + i * Math.sign(to - from));
const brief = (inputs) => inputs.map(({ reason, value, origin }) => (reason ? `row ${origin.row}` : value));

async function ordered(files, { slackMs = 0, runRows = 16, batchRows = 7, onOrder = () => undefined } = {}) {
  const order = new TimeOrder(slackMs, runRows);
  for (const [i, rows] of files.entries()) {
    const inputs = rows.map((each, at) => ({ ...each, origin: { file: `f${i}`, row: each.origin?.row ?? at + 1 } }));
    const batches = [[]];
    while (inputs.length > 0) batches.push(inputs.splice(0, batchRows));
    await order.add(`f${i}`, batches, onOrder);
  }
  return collect(order.inputs()).finally(() => order.close());
}
const orderedDays = async (all, options) => brief(await ordered([all.map((day) => quote(day))], options));

test.each([
  ['oldest first', days(1, 60), 'oldest first'],
  ['newest first', days(60, 1), 'newest first'],
  ['pages that are each newest first', [...days(20, 1), ...days(40, 21), ...days(60, 41)], 'not in order of time'],
  ['years in the wrong order', [...days(41, 60), ...days(1, 20), ...days(21, 40)], 'not in order of time'],
  ['two swapped rows', [...days(1, 29), 31, 30, ...days(32, 60)], 'not in order of time'],
  ['an unsorted export', days(1, 60).map((day) => (day * 37) % 61), 'not in order of time'],
])('%s: all rows come oldest first', async (_name, all, order) => {
  const onOrder = jest.fn();
  expect(await orderedDays(all, { onOrder })).toEqual(days(1, 60));
  expect(onOrder.mock.calls).toEqual([[order]]);
});

test('blocks of symbols come in step, whichever way each runs', async () => {
  const onOrder = jest.fn();
  const rows = [...days(1, 1500).map((day) => quote(day)), ...days(1500, 1).map((day) => quote(day, -day, 'B'))];
  const values = brief(await ordered([rows], { onOrder, runRows: 200 }));
  expect(values).toEqual(days(1, 1500).flatMap((day) => [day, -day]));
  expect(onOrder.mock.calls).toEqual([['in order within each symbol only']]);
});

test('trades that share a time are reversed with their file, and the cells of a wide row are not', async () => {
  const trades = days(1, 90).map((value) => quote(Math.floor(value / 30), value));
  expect(brief(await ordered([trades.toReversed()]))).toEqual(days(1, 90));
  const wide = [2, 1].flatMap((day, row) =>
    ['A', 'B'].map((symbol, i) => ({ ...quote(day, 10 * day + i, symbol), origin: { row: row + 1 } })),
  );
  expect(brief(await ordered([wide]))).toEqual([10, 11, 20, 21]);
});

describe('a mistyped date costs its own row and no other', () => {
  test.each([7000, -7000, 365, -365, 45, -45])('%d days off, in any row and either direction', async (slip) => {
    for (const all of [days(1, 24), days(24, 1)]) {
      for (const [at, day] of all.entries()) {
        // The oldest row made older, or the newest made newer, is still in order.
        if (day === (slip > 0 ? 24 : 1)) continue;
        const values = await orderedDays(all.with(at, day + slip));
        expect(values.filter(Number.isFinite)).toEqual(days(1, 24).filter((each) => each !== day));
        expect(values).toContain(`row ${at + 1}`);
      }
    }
  });

  test("when it takes another row's date", async () => {
    const rows = days(1, 30).map((day) => quote(day === 15 ? 17 : day, day));
    expect(brief(await ordered([rows]))).toEqual([...days(1, 14), 'row 15', ...days(16, 30)]);
  });

  test("when the new year's first rows keep the old year", async () => {
    const values = await orderedDays(days(1, 30).map((day) => (day > 10 && day < 14 ? day - 365 : day)));
    expect(values).toEqual([...days(1, 10), 'row 11', 'row 12', 'row 13', ...days(14, 30)]);
  });

  test('at the seam of two pages, and in a file of four rows', async () => {
    const values = await orderedDays([...days(20, 1), -7000, ...days(39, 21)]);
    expect(values.filter(Number.isFinite)).toEqual(days(1, 39));
    expect(await orderedDays([1, 2, 7003, 4])).toEqual([1, 2, 'row 3', 4]);
  });

  test('among trades, whose small disorder is sorted', async () => {
    const seconds = days(0, 59).map((second) => (second % 4 === 0 ? second + 3.5 : second));
    const rows = seconds.map((second) => quote(second / 86_400, second)).with(30, quote(365));
    const values = brief(await ordered([rows], { slackMs: 60_000 }));
    expect(values.filter(Number.isFinite)).toEqual(seconds.toSpliced(30, 1).sort((a, b) => a - b));
    expect(values).toContain('row 31');
  });
});

test('a halt is no mistyped date', async () => {
  const all = [1, ...days(900, 920), 3000, ...days(5000, 5020), 9000];
  expect(await orderedDays(all)).toEqual(all);
});

test('a rejection keeps its fields, and its place beside its neighbours', async () => {
  const rows = [quote(3), { reason: 'a "é"' }, quote(2), { reason: 'b', symbol: 'A', timeMs: 1.5 * DAY_MS }, quote(1)];
  const expected = rows.map((each, at) => ({ ...each, origin: { file: 'f0', row: at + 1 } })).reverse();
  expect(await ordered([rows])).toEqual(expected);
});

const sizes = fc.record({ runRows: fc.integer({ min: 1, max: 40 }), batchRows: fc.integer({ min: 1, max: 40 }) });
const anyRow = fc.oneof(
  { weight: 5, arbitrary: fc.tuple(fc.integer({ min: -20, max: 20 }), fc.nat(), fc.constantFrom('A', 'B')) },
  { weight: 1, arbitrary: fc.string({ unit: 'grapheme' }) },
);

test('any rows come out once each and in order, whatever the sizes of batches and runs', async () => {
  const files = fc.array(fc.array(anyRow, { maxLength: 60, size: 'max' }), { maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(files, sizes, async (raw, options) => {
      const all = raw.map((rows) => rows.map((row) => (Array.isArray(row) ? quote(...row) : { reason: row })));
      const inputs = await ordered(all, options);
      expect(inputs).toEqual(await ordered(all, { runRows: 1000, batchRows: 1000 }));
      const places = inputs.map(({ origin }) => `${origin.file} ${origin.row}`);
      expect(places.sort()).toEqual(all.flatMap((rows, i) => rows.map((_, at) => `f${i} ${at + 1}`)).sort());
      for (const { origin, ...rest } of inputs) {
        if (!rest.reason?.includes('mistyped')) expect(rest).toEqual(all[origin.file.slice(1)][origin.row - 1]);
      }
      const times = inputs.filter((input) => !('reason' in input)).map(({ timeMs }) => timeMs);
      expect(times).toEqual(times.toSorted((a, b) => a - b));
    }),
    { numRuns: 40 },
  );
});

test('a series that is dealt out to files, each in either direction, comes back whole', async () => {
  const dealing = fc.array(fc.nat(3), { minLength: 1, maxLength: 100, size: 'max' });
  await fc.assert(
    fc.asyncProperty(dealing, fc.nat(15), sizes, async (hands, reversed, options) => {
      const all = hands.map((_, day) => quote(day));
      const files = [0, 1, 2, 3].map((i) => all.filter((_, day) => hands[day] === i));
      const turned = files.map((rows, i) => ((reversed >> i) & 1 ? rows.toReversed() : rows));
      expect(brief(await ordered(turned, options))).toEqual(days(0, hands.length - 1));
    }),
    { numRuns: 40 },
  );
});
