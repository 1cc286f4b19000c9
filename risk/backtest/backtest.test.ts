import fc from 'fast-check';
import { normalCdf, normalDensity, normalQuantile } from '../../numerics/normal';
import { RandomStream } from '../../numerics/random';
import reference from '../../test/reference/backtest.json';
import { LevelBacktest } from './backtest';
import { PitTests } from './pit-tests';
import { ShortfallTest } from './shortfall';
import { RollingCoverage } from './traffic-light';
import { verdictOf } from './verdict';

/** Reports on normal forecasts of these standard deviations, beside a constant one of 1.1%. */
function reportsOn(returns, sds, levels) {
  const pits = new PitTests();
  returns.forEach((value, t) => pits.add(normalCdf(value / sds[t])));
  return levels.map((level) => {
    const [backtest, z] = [new LevelBacktest(level), normalQuantile(level)];
    const shortfall = normalDensity(z) / (1 - level);
    returns.forEach((value, t) =>
      backtest.add(value, { var: z * sds[t], es: shortfall * sds[t], breach: value < -z * sds[t] }, [0.011 * z]),
    );
    return backtest.report(pits);
  });
}

/** Every number must match to six digits. */
const near = (expected) =>
  typeof expected === 'number'
    ? expect.closeTo(expected, 6 - Math.log10(Math.max(Math.abs(expected), 1e-6)))
    : Array.isArray(expected)
      ? expected.map(near)
      : Object.fromEntries(Object.entries(expected).map(([key, value]) => [key, near(value)]));

test.each(reference.series)(
  '$name: every statistic is that of SciPy or statsmodels',
  (series) => {
    const { count, level, stretch, swing, expected } = series;
    const { sin } = Math;
    let state = 12345;
    const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
    const returns = Array.from({ length: count }, (_, t) => 0.01 * (1 + 0.5 * sin(t / 20)) * normalQuantile(uniform()));
    const sds = returns.map((_, t) => stretch * 0.01 * (1 + swing * sin(t / 20)));
    expect(reportsOn(returns, sds, [level])[0]).toMatchObject(near(expected));
  },
  120_000,
);

test.each(reference.shortfall)("the ES test's p-value is near the simulated one for a $name law", (law) => {
  for (const [p, statistic] of Object.entries(law.points)) {
    const shortfall = new ShortfallTest(0.025);
    const loss = ((1 - statistic) * 250 * 0.025 * law.es) / 10;
    for (let t = 0; t < 250; t++) shortfall.add(t < 10 ? -loss : 0, { var: law.var, es: law.es, breach: t < 10 });
    expect(shortfall.result().statistic).toBeCloseTo(statistic, 9);
    expect(Math.abs(shortfall.result().p / p - 1)).toBeLessThan(0.2);
  }
});

// SciPy's binom.ppf at 0.95 and 0.9999. At 99% they are the Basel Committee's 5 and 10.
test.each([
  [0.99, 5, 10],
  [0.975, 11, 17],
  [0.95, 18, 27],
  [0.999999, 1, 2],
])('at %d the light is yellow from %d breaches and red from %d', (level, yellow, red) => {
  const coverage = new RollingCoverage(level);
  const lights = Array.from({ length: 30 }, (_, t) => coverage.add(t > 0).trafficLight);
  expect([lights[0], lights.indexOf('yellow'), lights.indexOf('red')]).toEqual(['green', yellow, red]);
});

test('the rolling count is that of the last 250 periods', () => {
  fc.assert(
    fc.property(fc.array(fc.boolean(), { minLength: 240, maxLength: 600, size: 'max' }), (breaches) => {
      const coverage = new RollingCoverage(0.99);
      const last = breaches.map((breach) => coverage.add(breach)).at(-1);
      const window = breaches.slice(-250);
      expect(last).toMatchObject({ observations: window.length, breaches: window.filter(Boolean).length });
    }),
    { numRuns: 30 },
  );
});

test('no series gives a p-value outside 0 to 1, or a statistic that is not finite', () => {
  const value = fc.oneof(fc.constantFrom(0, -1e12, 1e12, -0.05), fc.double({ min: -0.05, max: 0.05, noNaN: true }));
  const run = fc.tuple(value, fc.integer({ min: 1, max: 30 })).map(([each, count]) => Array(count).fill(each));
  fc.assert(
    fc.property(fc.array(run, { minLength: 1, maxLength: 5 }), (runs) => {
      const returns = runs.flat();
      const [report] = reportsOn(returns, Array(returns.length).fill(0.01), [0.99]);
      const results = [...Object.values(report.tests), report.baselines[0].dieboldMariano].filter(Boolean);
      expect(results.filter(({ statistic, p }) => !(Number.isFinite(statistic) && p >= 0 && p <= 1))).toEqual([]);
    }),
    { numRuns: 300 },
  );
});

describe('the verdict', () => {
  const LEVELS = [0.99, 0.975, 0.95];
  const normals = (count, seed) => {
    const random = new RandomStream(seed, 'verdict');
    return Array.from({ length: count }, (_, t) => 0.01 * random.normal(t, 0));
  };
  const judge = (returns, sd = 0.01) => verdictOf(reportsOn(returns, Array(returns.length).fill(sd), LEVELS));

  test('rejects a correct model at most 5% of the time', () => {
    const verdicts = Array.from({ length: 100 }, (_, seed) => judge(normals(500, seed)).verdict);
    expect(verdicts.filter((verdict) => verdict === 'accepted').length).toBeGreaterThanOrEqual(95);
  });

  test.each([
    [0.008, /^99% VaR is too low: \d+ breaches, where 20.0 were expected\.$/],
    [0.013, /^99% VaR is too high/],
  ])('rejects a standard deviation of %d for a true 0.01', (sd, reason) => {
    const { verdict, reasons } = judge(normals(2000, 1), sd);
    expect([verdict, reasons[0]]).toEqual(['rejected', expect.stringMatching(reason)]);
  });

  test('rejects the right number of breaches if they come together, or are too deep', () => {
    const returns = normals(2000, 1);
    expect(judge(returns).verdict).toBe('accepted');
    const bunched = [...returns.slice(0, 1000).sort((a, b) => a - b), ...returns.slice(1000)];
    expect(judge(bunched).reasons[0]).toMatch(/depend on whether the period before had one/);
    expect(judge(returns.map((value) => (value < -0.0233 ? 3 * value : value))).reasons[0]).toMatch(/ES is too low/);
  });

  test('does not accept on a short sample, and says how the baseline compares', () => {
    const { verdict, reasons } = judge(normals(249, 1));
    expect(verdict).toBe('inconclusive');
    expect(reasons.at(-1)).toMatch(/^Its quantile loss is \d+\.\d% (low|high)er than that of EWMA/);
  });
});
