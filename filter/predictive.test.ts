import { INDEX, mixtureOf, relativeError } from '../test/support/series';
import { predictiveMixture } from './predictive';

test.each([0.05, 0.4, 0.8, 2])('condensing a cloud of spread %d moves VaR and ES by under 0.02%%', (spread) => {
  const raw = Array.from({ length: 32 }, (_, i) => (i - 15.5) / 4.5);
  const total = raw.reduce((sum, z) => sum + Math.exp((-z * z) / 2), 0);
  const bins = raw.map((z) => ({ weight: Math.exp((-z * z) / 2) / total, mean: spread * z, variance: 0 }));
  const { mu, jumpRate, jumpMean, jumpSd } = INDEX;
  const whole = mixtureOf(
    bins.flatMap(({ weight, mean }) => [
      { weight: weight * (1 - jumpRate), mean: mu, sd: Math.exp((mean - 9) / 2) },
      { weight: weight * jumpRate, mean: mu + jumpMean, sd: Math.hypot(Math.exp((mean - 9) / 2), jumpSd) },
    ]),
  );
  const condensed = predictiveMixture(bins.flatMap(Object.values), -9, INDEX);
  for (const tail of [0.05, 0.01, 0.001]) {
    expect(relativeError(condensed.lowerTail(tail).quantile, whole.lowerTail(tail).quantile)).toBeLessThan(0.0002);
    expect(relativeError(condensed.lowerTail(tail).mean, whole.lowerTail(tail).mean)).toBeLessThan(0.0002);
  }
});
