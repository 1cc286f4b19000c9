import fc from 'fast-check';
import { RandomStream } from '../../numerics/random';
import { relativeError } from '../../test/support/series';
import { ResidualLaw } from './residual-law';

test.each([1, -1])('it learns a strong skew, of sign %d', (sign) => {
  // A log-normal law with a skewness of 1.1, whose quantiles are those of its normal.
  const residual = (normal) => (sign * (Math.exp(0.35 * normal) - 1.0632)) / 0.384;
  const [random, law] = [new RandomStream(1, 'skew'), new ResidualLaw()];
  for (let t = 0; t < 6000; t++) law.learn(residual(random.normal(t, 0)));
  const learned = law.scaledBy(1);
  // The two are 1.62 and 3.11 from the mean, so a symmetric law would miss each by a quarter or more.
  expect(relativeError(learned.lowerTail(0.01).quantile, residual(-sign * 2.3263))).toBeLessThan(0.07);
  expect(relativeError(learned.lowerTail(0.99).quantile, residual(sign * 2.3263))).toBeLessThan(0.07);
});

test('its score is the slope of its log density in the log of the volatility', () => {
  const residual = fc.double({ min: -8, max: 8, noNaN: true });
  fc.assert(
    fc.property(fc.array(residual, { maxLength: 50 }), residual, (past, z) => {
      const law = new ResidualLaw();
      for (const each of past) law.learn(each);
      const [below, above] = [-1e-5, 1e-5].map((step) => law.scaledBy(Math.exp(step)).logDensity(z));
      expect([law.scaledBy(1).scaleScore(z), law.learn(z)]).toEqual(
        Array(2).fill(expect.closeTo((above - below) / 2e-5, 3)),
      );
    }),
  );
});

test.each([0, 0.7, 1e9])('thousands of residuals of %d leave it a law with some width', (residual) => {
  const law = new ResidualLaw();
  for (let t = 0; t < 5000; t++) law.learn(residual);
  const [lower, upper] = [0.01, 0.99].map((tail) => law.scaledBy(1).lowerTail(tail).quantile);
  expect(upper - lower).toBeGreaterThan(0.2);
  expect(upper - lower).toBeLessThan(100);
});
