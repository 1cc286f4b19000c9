import fc from 'fast-check';
import { parseNumber } from './number';

test.each([
  ['-1.5e-3', '.', -0.0015],
  ['.5', '.', 0.5],
  ['$1,234.50', '.', 1234.5],
  ['-$12', '.', -12],
  ['1.234,5 €', ',', 1234.5],
  ['1\u00a0234,5', ',', 1234.5],
  ["1'234.5", '.', 1234.5],
  ['(0.25)', '.', -0.25],
  ['0,25-', ',', -0.25],
  ['−０．５', '.', -0.5],
])('reads %p', (text, mark, expected) => expect(parseNumber(text, mark)).toBe(expected));

test.each([
  ['12,5', '.'],
  ['12.5', ','],
  ['0,125', '.'],
  ['1$2', '.'],
  ['(-1)', '.'],
  ['0x10', '.'],
  ['1e999', '.'],
  ['Infinity', '.'],
  ['5%', '.'],
  ['', '.'],
  ['-', '.'],
])('refuses %p with the decimal mark %p', (text, mark) => expect(parseNumber(text, mark)).toBeNaN());

test('every finite number survives being written and read, with either mark', () => {
  fc.assert(
    fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (value) => {
      expect(parseNumber(String(value))).toBe(value + 0);
      expect(parseNumber(String(value).replace('.', ','), ',')).toBe(value + 0);
    }),
  );
});
