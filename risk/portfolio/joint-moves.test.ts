import fc from 'fast-check';
import { RandomStream } from '../../numerics/random';
import { addRows, alone, historyOf, positionsOf, scenariosOf } from '../../test/support/scenarios';
import { mean, relativeError } from '../../test/support/series';
import { toVolatilityRatios } from './profit-volatility';
import { riskOf } from './risk-of';

const LEVELS = [0.99, 0.95];
const random = new RandomStream(1, 'joint moves');
/** Standard normal residuals of twelve symbols, correlated by 0.3. */
const rows = Array.from({ length: 1100 }, (_, t) =>
  Array.from({ length: 12 }, (_, i) => Math.sqrt(0.3) * random.normal(t, 0) + Math.sqrt(0.7) * random.normal(t, i + 1)),
);
const LONG = positionsOf(rows[0].map(() => 1));
const NEUTRAL = positionsOf(rows[0].map((_, i) => (-1) ** i));
const calm = scenariosOf(historyOf(rows));
const sdOf = (scenarios, positions) => riskOf(scenarios, positions, LEVELS).sd;
const varOf = (scenarios, positions) => riskOf(scenarios, positions, LEVELS).risks[0].var;
const after = (row, periods = 1) => scenariosOf(addRows(historyOf(rows), [row, row, row], rows.length), periods);

/** The mean correlation of two symbols. */
function correlationIn(scenarios) {
  const own = mean(LONG.map((position) => sdOf(scenarios, [position]) ** 2));
  return (sdOf(scenarios, LONG) ** 2 / (12 * own) - 1) / 11;
}

describe('after three days of large moves, while no scale has changed', () => {
  const common = after(rows[0].map((_, i) => -2.5 + 0.8 * (-1) ** (i >> 1)));
  // Its sum of squares is about the same.
  const single = after(rows[0].map((_, i) => (i === 0 ? -8.5 : 0.8 * (-1) ** (i >> 1) + 0.3)));

  test('a common shock raises the correlations, and one of a single symbol does not', () => {
    const [before, shared, own] = [calm, common, single].map((each) => correlationIn(alone('factors', each)));
    expect(Math.abs(before - 0.3)).toBeLessThan(0.08);
    expect(shared - before).toBeGreaterThan(0.12);
    expect(own - before).toBeLessThan(0.01);
  });

  test('it raises the VaR of a long book, and hardly that of a neutral one', () => {
    expect(varOf(common, LONG) / varOf(calm, LONG)).toBeGreaterThan(1.3);
    expect(varOf(single, LONG) / varOf(calm, LONG)).toBeLessThan(1.08);
    expect(varOf(common, NEUTRAL) / varOf(calm, NEUTRAL)).toBeLessThan(1.05);
  });

  test('the factor is expected to calm down over a horizon', () => {
    const row = rows[0].map(() => -2.5);
    const [day, month] = [1, 20].map((periods) => Math.log(after(row, periods).common.factors[0].next));
    const persistences = Array.from({ length: 20 }, (_, i) => 0.85 ** i);
    expect(month / day).toBeCloseTo(mean(persistences), 9);
  });
});

test('it finds as many factors as there are, with their loadings', () => {
  const independent = rows.map((_, t) => rows[0].map((_, i) => random.normal(t, i + 1)));
  const sectors = rows.map((row, t) => row.map((z, i) => 0.87 * z + 0.5 * (i < 6 ? 1 : -1) * random.normal(t, 99)));
  const [none, one, two] = [independent, rows, sectors].map((each) => scenariosOf(historyOf(each)).common);
  expect([none, one, two].map(({ factors }) => factors.length)).toEqual([0, 1, 2]);
  for (const [loading] of one.loadings.values()) expect(Math.abs(loading) * Math.sqrt(12)).toBeCloseTo(1, 0.4);
});

