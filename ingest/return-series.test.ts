import { ReturnSeries } from './return-series';

/** For each [time, value, kind, symbol]: its return, its reason for rejection, or undefined. */
function outcomes(quotes) {
  const series = new ReturnSeries({ maxAheadMs: 86_400_000 });
  return quotes.map(([timeMs, value, kind = 'prices', symbol = 'A']) => {
    const accepted = series.take([{ symbol, timeMs, kind, value, origin: {} }])[0];
    return accepted?.reason ?? accepted?.value;
  });
}
const near = (value) => expect.closeTo(value, 12);
const reason = expect.stringMatching;

test.each([
  ['prices', [100, 110], [undefined, near(0.0953101798043249)]],
  ['levels', [0.25, -0.5], [undefined, -0.75]],
  ['log-returns', [0.1, -0.2], [0.1, -0.2]],
  ['simple-returns', [0.1, -1], [near(0.0953101798043249), reason(/loses everything/)]],
  ['percent-returns', [1.5, -200], [0.015, -2]],
])('converts %s', (kind, values, expected) => {
  expect(outcomes(values.map((value, time) => [time, value, kind]))).toEqual(expected);
});

test('a rejected quote leaves no trace, and the next return spans it', () => {
  expect(
    outcomes([
      [5, 100],
      [9, -36.98],
      [9, 0],
      [4, 500],
      [5, 500],
      [6, 200],
    ]),
  ).toEqual([
    undefined,
    'price -36.98 has no log return; use --values levels to model changes instead',
    reason(/price 0 has no log return/),
    reason(/time goes backwards: the latest was 1970-01-01T00:00:00.005Z/),
    reason(/time repeats/),
    near(Math.LN2),
  ]);
});

test('a return between two prices is not counted twice', () => {
  expect(
    outcomes([
      [1, 100],
      [2, Math.LN2, 'log-returns'],
      [3, 200],
    ]),
  ).toEqual([undefined, Math.LN2, near(0)]);
});

test('a return past the limit is rejected, even one that overflows', () => {
  expect(
    outcomes([
      [1, 1e-300],
      [2, 1e300],
      [3, 2e12, 'log-returns'],
    ]).slice(1),
  ).toEqual(Array(2).fill(reason(/beyond the limit/)));
});

test.each(['prices', 'levels'])('%s that differ by rounding alone have not moved', (kind) => {
  expect(
    outcomes([
      [1, 0.3, kind],
      [2, 0.1 + 0.2, kind],
      [3, 0.3000000001, kind],
    ])
      .slice(1)
      .map(Math.sign),
  ).toEqual([0, 1]);
});

describe('a time in the future', () => {
  const [MINUTE, DAY] = [60_000, 86_400_000];
  const now = Date.UTC(2024, 0, 1);
  const accepted = (times, sentMs) => {
    const series = new ReturnSeries({ maxAheadMs: DAY });
    return times.map(
      (timeMs) =>
        !series.take([{ symbol: 'A', timeMs, kind: 'log-returns', value: 0.01, sentMs, origin: {} }])[0].reason,
    );
  };

  test('is rejected, however many there are, and does not block its symbol', () => {
    const times = [now + 400 * DAY, now, now + MINUTE, now + 2 * DAY, now + 2 * DAY + MINUTE, now + 2 * MINUTE];
    expect(accepted(times, now)).toEqual([false, true, true, false, false, true]);
  });

  test('is not one after a long halt, or in step with a simulated series', () => {
    expect(accepted([now - 900 * DAY, now - 900 * DAY + MINUTE, now], now)).not.toContain(false);
    expect(
      accepted(
        [0, 1, 4, 5, 6, 9].map((day) => now + day * DAY),
        now,
      ),
    ).not.toContain(false);
  });

  test('is caught just after a long halt too', () => {
    expect(accepted([now - 900 * DAY - MINUTE, now - 900 * DAY, now, now + 3650 * DAY], now).at(-1)).toBe(false);
  });

  test('is judged by the clock in a file, which may begin at any time', () => {
    const late = Date.UTC(2200, 0, 1);
    expect([accepted([now, late, now + DAY]), accepted([late, late + DAY])]).toEqual([
      [true, false, true],
      [true, true],
    ]);
  });
});
