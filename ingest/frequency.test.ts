import { Frequency } from './frequency';

const DAY = 86_400_000;
const MONDAY = Date.UTC(2024, 0, 1);
const range = (count) => [...Array(count).keys()];
const weekdays = range(700)
  .filter((day) => day % 7 < 5)
  .map((day) => MONDAY + day * DAY);

function estimates(times) {
  const frequency = new Frequency();
  return times.map((time) => frequency.periodsPerYear(time));
}

test('weekdays make 252 periods throughout, from any first day, with holidays and in any zone', () => {
  for (const first of range(5)) {
    const times = weekdays
      .slice(first)
      .filter((_, i) => i % 29 !== 11)
      .map((time) => time - 9 * 3_600_000);
    expect(new Set(estimates(times))).toEqual(new Set([252]));
  }
});

test('a market that never closes makes 365 within a week, and a missing day does not change that', () => {
  const times = range(100)
    .filter((day) => day !== 50)
    .map((day) => MONDAY + day * DAY);
  expect(new Set(estimates(times).slice(6))).toEqual(new Set([365]));
});

test.each([
  [52, range(30).map((week) => MONDAY + 7 * week * DAY)],
  [12, range(30).map((month) => Date.UTC(2020, month, 0))],
  [525_960, range(30).map((minute) => MONDAY + minute * 60_000)],
])('finds %d periods a year', (expected, times) => {
  expect(estimates(times).at(-1)).toBeCloseTo(expected, 6);
});

test('bars in trading hours count the hours traded, not the whole day', () => {
  const times = weekdays.flatMap((day) => range(7).map((hour) => day + (14 + hour) * 3_600_000));
  expect(estimates(times).at(-1) / (7 * 261)).toBeCloseTo(1, 1);
});
