import fc from 'fast-check';
import { relativeError } from '../test/support/series';
import { normalCdf, normalQuantile } from './normal';

// mpmath.ncdf at 40 digits.
test.each([
  [-37, 5.725571222524577e-300],
  [-20, 2.753624118606234e-89],
  [-8.5, 9.47953482220332e-18],
  [-3.3, 0.0004834241423837772],
  [-1, 0.1586552539314571],
  [-0.01, 0.4960106436853684],
  [0.4, 0.6554217416103242],
  [2.5, 0.993790334674224],
])('the CDF at %d is right to 12 digits', (x, expected) => {
  expect(relativeError(normalCdf(x), expected)).toBeLessThan(1e-12);
});

test('the CDF reaches its limits', () => {
  expect([-Infinity, -1e9, 1e9, Infinity].map((x) => normalCdf(x))).toEqual([0, 0, 1, 1]);
});

// scipy.stats.norm.ppf
test.each([
  [1e-15, -7.941345326170998],
  [1e-6, -4.753424308822899],
  [0.01, -2.3263478740408408],
  [0.3, -0.5244005127080409],
  [0.95, 1.6448536269514722],
])('the quantile of %d is right to 12 digits', (probability, expected) => {
  expect(normalQuantile(probability)).toBeCloseTo(expected, 12);
});

test('the quantile inverts the CDF', () => {
  fc.assert(
    fc.property(fc.double({ min: -30, max: 4, noNaN: true }), (x) => {
      expect(normalQuantile(normalCdf(x))).toBeCloseTo(x, 9);
    }),
  );
});
