import fc from 'fast-check';
import { RandomStream } from '../../numerics/random';
import { INDEX, mean, relativeError, rms, simulatedReturns } from '../../test/support/series';
import { Egarch } from './egarch';
import { Ewma } from './ewma';
import { Garch } from './garch';
import { Historical } from './historical';

const egarch = () => new Egarch({ memory: 2500, freedom: 1.8 });
const nimble = () => new Egarch({ memory: 400, freedom: 4 });
const ALL = { ewma: () => new Ewma(), historical: () => new Historical(), garch: () => new Garch(), egarch, nimble };
const fed = (expert, returns) => (returns.forEach((value) => expert.observe(value, NaN)), expert);
const valueAtRisk = (expert, tail = 0.01) => -expert.forecast().lowerTail(tail).quantile;

test('EWMA is RiskMetrics: a normal law whose variance decays by 0.94', () => {
  const returns = simulatedReturns(INDEX, 600);
  const variance = returns.toReversed().reduce((sum, value, age) => sum + 0.06 * 0.94 ** age * value ** 2, 0);
  expect(relativeError(valueAtRisk(fed(new Ewma(), returns)), 2.3263478740408 * Math.sqrt(variance))).toBeLessThan(
    1e-9,
  );
});

test('historical simulation reads the quantile of the last 250 returns', () => {
  const returns = simulatedReturns(INDEX, 600).with(349, -1e12);
  const [, second, third] = returns.slice(-250).sort((a, b) => a - b);
  expect(valueAtRisk(fed(new Historical(), returns))).toBeCloseTo(-(0.49 * second + 0.51 * third), 12);
});

test('GARCH finds the volatility and the skewed tails of a GJR process', () => {
  // Residuals are N(0.1, 0.64) nine times in ten and N(-0.9, 3.34) otherwise. SciPy gives their 1% and 99% quantiles.
  const random = new RandomStream(1, 'gjr');
  const expert = new Garch();
  const [errors, lower, upper] = [[], [], []];
  for (let t = 0, variance = 1e-4; t < 12_000; t++) {
    const sd = Math.sqrt(variance);
    if (t > 4000) {
      errors.push(expert.volatility / sd - 1);
      lower.push(valueAtRisk(expert) / sd);
      upper.push(-valueAtRisk(expert, 0.99) / sd);
    }
    const z = random.normal(t, 0);
    const value = sd * (random.uniform(t, 1) < 0.9 ? 0.1 + 0.8 * z : -0.9 + Math.sqrt(3.34) * z);
    expert.observe(value);
    variance = 4e-6 + (value < 0 ? 0.12 : 0.01) * value ** 2 + 0.88 * variance;
  }
  expect(rms(errors.map((error) => error - mean(errors)))).toBeLessThan(0.07);
  // The symmetric prior holds back some of the skew. A symmetric law would miss by 17% and 26%.
  expect(relativeError(mean(lower), 3.243)).toBeLessThan(0.12);
  expect(relativeError(mean(upper), 2.125)).toBeLessThan(0.08);
});

test('EGARCH learns which sign raises the volatility', () => {
  for (const rho of [-0.7, 0.7]) {
    const returns = simulatedReturns({ ...INDEX, rho, jumpRate: 0 }, 4000);
    const { volatility } = fed(egarch(), returns);
    const after = (shock) => fed(egarch(), [...returns, shock * volatility]).volatility;
    // In the model the difference is 2 sigma rho, or 0.19.
    expect(Math.sign(rho) * Math.log(after(2) / after(-2))).toBeGreaterThan(0.1);
  }
});

test('high-low ranges bring EGARCH nearer to the true volatility', () => {
  const random = new RandomStream(1, 'ranges');
  const [plain, ranged] = [egarch(), egarch()];
  const errors = [[], []];
  for (let t = 0, level = 0; t < 3000; t++) {
    level = 0.98 * level + 0.08 * random.normal(t, 0);
    const sd = 0.01 * Math.exp(level);
    if (t > 500) [plain, ranged].forEach((expert, i) => errors[i].push(Math.log(valueAtRisk(expert) / (2.326 * sd))));
    const path = [0];
    for (let k = 1; k <= 25; k++) path.push(path[k - 1] + (sd / 5) * random.normal(t, k));
    plain.observe(path[25], NaN);
    ranged.observe(path[25], Math.max(...path) - Math.min(...path));
  }
  expect(rms(errors[1])).toBeLessThan(0.85 * rms(errors[0]));
});

describe.each(Object.entries(ALL))('%s', (_, create) => {
  test('rescaling the returns rescales the forecast', () => {
    const returns = simulatedReturns(INDEX, 400);
    const small = fed(
      create(),
      returns.map((value) => value * 1e-6),
    );
    expect(relativeError(1e6 * valueAtRisk(small), valueAtRisk(fed(create(), returns)))).toBeLessThan(1e-6);
  });

  test('no run of returns or ranges gives a forecast that is not finite', () => {
    const size = fc.oneof(
      fc.constantFrom(0, 1e12, 1e-300),
      fc.integer({ min: -8, max: 1 }).map((power) => 10 ** power),
    );
    const run = fc.tuple(
      size,
      fc.constantFrom(1, -1),
      fc.oneof(size, fc.constant(NaN)),
      fc.integer({ min: 1, max: 400 }),
    );
    fc.assert(
      fc.property(fc.array(run, { minLength: 1, maxLength: 6 }), (runs) => {
        const expert = fed(create(), [0.01]);
        for (const [value, sign, range, count] of runs) {
          for (let t = 0; t < count; t++) expert.observe(sign * value, range);
          const law = expert.forecast();
          const { quantile, mean } = law.lowerTail(0.01);
          expect([quantile, mean, law.logDensity(1e12), law.cdf(0), 1 / law.scale].every(Number.isFinite)).toBe(true);
        }
      }),
      { numRuns: 60 },
    );
  });
});