test("the volatility of a book's profits follows the true one, and learns on which side it rises", () => {
  for (const side of [1, -1]) {
    // GJR-GARCH, in which only falls raise the variance.
    let variance = 1;
    const truths = [];
    const profits = Float64Array.from({ length: 1000 }, (_, t) => {
      const value = Math.sqrt(variance) * random.normal(t, 77);
      truths.push(Math.sqrt(variance));
      variance = 0.03 + (value < 0 ? 0.18 * value * value : 0) + 0.88 * variance;
      return side * value;
    });
    toVolatilityRatios(profits);
    const sdOfLogs = (values) => Math.sqrt(mean(values.map((x) => Math.log(x) ** 2)) - mean(values.map(Math.log)) ** 2);
    expect(sdOfLogs(truths.map((truth, t) => truth * profits[t]))).toBeLessThan(0.4 * sdOfLogs(truths));
  }
});

test('a spread that has widened raises the VaR of those who hold it, at once for new positions', () => {
  const widening = rows.map(([a, b], t) => [a, a + (t < 1000 ? 0.1 : 0.3) * b]);
  const scenarios = scenariosOf(historyOf(widening));
  const [spread, both] = [positionsOf([1, -1]), positionsOf([1, 1])];
  expect(sdOf(alone('residuals', scenarios), spread)).toBeLessThan(0.0015);
  expect(relativeError(sdOf(alone('profits', scenarios), spread), 0.003)).toBeLessThan(0.3);
  expect(relativeError(sdOf(alone('profits', scenarios), both), 0.02)).toBeLessThan(0.15);
});

describe('for any positions', () => {
  const scenarios = scenariosOf(historyOf(rows.map(([a, b, c, d]) => [a, b, c, d, a])));
  const foreign = (principal) => ({ rates: [{ symbol: 'S3', power: -1 }], principal });
  const amounts = fc.array(fc.integer({ min: -99, max: 99 }), { minLength: 3, maxLength: 3 });
  const bookOf = ([a, b, c], times = 1) => [
    ...positionsOf([times * a, times * b]),
    { symbol: 'S2', amount: times * c, foreign: foreign(times * c) },
  ];

  test('contributions sum to ES, which is beyond VaR, and all figures scale with the book', () => {
    const property = fc.property(amounts, fc.double({ min: 1e-6, max: 1e9, noNaN: true }), (own, times) => {
      const [once, scaled] = [1, times].map((each) => riskOf(scenarios, bookOf(own, each), LEVELS));
      once.risks.forEach(({ var: loss, es }, i) => {
        expect(once.contributions.reduce((sum, each) => sum + each[i], 0)).toBeCloseTo(es, 9);
        expect(es).toBeGreaterThanOrEqual(loss);
        expect(scaled.risks[i].var / times).toBeCloseTo(loss, 9);
        expect(scaled.risks[i].es / times).toBeCloseTo(es, 9);
      });
      expect(scaled.sd / times).toBeCloseTo(once.sd, 9);
    });
    fc.assert(property, { numRuns: 30 });
  });

  test('VaR is the quantile of the same law that the PIT is from', () => {
    const property = fc.property(amounts, (own) => {
      // The table has a point at log odds of -3.
      const { risks, quantiles } = riskOf(scenarios, bookOf(own), [1 / (1 + Math.exp(-3))]);
      expect(quantiles[16]).toBeCloseTo(-risks[0].var, 7);
    });
    fc.assert(property, { numRuns: 30 });
  });

  test('an exact hedge has no risk, and adds none', () => {
    const property = fc.property(amounts, (own) => {
      const hedge = ['S0', 'S4'].map((symbol, i) => ({ symbol, amount: (-1) ** i * 1e3 * own[0] }));
      expect([Math.abs(varOf(scenarios, hedge)), sdOf(scenarios, hedge)]).toEqual([0, 0]);
      expect(varOf(scenarios, [...hedge, ...bookOf(own)])).toBeCloseTo(varOf(scenarios, bookOf(own)), 9);
    });
    fc.assert(property, { numRuns: 30 });
  });
});

test('symbols that are all alike, or that never move, have finite figures', () => {
  for (const rowOf of [([a]) => [a, a, -a], () => [0, 0, 0], ([a]) => [a, 0, 0]]) {
    const { risks, sd, quantiles } = riskOf(scenariosOf(historyOf(rows.map(rowOf))), positionsOf([3, 1, 2]), LEVELS);
    expect([risks[0].var, risks[0].es, sd, ...quantiles].every(Number.isFinite)).toBe(true);
  }
});
