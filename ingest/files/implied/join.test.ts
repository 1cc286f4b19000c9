import fc from 'fast-check';
import { scratchFiles } from '../../../test/support/cli';
import { collect } from '../../../test/support/series';
import { calendarNamed } from '../../../test/support/sessions';
import { DAY_MS, isoTime } from '../../time';
import { Files } from '../read-files';

const file = scratchFiles();
const _ = undefined;
/** Rows of January 2024, whose first is a Monday. A time is a day, or a day and an hour. */
const stamp = (time) =>
  `2024-01-${String(time)
    .replace(/^(\d)\b/, '0$1')
    .replace(/ (\d+)/, 'T$1:00:00Z')}`;
const table = (name, header, rows) =>
  file(name, [header, ...rows.map(([time, ...cells]) => [stamp(time), ...cells].join())].join('\n'));
const prices = (...times) =>
  table(
    'A.csv',
    'date,close',
    times.map((time, i) => [time, 100 + i]),
  );
const vix = (...rows) => table('vix.csv', 'date,close', rows);
const calendars =
  (names, usual = _) =>
  (symbol, isOwn) => {
    const name = names[symbol] ?? (isOwn ? _ : usual);
    return name && calendarNamed(name);
  };

async function read(paths, reading, saved = _) {
  const warnings = [];
  const files = new Files(paths, reading, { warn: (text) => warnings.push(text), inform: () => _ });
  if (saved) files.resume(saved);
  const inputs = await collect(files.inputs());
  const of = (symbol) => inputs.filter((each) => each.symbol === symbol).map(({ implied }) => implied);
  return { inputs, of, warnings };
}
const impliedOf = async (path, reading) => (await read([path], reading)).of('A');

test('a daily row takes the close of its own date, and a bar that of the day before', async () => {
  const implied = vix([3, 13], [4, 14], [5, 15], [8, 18]);
  expect(await impliedOf(prices(2, 3, 4, 5, 8), { implied })).toEqual([_, 13, 14, 15, 18]);
  const bars = prices('3 23', '4 00', '4 15', '4 23', '5 00', '8 15');
  expect(await impliedOf(bars, { implied })).toEqual([_, 13, 13, 13, 14, 15]);
});

test("the bar at a market's close takes what that day's row would, and without a calendar there is a warning", async () => {
  const implied = vix([2, 12], [3, 13], [4, 14]);
  const paths = [
    table('rows.csv', 'date,close', [
      [1, 98],
      [2, 99],
    ]),
    prices('3 16', '3 20', '3 21', '3 22', '4 15'),
  ];
  const at = (name) => read(paths, { implied, symbol: 'A', symbolIsChosen: true, calendarOf: calendars({}, name) });
  expect((await at('XNYS')).of('A').slice(1)).toEqual([12, 12, 12, 13, 13, 13]);
  expect((await at('XETR')).of('A').slice(2)).toEqual([12, 12, 12, 12, 13]);
  expect((await at(_)).warnings).toEqual([expect.stringContaining('a day later')]);
});

test('a column that is held back and goes on from saved state says that its first prices go without', async () => {
  const path = table('A.csv', 'date,close,iv', [[10, 100, 1]]);
  const saved = new Map([['A', [{ timeMs: Date.parse(stamp(9)), price: 99 }]]]);
  expect((await read([path], { impliedLag: DAY_MS }, saved)).warnings).toEqual([
    expect.stringContaining('is not saved'),
  ]);
});

test("values with a time of day serve from that time, and a daily row only up to its market's close", async () => {
  const implied = vix(['3 15', 1], ['3 20', 2], ['3 22', 3], ['4 15', 4]);
  expect(await impliedOf(prices('3 14', '3 15', '3 21', '4 14'), { implied })).toEqual([_, 1, 2, 3]);
  expect(await impliedOf(prices(3, 4), { implied })).toEqual([_, 3]);
  expect(await impliedOf(prices(3, 4), { implied, calendarOf: calendars({}, 'XNYS') })).toEqual([2, 4]);
});

