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
  [525_600, range(30).map((minute) => MONDAY + minute * 60_000)],
])('finds %d periods a year', (expected, times) => {
  expect(estimates(times).at(-1)).toBeCloseTo(expected, 6);
});

const HOUR = 3_600_000;
const sessions = (days, fromHour, count, barMs) =>
  days.flatMap((day) => range(count).map((i) => day + fromHour * HOUR + i * barMs));
const everyDay = range(30).map((day) => MONDAY + day * DAY);

test.each([
  ['minutes in New York', sessions(weekdays.slice(0, 20), 14.5, 390, 60_000), 252 * 390],
  ['hours from a Friday', sessions(weekdays.slice(4, 40), 14, 7, HOUR), 252 * 7],
  ['a session across midnight UTC', sessions(weekdays.slice(0, 20), -1, 72, 300_000), 252 * 72],
  ['two bars a day', sessions(weekdays.slice(0, 60), 14, 2, 4 * HOUR), 252 * 2],
  ['a currency', sessions(weekdays.slice(0, 30), -2, 288, 300_000), 252 * 288],
  ['a coin', sessions(everyDay, 0, 288, 300_000), 365 * 288],
  ['a coin with an outage', sessions(everyDay, 0, 24, HOUR).filter((_, i) => i < 400 || i > 410), 365 * 24],
])('%s count the hours traded', (_, times, expected) => {
  expect(new Set(estimates(times).slice(times.length / 3))).toEqual(new Set([expected]));
});

test('a session is known from the second morning', () => {
  expect(new Set(estimates(sessions(weekdays.slice(0, 6), 14.5, 390, 60_000)).slice(390))).toEqual(
    new Set([252 * 390]),
  );
});
