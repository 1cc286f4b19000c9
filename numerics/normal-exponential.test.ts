import fc from 'fast-check';
import { normal } from '../test/support/reference-filters';
import { EXPONENTIAL_PARTS, exponentOfSum, heightOfSum, normalGivenSum } from './normal-exponential';
import { normalCdf } from './normal';

const logDensityOfSum = (sum, mean) => Math.log(heightOfSum(sum, mean) * normal(0, 1)) + exponentOfSum(sum, mean);

/** The joint density of the sum and of a normal part below `highest`, by the midpoint rule. */
function integral(sum, mean, highest = sum) {
  const top = Math.min(highest, 12);
  const step = Math.min(top + 14, 40 * mean) / 20_000;
  let total = 0;
  for (let z = top - step / 2, i = 0; i < 20_000; z -= step, i++) total += normal(z, 1) * Math.exp((z - sum) / mean);
  return (total * step) / mean;
}

test('the density of the sum, and the quantiles of its normal part, are those of the convolution', () => {
  const between = (min, max) => fc.double({ min, max, noNaN: true });
  const property = fc.property(between(-6, 10), between(-5, 3), between(0.01, 0.99), (sum, logMean, probability) => {
    const mean = Math.exp(logMean);
    const density = integral(sum, mean);
    expect(logDensityOfSum(sum, mean)).toBeCloseTo(Math.log(density), 4);
    expect(integral(sum, mean, normalGivenSum(sum, mean, probability)) / density).toBeCloseTo(probability, 2);
  });
  fc.assert(property, { numRuns: 60 });
});

test('far out, the sum has the tail of its exponential on one side and of its normal on the other', () => {
  expect(logDensityOfSum(1e4, 2)).toBeCloseTo(-5000 + 1 / 8 - Math.LN2, 8);
  expect(logDensityOfSum(-1e3, 1)).toBeCloseTo(-5e5 - Math.log(1001 * Math.sqrt(2 * Math.PI)), 4);
  expect(normalGivenSum(1e4, 2, 0.5)).toBeCloseTo(0.5, 10);
});

test("the mixture has an exponential's tail and mean", () => {
  const over = (of) => EXPONENTIAL_PARTS.reduce((total, part) => total + part.weight * of(part), 0);
  for (let x = 0.5; x <= 20; x += 0.1)
    expect(Math.abs(over(({ mean, sd }) => normalCdf((mean - x) / sd)) * Math.exp(x) - 1)).toBeLessThan(0.005);
  expect(Math.abs(over(({ mean }) => mean) - 1)).toBeLessThan(0.006);
});