test.each([
  ['Tokyo, against a file with no calendar', calendars({}, 'XTKS'), _, [19, 20]],
  ['Frankfurt, against New York', calendars({ A: 'XETR', vix: 'XNYS' }), _, [19, 20]],
  ['Tokyo, against its own market', calendars({ vix: 'XTKS' }, 'XTKS'), _, [20, 21]],
  ['New York', calendars({}, 'XNYS'), _, [20, 21]],
  ['a lag', _, DAY_MS, [19, 20]],
  ['a lag and calendars, which do not add up', calendars({}, 'XTKS'), DAY_MS, [19, 20]],
])('%s', async (_name, calendarOf, impliedLag, expected) => {
  const implied = vix([9, 19], [10, 20], [11, 21]);
  expect(await impliedOf(prices(10, 11), { implied, calendarOf, impliedLag })).toEqual(expected);
});

test('a lag or a calendar holds a column back too', async () => {
  const path = table('A.csv', 'date,close,iv,vix', [
    [10, 100, 1, 4],
    [11, 101, 2, 5],
    [12, 102, 3, 6],
  ]);
  expect(await impliedOf(path, { impliedLag: DAY_MS })).toEqual([_, 1, 2]);
  expect(await impliedOf(path, { implied: 'vix', calendarOf: calendars({}, 'XTKS') })).toEqual([4, 5, 6]);
  expect(await impliedOf(path, { implied: 'vix', calendarOf: calendars({ vix: 'XNYS' }, 'XTKS') })).toEqual([_, 4, 5]);
});

test('a symbol of the input serves the others, wherever it stands, and goes on from saved state', async () => {
  const path = table('wide.csv', 'date,A,VIX,B,C', [
    [3, 100, '', 50, 5],
    [4, 101, 14, 51, 6],
    [5, 102, '', 52, 7],
  ]);
  const reading = { implied: 'VIX', impliedBySymbol: new Map([['C', 'none']]) };
  const { of, warnings } = await read([path], reading);
  expect(['A', 'B', 'C', 'VIX'].map(of)).toEqual([[_, 14, 14], [_, 14, 14], [_, _, _], [_]]);
  expect(warnings).toEqual([]);
  const saved = new Map([['VIX', [{ timeMs: Date.parse(stamp(2)), price: 12 }]]]);
  expect((await read([path], reading, saved)).of('A')).toEqual([12, 14, 14]);
});

