import { zeroRates } from './zero-rates';

const years = [0.25, 1, 2, 5, 10, 30];
const par = { kind: 'par', frequency: 2, years };

test('a flat par curve has its own yield as every zero rate, whichever tenors are missing', () => {
  const [short, flat] = [4 * Math.log(1.01), 2 * Math.log(1.02)].map((rate) => expect.closeTo(rate, 12));
  expect(zeroRates(par, [4, 4, 4, NaN, 4, 4])).toEqual([short, flat, flat, NaN, flat, flat]);
});

test('a par bond of two payments is worth par on the zero rates', () => {
  const [first, second] = zeroRates({ kind: 'par', frequency: 1, years: [1, 2] }, [-0.5, 3]);
  expect(0.03 * Math.exp(-first) + 1.03 * Math.exp(-2 * second)).toBeCloseTo(1, 12);
});

test('a long par yield with nothing near below it has no zero rate, but a zero yield does', () => {
  const percents = [1, NaN, NaN, NaN, 4, 5];
  expect(zeroRates(par, percents).map(Number.isNaN)).toEqual([false, true, true, true, true, true]);
  expect(zeroRates({ kind: 'zero', frequency: 1, years }, percents)[5]).toBeCloseTo(Math.log(1.05), 12);
});
