import fc from 'fast-check';
import { bondValue, paidBetween, paymentsAfter } from './bond';
import { Curve } from './curve';

const DAY = 86_400_000;
const frequencies = fc.constantFrom(1, 2, 4, 12);

test('a bond whose coupon is the par yield of its tenor is worth its face, at any level of rates', () => {
  const years = [0.25, 1, 2, 5, 10, 30];
  const steps = fc.array(fc.integer({ min: -30, max: 30 }), { minLength: 6, maxLength: 6 });
  const property = fc.property(fc.integer({ min: -100, max: 600 }), steps, frequencies, (level, own, frequency) => {
    const yields = own.map((step) => (level + step) / 1e4);
    const curve = new Curve({ kind: 'par', frequency, years }).fit(yields);
    for (let i = 1; i < years.length; i++) {
      const terms = { coupon: yields[i], frequency, maturityMs: Date.UTC(2020 + years[i], 4, 15) };
      expect(bondValue(terms, paymentsAfter(terms, Date.UTC(2020, 4, 15)), curve)).toBeCloseTo(1, 12);
    }
  });
  fc.assert(property);
});

test('day by day, a bond pays each coupon once, and its face at the end', () => {
  const property = fc.property(fc.integer({ min: 18_000, max: 20_000 }), frequencies, (day, frequency) => {
    const terms = { coupon: 0.06, frequency, maturityMs: day * DAY };
    const paid = Array.from({ length: 740 }, (_, i) => (day - 720 + i) * DAY)
      .map((timeMs) => paidBetween(terms, paymentsAfter(terms, timeMs - DAY), paymentsAfter(terms, timeMs)))
      .filter((each) => each !== 0);
    expect(paid).toEqual([...Array(2 * frequency - 1).fill(0.06 / frequency), 0.06 / frequency + 1]);
  });
  fc.assert(property, { numRuns: 20 });
});