test("a file of several series serves their namesakes, and stands in for the symbols' own column", async () => {
  const path = table('long.csv', 'date,symbol,close,iv', [
    [3, 'A', 100, 9],
    [3, 'B', 50, 9],
    [3, 'C', 5, 9],
  ]);
  const implied = table('vols.csv', 'date,symbol,close,iv', [
    [3, 'B', 50, 2],
    [3, 'A', 100, 1],
  ]);
  const { of, warnings } = await read([path], { implied });
  expect(['A', 'B', 'C'].map(of)).toEqual([[1], [2], [_]]);
  expect(warnings).toEqual([expect.stringMatching(/vols\.csv" has no series for "C"/)]);
});

test('a value is not carried through a long hole or past the end, which is warned of', async () => {
  const { of, warnings } = await read([prices(2, 8, 9, 16, 22, 23, 24)], { implied: vix([2, 12], [9, -1], [16, 26]) });
  expect(of('A')).toEqual([12, 12, _, 26, 26, _, _]);
  expect(warnings).toEqual([expect.stringMatching(/vix\.csv" ends before .*"A".* 2024-01-23/)]);
});

test('a source that never comes or never overlaps is named', async () => {
  const path = prices(2, 3);
  await expect(read([path], { implied: 'VXX' })).rejects.toThrow(/no implied volatility under "VXX"/);
  await expect(read([path], { realised: 'rk' })).rejects.toThrow(/no realised variance under "rk"/);
  await expect(read([path], { implied: 'absent.csv' }, new Map())).rejects.toThrow(/cannot read absent\.csv/);
  const empty = table('empty.csv', 'date,close,iv', [[2, 100, '']]);
  await expect(read([path], { implied: empty })).rejects.toThrow(/no implied volatility in .*empty\.csv/);
  const returns = table('VIX.csv', 'date,return', [[2, 0.01]]);
  await expect(read([path, returns], { implied: 'VIX' })).rejects.toThrow(/"VIX" is read as log-returns/);
  expect((await read([path], { implied: 'VXX' }, new Map())).warnings).toEqual([expect.stringMatching(/"VXX"/)]);
  const { warnings } = await read([path], { implied: vix([20, 1]) });
  expect(warnings).toEqual([expect.stringMatching(/vix\.csv" does not overlap the prices of "A"/)]);
});

test('a source that foretells the next return is warned of, and one that moves with its own is not', async () => {
  const news = fc.sample(fc.noBias(fc.integer({ min: -100, max: 100 })), { seed: 1, numRuns: 300 });
  let sum = 0;
  const levels = news.map((each) => (sum += each / 1e4));
  const rows = levels
    .slice(1)
    .map((level, t) => [isoTime(t * DAY_MS), Math.exp(level), Math.exp(levels[t]), 20 * Math.exp(-level)]);
  const path = file('markets.csv', ['date,WEST,EAST,VIX', ...rows].join('\n'));
  const reading = { implied: 'VIX', values: 'prices' };
  expect((await read([path], reading)).warnings).toEqual([expect.stringMatching(/next return of "EAST" \(/)]);
  expect((await read([path], { ...reading, impliedLag: DAY_MS })).warnings).toEqual([]);
});

test('nothing that the source learns after a time changes a price up to it', async () => {
  const [startMs, HOUR_MS] = [Date.parse(stamp(8)), DAY_MS / 24];
  const hours = (step) =>
    fc.uniqueArray(
      fc.nat((143 / step) | 0).map((each) => each * step),
      { minLength: 2, maxLength: 12 },
    );
  const series = fc.oneof(hours(24), hours(3)).map((each) => each.toSorted((a, b) => a - b));
  const options = fc.record({
    isFile: fc.boolean(),
    calendar: fc.constantFrom(_, 'XNYS', 'XTKS'),
    impliedLag: fc.constantFrom(_, HOUR_MS, DAY_MS),
  });
  let compared = 0;
  const property = fc.asyncProperty(
    series,
    series,
    series,
    fc.nat(168),
    options,
    async (own, first, second, cut, given) => {
      const write = (name, rows) =>
        file(
          name,
          ['date,close', ...rows.map(([hour, value]) => [isoTime(startMs + hour * HOUR_MS), value])].join('\n'),
        );
      const isDaily = own.every((hour) => hour % 24 === 0);
      // A date's close is known when New York closes. Without a calendar, a daily price is taken to be of that time too.
      const learned = (hour) => (hour % 24 === 0 ? hour + 21 : hour);
      const priced = (hour) => (!isDaily ? hour : hour + (given.calendar === 'XTKS' ? 6 : 21));
      const past = [-48, ...first.filter((hour) => learned(hour) <= cut)].map((hour) => [hour, 100 + hour]);
      const seen = async (future, value) => {
        const rows = [...past, ...future.filter((hour) => learned(hour) > cut).map((hour) => [hour, value])];
        const [path, source] = [
          write(
            'A.csv',
            own.map((hour) => [hour, 100]),
          ),
          write(
            'V.csv',
            rows.toSorted(([a], [b]) => a - b),
          ),
        ];
        const reading = {
          ...given,
          implied: given.isFile ? source : 'V',
          calendarOf: calendars({ A: given.calendar, V: 'XNYS' }),
        };
        const { of } = await read(given.isFile ? [path] : [path, source], reading);
        return of('A').filter((_implied, i) => priced(own[i]) <= cut);
      };
      const one = await seen(first, 1);
      compared += one.filter(Boolean).length;
      expect(await seen(second, 2)).toEqual(one);
    },
  );
  await fc.assert(property, { numRuns: 60 });
  expect(compared).toBeGreaterThan(20);
});
