import fc from 'fast-check';
import { ReturnSeries } from './return-series';
import { isoTime } from './time';

function build(quotes, { kind = 'prices', ...bars } = {}) {
  const settings = { lengthMs: 60_000, latenessMs: 2000, timezone: 'UTC', ...bars };
  const series = new ReturnSeries({ maxAheadMs: 86_400_000, bars: settings });
  const inputs = quotes.map(([timeMs, value, symbol = 'A'], row) => ({ symbol, timeMs, kind, value, origin: { row } }));
  return { series, early: series.take(inputs) };
}
const all = (...args) => {
  const { series, early } = build(...args);
  return [...early, ...series.take(series.endings())];
};
const brief = (outcomes) => outcomes.map((each) => each.reason ?? [each.timeMs / 1000, each.value]);

test('a bar takes its last trade, is stamped at its close, and is left out if it has none', () => {
  const trades = [
    [0, 10],
    [59_999, 100],
    [60_000, 90],
    [70_000, 120],
    [70_000, 110],
    [250_000, 121],
  ];
  const bars = all(trades);
  expect(brief(bars)).toEqual([
    [120, Math.log(110 / 100)],
    [300, Math.log(121 / 110)],
  ]);
  expect(bars.map(({ range }) => range)).toEqual([Math.log(120 / 90), NaN]);
});

test('a trade is in time until its symbol is --lateness past its bar', () => {
  const trades = [
    [0, 1],
    [61_999, 3],
    [500_000, 1, 'B'],
    [59_000, 2],
    [62_000, 4],
    [59_500, 9],
    [61_000, 9],
  ];
  expect(brief(all(trades))).toEqual(['it is late, and its bar has closed; see --lateness', [120, Math.log(4 / 2)]]);
});

test('a bad trade is rejected and leaves its bar alone', () => {
  expect(
    brief(
      all([
        [0, 1],
        [60_000, 2],
        [61_000, -1],
        [9e12, 5],
      ]),
    ),
  ).toEqual([expect.stringMatching(/no log return/), expect.stringMatching(/future/), [120, Math.log(2)]]);
});

test('returns are summed, and levels differenced', () => {
  const quotes = [
    [0, 1],
    [1, 2],
    [60_000, -4],
  ];
  expect(brief(all(quotes, { kind: 'percent-returns' }))).toEqual([
    [60, 0.03],
    [120, -0.04],
  ]);
  expect(brief(all(quotes, { kind: 'levels' }))).toEqual([[120, -6]]);
});

test('a lull closes only the bars that it has passed', () => {
  const { series } = build([
    [0, 1],
    [70_000, 2],
  ]);
  expect(series.dueInMs('A')).toBe(52_000);
  expect(series.take([{ symbol: 'A', reachedMs: 121_999 }])).toEqual([]);
  expect(brief(series.take([{ symbol: 'A', reachedMs: 122_000 }]))).toEqual([[120, Math.log(2)]]);
  expect([series.dueInMs('A'), series.endings()]).toEqual([NaN, []]);
});

test.each([
  [86_400_000, 30, ['11-03T04:00', '11-04T05:00']],
  [3_600_000, 3, ['11-03T04:00', '11-03T05:00', '11-03T06:00', '11-03T07:00']],
])('bars of %d ms keep to New York while its clocks go back', (lengthMs, hours, ends) => {
  const quotes = [...Array(2 * hours + 2).keys()].map((i) => [Date.UTC(2024, 10, 3, 3, 30 * i), 0.01]);
  const bars = all(quotes, { kind: 'log-returns', lengthMs, timezone: 'America/New_York' });
  expect(bars.map(({ timeMs }) => isoTime(timeMs).slice(5, 16)).slice(0, ends.length)).toEqual(ends);
});

test('disorder within the allowance changes no bar', () => {
  const trade = fc.record({
    timeMs: fc.integer({ min: -20_000, max: 20_000 }),
    price: fc.integer({ min: 1, max: 99 }),
    delayMs: fc.nat(2000),
  });
  const property = fc.property(
    fc.uniqueArray(trade, { selector: ({ timeMs }) => timeMs, size: 'medium' }),
    (trades) => {
      const closes = new Map(
        trades
          .toSorted((a, b) => a.timeMs - b.timeMs)
          .map(({ timeMs, price }) => [Math.floor(timeMs / 1000) + 1, price]),
      );
      const expected = [...closes].map(([end, price], i, each) => [end, Math.log(price / each[i - 1]?.[1])]).slice(1);
      const arrived = trades.toSorted((a, b) => a.timeMs + a.delayMs - b.timeMs - b.delayMs);
      expect(
        brief(
          all(
            arrived.map(({ timeMs, price }) => [timeMs, price]),
            { lengthMs: 1000 },
          ),
        ),
      ).toEqual(expected);
    },
  );
  fc.assert(property);
});
