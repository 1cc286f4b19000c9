import fc from 'fast-check';
import { gridFilter } from '../test/support/grid-filter';
import { CPU_BACKENDS, filterAll, fixed, INDEX, mean, rms, simulatedReturns } from '../test/support/series';
import { restrictTo } from './family';

const LIVELY = {
  mu: 0.001,
  kappa: 0.05,
  theta: -9,
  sigma: 0.3,
  rho: -0.7,
  jumpRate: 0.04,
  jumpMean: -0.02,
  jumpSd: 0.04,
};

describe.each([
  ['sv', 1],
  ['svl', 7],
  ['svj', 20],
  ['svj', 2],
])('%s at lag %d against the grid filter', (model, lag) => {
  const parameters = restrictTo(model, LIVELY);
  const returns = simulatedReturns(parameters, 120);
  if (model === 'svj') returns[60] = -0.14;
  let exact;
  beforeAll(() => (exact = gridFilter(parameters, returns, lag)));

  test.each(CPU_BACKENDS)('%s', async (backend) => {
    const updates = await filterAll(returns, { model, learning: fixed(parameters), particles: 8192, lag, backend });
    const errors = (read) => exact.periods.map((period, t) => read(updates[t], period, returns[t]));
    expect(rms(errors((got, want) => got.filtered.volatility / want.volatility - 1))).toBeLessThan(0.002);
    expect(rms(errors((got, want) => got.filtered.jumpProbability - want.jumpProbability))).toBeLessThan(0.002);
    expect(rms(errors((got, want, r) => got.before.logDensity(r) - want.logLikelihood))).toBeLessThan(0.005);
    expect(rms(errors((got, want, r) => got.before.cdf(r) - want.cdf(r)))).toBeLessThan(0.001);
    expect(rms(errors((got, want) => want.cdf(got.before.lowerTail(0.01).quantile) / 0.01 - 1))).toBeLessThan(0.01);
    for (const [end, chance] of Object.entries({ volatilityLow: 0.05, volatilityHigh: 0.95 })) {
      expect(rms(errors((got, want) => want.volatilityCdf(got.filtered[end]) - chance))).toBeLessThan(0.002);
    }

    expect(updates.slice(0, lag).some(({ smoothed }) => smoothed)).toBe(false);
    const revised = (read) => exact.smoothed.map((period, t) => read(updates[t + lag].smoothed, period));
    expect(rms(revised((got, want) => got.volatility / want.volatility - 1))).toBeLessThan(0.008);
    expect(rms(revised((got, want) => got.jumpProbability - want.jumpProbability))).toBeLessThan(0.005);
  });
});

describe.each(CPU_BACKENDS)('on %s', (backend) => {
  test("constant volatility gives Merton's model exactly", async () => {
    const merton = { ...LIVELY, mu: 0, sigma: 0, theta: Math.log(0.01 ** 2), jumpMean: 0, jumpSd: Math.sqrt(8e-4) };
    const [{ filtered }] = await filterAll([-0.03], { learning: fixed(merton), backend });
    const [calm, jump] = [(0.96 / 0.01) * Math.exp(-4.5), (0.04 / 0.03) * Math.exp(-0.5)];
    expect(filtered.jumpProbability).toBeCloseTo(jump / (calm + jump), 5);
    expect(filtered.volatility).toBeCloseTo(0.01, 7);
    // Only the masses differ, and their triangular profile has a mean square of 4/3.
    expect(filtered.effectiveSampleSize).toBeCloseTo(768, 1);
  });

  test('the effective sample size is that of the exact weights', async () => {
    // At r = mu the weight is exp(-h/2), which is log-normal: (E w)^2 / E w^2 = exp(-Var(h) / 4).
    const sv = restrictTo('sv', LIVELY);
    const [{ filtered }] = await filterAll([sv.mu], { learning: fixed(sv), backend, particles: 4096 });
    expect(filtered.effectiveSampleSize / (0.75 * 4096)).toBeCloseTo(Math.exp(-(0.09 / (1 - 0.95 ** 2)) / 4), 2);
  });

  test('a crash leaves most of a small cloud alive', async () => {
    const returns = [...simulatedReturns(INDEX, 50), -0.229];
    const { filtered } = (await filterAll(returns, { learning: fixed(INDEX), backend, particles: 64 })).at(-1);
    expect(filtered.jumpProbability).toBeGreaterThan(0.999);
    expect(filtered.effectiveSampleSize).toBeGreaterThan(45);
  });

  test('no sequence of returns gives a number that is not finite, or out of its range', async () => {
    const value = fc.oneof(
      fc.constant(0),
      fc.double({ min: -1e12, max: 1e12, noNaN: true }),
      fc.integer({ min: -3000, max: 3000 }).map((n) => n / 1e5),
    );
    const runs = fc.array(fc.tuple(value, fc.integer({ min: 1, max: 15 })), { minLength: 10, maxLength: 40 });
    const learning = fc.constantFrom('cold', 'given', 'fixed');
    await fc.assert(
      fc.asyncProperty(runs, fc.constantFrom('sv', 'svl', 'svj'), learning, async (pairs, model, how) => {
        const returns = pairs.flatMap(([each, times]) => Array(times).fill(each));
        const start = how === 'cold' ? undefined : restrictTo(model, INDEX);
        const learning = { method: how === 'fixed' ? 'none' : 'em', start };
        const updates = await filterAll(returns, { model, learning, backend, particles: 36, lag: 3 });
        const faulty = updates.findIndex(({ filtered, smoothed, before, after, parameters }, t) => {
          if (!filtered) return returns.slice(0, t + 1).some((each) => each !== 0);
          const tail = after.lowerTail(0.01);
          const estimates = smoothed ? [filtered, smoothed] : [filtered];
          const numbers = [tail.quantile, tail.mean, before?.logDensity(returns[t]) ?? 0, ...Object.values(parameters)];
          return !(
            numbers.every(Number.isFinite) &&
            tail.mean <= tail.quantile &&
            estimates.every((each) => each.volatility > 0 && each.volatility < Infinity && each.jumpProbability <= 1) &&
            filtered.effectiveSampleSize > 0.999 &&
            filtered.effectiveSampleSize < 36.001
          );
        });
        expect(faulty).toBe(-1);
      }),
      { numRuns: 40 },
    );
  });
});

