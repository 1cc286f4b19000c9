import { MODELS } from '../filter/catalogue';
import { mean, relativeError, rms } from '../test/support/series';
import { typicalFactors, typicalVolatility } from './factors';
import { simulateMarket } from './market';

const svl = (volatility, rho = 0) => ({
  ...MODELS.svl.typical,
  mu: 0,
  kappa: 0.3,
  sigma: 0.5,
  theta: 2 * Math.log(volatility),
  rho,
});
/** Of the log variance. */
const SPREAD = 0.5 ** 2 / (1 - 0.7 ** 2);
const FACTORS = {
  parameters: [svl(0.01, -0.6), svl(0.02)],
  loadings: new Map(Object.entries({ A: [1, 0.3], B: [0.8, -0.6], C: [1.2, 0], D: [0.9, 0] })),
};

function simulated(symbols, steps, rest = {}) {
  const instruments = new Map(symbols.map((symbol) => [symbol, svl(0.01)]));
  const market = { instruments, factors: FACTORS, steps, startMs: 0, intervalMs: 86_400_000, seed: 1, truth: true };
  const ticks = [...simulateMarket({ ...market, model: 'svl', ...rest })].flat();
  return symbols.map((symbol) => ticks.filter((tick) => tick.symbol === symbol));
}
const product = (a, b) => mean(a.map((tick, t) => tick.return * b[t].return));
const correlation = (a, b) => product(a, b) / Math.sqrt(product(a, a) * product(b, b));

describe('a market with factors', () => {
  const [A, B, C, D] = simulated(['A', 'B', 'C', 'D'], 30_000);

  test('has the covariances and the fourth moments of its closed form', () => {
    const unit = 1e-4 * Math.exp(SPREAD / 2);
    const wanted = [
      [A, A, 1 + 4 * 0.09 + 1],
      [B, B, 0.64 + 4 * 0.36 + 1],
      [A, B, 0.8 - 4 * 0.18],
      [A, C, 1.2],
      [B, D, 0.72],
    ];
    for (const [a, b, covariance] of wanted)
      expect(Math.abs(product(a, b) / unit - covariance)).toBeLessThan(
        (0.04 * Math.sqrt(product(a, a) * product(b, b))) / unit,
      );
    const fourth = mean(C.map((tick, t) => (tick.return * D[t].return) ** 2)) / unit ** 2;
    expect(relativeError(fourth, 3 * Math.exp(SPREAD) * 1.44 * 0.81 + 1.44 + 0.81 + 1)).toBeLessThan(0.1);
  });

  test('tells each return its true volatility, and the common part of it', () => {
    expect(rms(B.map((tick) => tick.return / tick.trueVolatility))).toBeCloseTo(1, 1.7);
    const covariances = C.map((tick, t) => tick.trueCommonVolatility * D[t].trueCommonVolatility);
    expect(mean(C.map((tick, t) => (tick.return * D[t].return) / covariances[t]))).toBeCloseTo(1, 1);
  });

  test('is more correlated after a common fall than after a rise', () => {
    const after = (sign) =>
      [C, D].map((own) => own.filter((_, t) => t > 0 && sign * (C[t - 1].return + D[t - 1].return) > 0.04));
    expect(correlation(...after(-1))).toBeGreaterThan(correlation(...after(1)) + 0.1);
  });

  test('gives a symbol the same returns whatever else is simulated, and with or without signals', () => {
    const [, withSignals] = simulated(['A', 'B'], 300, { signals: true });
    expect(withSignals).toMatchObject(B.slice(0, 300));
    expect(simulated(['B'], 300)[0]).toEqual(B.slice(0, 300));
  });
});

test("the signals measure this period's variance and the next one's volatility, and know no return to come", () => {
  const instruments = new Map([['A', { ...svl(0.01), jumpRate: 0.1, jumpMean: 0, jumpSd: 0.05 }]]);
  const [ticks] = simulated(['A'], 10_000, { signals: true, model: 'svj', instruments });
  const realised = ticks.map((tick) => tick.realised / (tick.trueVolatility ** 2 + tick.trueJumpSize ** 2));
  expect(mean(realised)).toBeCloseTo(1, 1.5);
  expect(rms(realised.map((ratio) => Math.log(ratio) + 0.08))).toBeCloseTo(0.4, 1.5);
  const later = ticks.slice(1);
  const errors = later.map((next, t) => Math.log(ticks[t].implied / (100 * Math.sqrt(252) * next.trueVolatility)));
  expect(rms(errors)).toBeCloseTo(0.1, 1.7);
  const shocks = later.map((next) => (next.return - next.trueJumpSize) / next.trueVolatility);
  expect(Math.abs(mean(errors.map((error, t) => error * (shocks[t] ** 2 - 1))))).toBeLessThan(0.006);
});

test("typical factors are as large as the model's own volatility, and only the first has one sign", () => {
  const pace = { seconds: 1, dt: 1 };
  expect(relativeError(typicalVolatility('svl', svl(3e-4), pace), 3e-4)).toBeLessThan(0.04);
  expect(typicalVolatility('gbm', { mu: 0, volatility: 2 }, pace)).toBeCloseTo(2, 9);
  const { parameters, loadings } = typicalFactors(2, [...'ABCDEFGHIJ'], 2, 1);
  expect(parameters.map(({ theta }) => theta)).toEqual([Math.log(4), Math.log(4)]);
  expect([0, 1].map((k) => new Set([...loadings.values()].map((own) => Math.sign(own[k]))).size)).toEqual([1, 2]);
});
