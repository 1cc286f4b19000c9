import { NormalMixture } from '../numerics/normal-mixture';
import { INDEX, relativeError } from '../test/support/series';
import { restrictTo } from './models';
import { predictiveMixture } from './predictive';

test.each([0.05, 0.4, 0.8, 2])('condensing a cloud of spread %d moves VaR and ES by under 0.1%%', (spread) => {
  const raw = Array.from({ length: 32 }, (_, i) => (i - 15.5) / 4.5);
  const total = raw.reduce((sum, z) => sum + Math.exp((-z * z) / 2), 0);
  const bins = raw.map((z) => ({ weight: Math.exp((-z * z) / 2) / total, mean: spread * z, variance: 0 }));
  const whole = new NormalMixture(
    bins.map(({ weight, mean }) => ({ weight, mean: INDEX.mu, sd: Math.exp((mean - 9) / 2) })),
  );
  const condensed = predictiveMixture(bins, -9, restrictTo('sv', INDEX));
  for (const tail of [0.05, 0.01, 0.001]) {
    expect(relativeError(condensed.lowerTail(tail).quantile, whole.lowerTail(tail).quantile)).toBeLessThan(0.001);
    expect(relativeError(condensed.lowerTail(tail).mean, whole.lowerTail(tail).mean)).toBeLessThan(0.001);
  }
});