test('the smoothing lag changes no forecast', async () => {
  const returns = simulatedReturns(INDEX, 200);
  const forecasts = async (lag) => (await filterAll(returns, { lag, particles: 64 })).map(({ after }) => after);
  expect(await forecasts(0)).toEqual(await forecasts(20));
  expect(await forecasts(3)).toEqual(await forecasts(20));
});

test.each([1e-6, 100])('returns %d times as large give volatilities as many times as large', async (factor) => {
  const returns = simulatedReturns(INDEX, 300);
  const plain = await filterAll(returns, { particles: 128 });
  const scaled = await filterAll(
    returns.map((value) => factor * value),
    { particles: 128 },
  );
  expect(
    rms(scaled.map(({ filtered }, t) => filtered.volatility / plain[t].filtered.volatility / factor - 1)),
  ).toBeLessThan(1e-6);
});

test('a long run of stale prices does not talk the risk down', async () => {
  const returns = simulatedReturns(INDEX, 600);
  const updates = await filterAll([...returns, ...Array(700).fill(0)]);
  const usual = mean(updates.slice(100, 600).map(({ after }) => after.lowerTail(0.01).quantile));
  expect(updates.at(-1).after.lowerTail(0.01).quantile / usual).toBeGreaterThan(0.8);
  expect(updates.at(-1).parameters).toEqual(updates[630].parameters);
  expect(updates.at(-1).filtered.jumpProbability).toBe(0);
  expect(updates.at(-1).smoothed.jumpProbability).toBe(0);
});

test("weekends filled with Friday's price leave the forecasts for trading days about as they were", async () => {
  const returns = simulatedReturns(INDEX, 1500);
  const filled = returns.flatMap((value, t) => (t % 5 === 4 ? [value, 0, 0] : [value]));
  const plain = await filterAll(returns, { particles: 256 });
  const trading = (await filterAll(filled, { particles: 256 })).filter((_, t) => filled[t] !== 0);
  const ratios = plain.map(({ filtered }, t) => trading[t].filtered.volatility / filtered.volatility).slice(100);
  expect(Math.abs(mean(ratios) - 1)).toBeLessThan(0.05);
  expect(trading.at(-1).parameters.jumpRate).toBeLessThan(0.02);
});

test('a long peg leaves the forecast where it was', async () => {
  const restless = { ...INDEX, kappa: 0.001, sigma: 0.2 };
  const updates = await filterAll([...simulatedReturns(INDEX, 100), ...Array(500).fill(0)], {
    learning: fixed(restless),
  });
  const [early, late] = [110, 599].map((t) => updates[t].after.lowerTail(0.01).quantile);
  expect(Math.abs(late / early - 1)).toBeLessThan(0.02);
});
