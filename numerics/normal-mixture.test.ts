import fc from 'fast-check';
import { mixtureOf, relativeError } from '../test/support/series';

const crashProne = mixtureOf([
  { weight: 0.7, mean: 0.001, sd: 0.01 },
  { weight: 0.29, mean: 0.001, sd: 0.02 },
  { weight: 0.01, mean: -0.05, sd: 0.08 },
]);

// SciPy: brentq on the CDF, and quad on x times the density.
test.each([
  [0.05, -0.022029169691748125, -0.039286687436691226],
  [0.01, -0.04196771321902186, -0.08134041103588217],
  [0.001, -0.15252412524367637, -0.19039866554599544],
])('the lower %d tail agrees with numerical integration', (probability, quantile, mean) => {
  const tail = crashProne.lowerTail(probability);
  expect(relativeError(tail.quantile, quantile)).toBeLessThan(1e-8);
  expect(relativeError(tail.mean, mean)).toBeLessThan(1e-8);
});

test('the CDF and the log density agree with SciPy', () => {
  expect(crashProne.cdf(-0.03)).toBeCloseTo(0.0242299053266792, 13);
  expect(crashProne.logDensity(-0.03)).toBeCloseTo(0.7016813401259719, 12);
});

test('the log density stays exact where the density underflows', () => {
  const single = mixtureOf([{ weight: 1, mean: 0, sd: 1 }]);
  expect(single.logDensity(100)).toBeCloseTo(-5000 - Math.log(2 * Math.PI) / 2, 9);
});

test('for any mixture, the quantile has the right probability and the tail mean lies below it', () => {
  const power = (min, max) => fc.double({ min, max, noNaN: true }).map((exponent) => 10 ** exponent);
  const component = fc.record({
    weight: power(-6, 0),
    mean: fc.double({ min: -5, max: 5, noNaN: true }),
    sd: power(-4, 2),
  });
  fc.assert(
    fc.property(fc.array(component, { minLength: 1, maxLength: 12 }), power(-6, -0.31), (components, probability) => {
      const total = components.reduce((sum, { weight }) => sum + weight, 0);
      const mixture = mixtureOf(components.map((each) => ({ ...each, weight: each.weight / total })));
      const tail = mixture.lowerTail(probability);
      expect(relativeError(mixture.cdf(tail.quantile), probability)).toBeLessThan(1e-6);
      expect(tail.mean).toBeLessThan(tail.quantile);
    }),
    { numRuns: 2000 },
  );
});
