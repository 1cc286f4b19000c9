// Books in a market of common factors whose volatilities are known.
import { MODELS } from '../../filter/catalogue';
import { createMonitor } from '../../index';
import { typicalFactors } from '../../simulator/factors';
import { simulateMarket } from '../../simulator/market';
import { mean, ofType, rms } from '../support/series';

const SYMBOLS = Array.from({ length: 8 }, (_, i) => `S${i}`);
const STEPS = 7000;
const WARM_UP = 500;
const bookOf = (amountOf) => ({ positions: Object.fromEntries(SYMBOLS.map((symbol, i) => [symbol, amountOf(i)])) });
const portfolios = { long: bookOf(() => 1), short: bookOf(() => -1), neutral: bookOf((i) => (-1) ** i) };
let ticks, records;

beforeAll(async () => {
  const own = { ...MODELS.svl.typical, mu: 0, kappa: 0.02, theta: 2 * Math.log(0.012), sigma: 0.1, rho: 0 };
  const instruments = new Map(SYMBOLS.map((symbol) => [symbol, own]));
  const factors = typicalFactors(1, SYMBOLS, 0.008, 1);
  const market = {
    model: 'svl',
    instruments,
    factors,
    steps: STEPS,
    startMs: 0,
    intervalMs: 86_400_000,
    seed: 1,
    truth: true,
  };
  ticks = [...simulateMarket(market)].flat();
  const monitor = createMonitor({ portfolios });
  records = ofType(
    'portfolio',
    await monitor.observe(ticks.map(({ symbol, time, return: value }) => ({ symbol, time, return: value }))),
  );
  await monitor.close();
}, 600_000);

const periodsOf = (name) => records.filter(({ portfolio }) => portfolio === name).slice(WARM_UP);

test.each(Object.keys(portfolios))('the PITs of the %s book are uniform, and its sd is that of its profits', (name) => {
  const periods = periodsOf(name);
  const pits = periods.map(({ pit }) => pit).sort((a, b) => a - b);
  const distance = Math.max(...pits.map((pit, i) => Math.abs(pit - (i + 0.5) / pits.length)));
  const [low, high] = [mean(pits.map((pit) => +(pit < 0.01))), mean(pits.map((pit) => +(pit > 0.99)))];
  const size = rms(periods.slice(1).map(({ pnl }, t) => pnl / periods[t].nextSd));
  console.log(name, { distance, low, high, size });
  // Kolmogorov's test at 5%, and three standard errors of each tail's share.
  expect(distance).toBeLessThan(1.36 / Math.sqrt(pits.length));
  for (const share of [low, high]) expect(Math.abs(share - 0.01)).toBeLessThan(3 * Math.sqrt(0.0099 / pits.length));
  expect(Math.abs(size - 1)).toBeLessThan(0.05);
  expect(periods.every(({ pit, tested }) => pit < 1 - 0.99 === tested[0.99].breach)).toBe(true);
});

test("a long book's sd follows the true one more closely than it would with fixed correlations", () => {
  const truths = Array.from({ length: STEPS }, (_, t) => {
    const day = ticks.slice(SYMBOLS.length * t, SYMBOLS.length * (t + 1));
    const common = day.reduce((sum, tick) => sum + tick.trueCommonVolatility, 0);
    const own = day.reduce((sum, tick) => sum + tick.trueVolatility ** 2 - tick.trueCommonVolatility ** 2, 0);
    return Math.sqrt(common ** 2 + own);
  }).slice(WARM_UP + 1);
  const centred = (values) => {
    const centre = mean(values.map(Math.log));
    return values.map((value) => Math.log(value) - centre);
  };
  /** Of the true log sd on a forecast's. A slope above 1 is of a forecast that moves too little. */
  const regressionOn = (read) => {
    const [x, y] = [centred(periodsOf('long').slice(0, -1).map(read)), centred(truths)];
    return { slope: mean(x.map((each, t) => each * y[t])) / rms(x) ** 2, error: rms(x.map((each, t) => each - y[t])) };
  };
  const pooled = regressionOn(({ nextSd }) => nextSd);
  // With fixed correlations, the book's risk would be about in proportion to the sum of its positions' own.
  const fixed = regressionOn(({ positions }) => mean(positions.map((each) => each.var[0.95])));
  console.log({ pooled, fixed });
  expect(pooled.error).toBeLessThan(0.95 * fixed.error);
  expect(Math.abs(pooled.slope - 1)).toBeLessThan(0.5 * Math.abs(fixed.slope - 1));
});
