import { FIGURE, shortTime } from './format';

test.each([
  ['percent', -0.2289, '−22.89%'],
  ['percent', 0.0000312, '0.0031%'],
  ['percent', 0.000549, '0.055%'],
  ['percent', -0, '0.00%'],
  ['money', 1234567.8, '1,234,568'],
  ['plain', -0.0004126, '−0.000413'],
])('%s %d is %s', (unit, value, text) => expect(FIGURE[unit](value)).toBe(text));

test.each([
  ['1987-10-19T00:00:00.000Z', '1987-10-19'],
  ['2024-01-31T21:00:00.000Z', '2024-01-31 21:00:00'],
  ['2024-01-31T00:00:00.250Z', '2024-01-31 00:00:00.250'],
])('%s is %s', (time, text) => expect(shortTime(time)).toBe(text));
