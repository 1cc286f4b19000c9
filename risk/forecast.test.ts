import fc from 'fast-check';
import { NormalMixture } from '../numerics/normal-mixture';
import { forecastOf, score } from './forecast';

const forecast = forecastOf(new NormalMixture().add(1, 0.001, 0.02), [0.99, 0.975]);

test('a normal forecast has the textbook VaR and ES, as positive losses', () => {
  expect(forecast.risks[0].var).toBeCloseTo(0.02 * 2.326348 - 0.001, 7);
  expect(forecast.risks[0].es).toBeCloseTo(0.02 * 2.665214 - 0.001, 7);
  expect(forecast.risks[1].var).toBeCloseTo(0.02 * 1.959964 - 0.001, 7);
  expect(forecast.risks[1].es).toBeCloseTo(0.02 * 2.337803 - 0.001, 7);
});

test('a loss of exactly the VaR is no breach', () => {
  const { tested } = score(forecast, -forecast.risks[0].var);
  expect([tested[0].breach, tested[1].breach]).toEqual([false, true]);
});

test('a breach is a PIT below the tail probability', () => {
  fc.assert(
    fc.property(fc.integer({ min: -800, max: 800 }), (basisPoints) => {
      const { tested, pit } = score(forecast, basisPoints / 1e4);
      expect([tested[0].breach, tested[1].breach]).toEqual([pit < 0.01, pit < 0.025]);
    }),
  );
});
