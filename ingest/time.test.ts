import fc from 'fast-check';
import { EARLIEST_MS, isoTime, LATEST_MS, parseTime } from './time';

test.each([
  ['1987-10-19', '1987-10-19T00:00:00.000Z'],
  ['1929/10/29', '1929-10-29T00:00:00.000Z'],
  ['20240229', '2024-02-29T00:00:00.000Z'],
  ['4 Jan 1999', '1999-01-04T00:00:00.000Z'],
  ['September 30, 2008 4:00 PM', '2008-09-30T16:00:00.000Z'],
  ['2024-01-31 9:30', '2024-01-31T09:30:00.000Z'],
  ['2024-01-31 9:30 EST', '2024-01-31T14:30:00.000Z'],
  ['2024-01-31 12:05 am', '2024-01-31T00:05:00.000Z'],
  ['20170102 020100', '2017-01-02T02:01:00.000Z'],
  ['2024-01-31T09:30:01.123999Z', '2024-01-31T09:30:01.123Z'],
  ['2023-04-14 00:00:00+09:00', '2023-04-13T15:00:00.000Z'],
  ['2023-04-14T00:00:00.5-0330', '2023-04-14T03:30:00.500Z'],
  [1_582_329_602, '2020-02-22T00:00:02.000Z'],
  [1_582_329_602.111, '2020-02-22T00:00:02.111Z'],
  [1_582_329_602_111, '2020-02-22T00:00:02.111Z'],
  ['1582329602111999', '2020-02-22T00:00:02.111Z'],
  ['1582329602111000000', '2020-02-22T00:00:02.111Z'],
  [-1_267_833_600, '1929-10-29T00:00:00.000Z'],
  [new Date(86_400_000), '1970-01-02T00:00:00.000Z'],
])('reads %p', (time, expected) => {
  expect(isoTime(parseTime(time))).toBe(expected);
});

test.each([
  '2023-02-29',
  '2024-13-01',
  '2024-01-31T24:30',
  '2024-01-31 9:30 CST',
  '01/02/2024',
  '4 Foo 1999',
  '36164',
  '9999-01-01',
  '0050-01-01',
  'soon',
  NaN,
  1e30,
  true,
])('refuses %p', (time) => expect(parseTime(time)).toBeNaN());

test('the order of day and month is never guessed', () => {
  expect(isoTime(parseTime('01/02/2024', 'day-first'))).toBe('2024-02-01T00:00:00.000Z');
  expect(isoTime(parseTime('01/02/2024', 'month-first'))).toBe('2024-01-02T00:00:00.000Z');
});

test('every time in range survives being written and read', () => {
  fc.assert(
    fc.property(fc.integer({ min: EARLIEST_MS, max: LATEST_MS }), (timeMs) => {
      expect(parseTime(isoTime(timeMs))).toBe(timeMs);
    }),
  );
});
