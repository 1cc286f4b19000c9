import fc from 'fast-check';
import { normalCdf, normalQuantile } from '../../numerics/normal';
import { byHand } from '../../test/support/scenarios';
import { scoreOf } from './profit-law';
import { riskOf } from './risk-of';

const LEVELS = [0.99, 0.975, 0.95];
/** The quantiles of the standard normal law, in a jumbled order. */
const residuals = Float64Array.from({ length: 999 }, (_, i) => normalQuantile((((7 * i) % 999) + 1) / 1000));
const own = { residuals, count: 999, scale: 2, isChange: true };
const scenarios = byHand({
  end: 999,
  symbols: new Map([
    ['A', own],
    ['TWIN', own],
  ]),
  standIns: new Map([['NEW', { scale: 3, isChange: true }]]),
});
const forecastOf = (amounts) =>
  riskOf(
    scenarios,
    Object.entries(amounts).map(([symbol, amount]) => ({ symbol, amount })),
    LEVELS,
  );

test('normal scenarios give the normal law and its standard deviation', () => {
  const forecast = forecastOf({ A: -5 });
  expect(forecast.sd / 10).toBeCloseTo(1, 1.8);
  for (const z of [-3, -2.4, -1, 0, 0.3, 2, 3])
    expect(normalQuantile(scoreOf(forecast, LEVELS, 10 * z).pit)).toBeCloseTo(z, 1.5);
  // Its tails are exponential, so a loss beyond every scenario is unlikely but not impossible.
  const { pit } = scoreOf(forecast, LEVELS, -60);
  expect([pit > normalCdf(-6), pit < 1e-5]).toEqual([true, true]);
});

test('a stand-in has the Laplace law', () => {
  const forecast = forecastOf({ NEW: -2 });
  expect(forecast.sd).toBeCloseTo(6, 12);
  for (const z of [0.5, 2, 4]) {
    const tail = 0.5 * Math.exp(-Math.SQRT2 * z);
    expect(scoreOf(forecast, LEVELS, -6 * z).pit / tail).toBeCloseTo(1, 1.5);
    expect((1 - scoreOf(forecast, LEVELS, 6 * z).pit) / tail).toBeCloseTo(1, 1.5);
  }
});

test('the PIT rises with the profit, and is below 1 - level just when VaR is breached', () => {
  const amount = fc.integer({ min: -9, max: 9 });
  const step = fc.constantFrom(0, 1e-16, -1e-16, 3e-16, -3e-16, 1e-9, -1e-9, 0.1, -0.1, -2, 50, -50);
  const property = fc.property(amount, amount, fc.nat(2), step, (A, NEW, place, share) => {
    const forecast = forecastOf({ A, NEW });
    const pnl = -forecast.risks[place].var * (1 + share);
    const { pit, tested } = scoreOf(forecast, LEVELS, pnl);
    expect(LEVELS.map((level) => pit < 1 - level)).toEqual(tested.map(({ breach }) => breach));
    expect(scoreOf(forecast, LEVELS, pnl + 0.01).pit).toBeGreaterThanOrEqual(pit);
  });
  fc.assert(property, { numRuns: 200 });
});

test('an exact hedge has a PIT of a half while it holds, and of 0 or 1 when it breaks', () => {
  const forecast = forecastOf({ A: 1, TWIN: -1 });
  expect([-1, 0, 1].map((pnl) => scoreOf(forecast, LEVELS, pnl).pit)).toEqual([0, expect.closeTo(0.5, 12), 1]);
});

test('a forecast with no table is tested, but has no PIT', () => {
  expect(scoreOf({ risks: [{ var: 1, es: 2 }], quantiles: [] }, [0.99], -3)).toEqual({
    tested: [{ var: 1, es: 2, breach: true }],
    pit: undefined,
  });
});
