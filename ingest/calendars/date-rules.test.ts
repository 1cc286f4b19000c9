import { DAY_MS, isoTime } from '../time';
import { daysOf, parseDateRule, weekdayOf } from './date-rules';
import { on } from './shipped/notation';

const weekdaysOf = (rules, year) =>
  [...daysOf(rules, year)].filter((day) => weekdayOf(day) % 6 !== 0).map((day) => isoTime(day * DAY_MS).slice(0, 10));

test.each([
  ['Easter +1', 1818, ['1818-03-23']],
  ['Easter-2', 2038, ['2038-04-23']],
  ['last Mon of May', 2021, ['2021-05-31']],
  ['4th Thu of Nov +1', 2019, ['2019-11-29']],
  ['02-29', 2024, ['2024-02-29']],
  ['02-29', 2023, []],
  ['01-01 -1', 2025, ['2024-12-31']],
  ['2027-03-01', 2027, ['2027-03-01']],
  ['2027-03-01', 2028, []],
])('%s in %d', (text, year, wanted) => expect(weekdaysOf([on(text)], year)).toEqual(wanted));

test.each([
  ['nearest-weekday', ['2021-12-24', '2021-12-27']],
  ['friday-before', ['2021-12-24']],
  ['next-free-weekday', ['2021-12-27', '2021-12-28']],
  ['next-free-if-sunday', ['2021-12-27']],
])('a Saturday and a Sunday, observed on the %s', (observed, wanted) => {
  expect(weekdaysOf([on('12-25', { observed }), on('12-26', { observed })], 2021)).toEqual(wanted);
});

test.each(['', '2027-02-29', '13-01', '1-1', '2027-03', '5th Mon of May', 'Easter +', '12-25-1'])(
  '"%s" is no rule',
  (text) => expect(parseDateRule(text)).toBeUndefined(),
);
