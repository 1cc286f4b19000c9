import { MARKETS, rejectedBy, reportsOn } from '../../test/support/overlapping';
import { LevelBacktest } from './backtest';
import { HorizonBacktest } from './horizon-backtest';
import { clusteredProbability, varianceInflation } from './overlap';
import { PitTests } from './pit-tests';
import { zonesOf } from './traffic-light';
import { verdictOf } from './verdict';

const PLAN = { level: 0.95, periods: 10, length: 2000 };
const truth = () => ({ var: 1.644854 * Math.sqrt(10), es: 2.062713 * Math.sqrt(10) });

test("at the median, the inflation follows from Sheppard's formula", () => {
  const inflation = 1 + 2 * (2 / Math.PI) * Math.asin(0.5);
  expect(varianceInflation(0.5, { periods: 2, every: 1 }, Infinity)).toBeCloseTo(inflation, 9);
  expect(varianceInflation(0.99, { periods: 10, every: 1 }, Infinity, 1)).toBeCloseTo(10, 9);
});

test('the law of clustered breaches has the mean and the variance that it is asked for', () => {
  const terms = Array.from({ length: 251 }, (_, count) => clusteredProbability(count, 250, 0.01, 6));
  const moment = (power) => terms.reduce((sum, chance, count) => sum + chance * (count - 2.5) ** power, 0);
  expect([0, 1, 2].map(moment)).toEqual([1, 0, 6 * 2.475].map((each) => expect.closeTo(each, 6)));
});

test("windows that do not overlap have Basel's zones, and the tests of one period", () => {
  expect(zonesOf(0.99, { periods: 10, every: 10 })).toEqual({ yellow: 5, red: 10 });
  const [long, short] = [new HorizonBacktest(0.9, { periods: 10, every: 10 }), new LevelBacktest(0.9)];
  for (let t = 0; t < 100; t++) {
    const tested = { var: 1, es: 1.4, breach: t % 7 === 0 };
    long.add('', tested.breach ? -2 : 0, tested);
    short.add(tested.breach ? -2 : 0, tested, []);
  }
  expect(short.report(new PitTests()).tests).toMatchObject(long.report().tests);
});

test('about 5% of correct models are rejected at 5%, and nearly all whose VaR is a third too low', () => {
  const right = reportsOn(MARKETS.normal, truth, { ...PLAN, runs: 200 });
  const low = reportsOn(MARKETS.normal, truth, { ...PLAN, runs: 20, factor: 2 / 3 });
  for (const name of ['kupiec', 'acerbiSzekely']) {
    expect(Math.abs(rejectedBy(right, name) - 0.05)).toBeLessThan(0.04);
    expect(rejectedBy(low, name)).toBeGreaterThan(0.9);
  }
});

test('a horizon alone can reject a model, and one that was never tested is named', () => {
  const day = { level: 0.95, observations: 2000, breaches: 100, tests: {}, coverage: {}, baselines: [] };
  const reports = reportsOn(MARKETS.normal, truth, { ...PLAN, runs: 1, factor: 0.5 });
  const { verdict, reasons } = verdictOf([day], undefined, { asked: [10, 250], reports });
  expect(verdict).toBe('rejected');
  expect(reasons[0]).toMatch(/^10-period 95% VaR is too low/);
  expect(reasons).toContain('Caution: no window of 250 periods was tested.');
});
