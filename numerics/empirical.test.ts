import fc from 'fast-check';
import { Empirical } from './empirical';

const law = new Empirical([-4, -1, 0, 2], 1.5);

// Excel's PERCENTILE.EXC, and NumPy's quantile with method="weibull".
test.each([
  [0.2, -4],
  [0.3, -2.5],
  [0.75, 1.5],
])('the %d quantile is %d', (probability, quantile) => {
  expect(law.lowerTail(probability).quantile).toBeCloseTo(quantile, 12);
});

test.each([0.01, 0.2, 0.3, 0.75, 0.95])('the density integrates to the probability %d and the tail mean', (p) => {
  const { quantile, mean } = law.lowerTail(p);
  let [mass, moment] = [0, 0];
  for (let x = quantile - 0.0005; x > -40; x -= 0.001) {
    mass += 0.001 * Math.exp(law.logDensity(x));
    moment += 0.001 * x * Math.exp(law.logDensity(x));
  }
  expect([mass, law.cdf(quantile), moment / mass]).toEqual([p, p, mean].map((x) => expect.closeTo(x, 3)));
});

test('with ties too, a value is below the quantile exactly when its CDF is below the probability', () => {
  const whole = fc.integer({ min: -5, max: 5 });
  fc.assert(
    fc.property(
      fc.array(whole, { minLength: 1, maxLength: 30 }),
      whole,
      fc.constantFrom(0.013, 0.31),
      (sample, x, p) => {
        const tied = new Empirical(
          sample.sort((a, b) => a - b),
          1,
        );
        expect(x < tied.lowerTail(p).quantile).toBe(tied.cdf(x) < p);
        expect(Number.isFinite(tied.logDensity(x))).toBe(true);
      },
    ),
    { numRuns: 1000 },
  );
});

test('the standard deviation is that of its quantiles', () => {
  const values = Array.from({ length: 200_000 }, (_, i) => law.quantile((i + 0.5) / 200_000));
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  const variance = values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length;
  expect(law.sd).toBeCloseTo(Math.sqrt(variance), 3);
});
