import { join } from 'node:path';
import fc from 'fast-check';
import * as library from './index';
import { ROOT, tailwatch } from './test/support/cli';
import { INDEX, mean, messagesOf, ofType, simulatedReturns } from './test/support/series';

const { createMonitor } = library;
const small = (options = {}) => createMonitor({ particles: 32, ...options });
const series = (symbol, count, seed = 1) => messagesOf(symbol, simulatedReturns(INDEX, count, seed));

test('the library exports four functions', () => {
  expect(Object.keys(library).sort().join()).toBe('calibrateDiffusion,createMonitor,defineDiffusion,simulateDiffusion');
});

test('the example runs against the built package, and reports its crash', async () => {
  const { status, stdout } = await tailwatch([], { script: join(ROOT, 'examples/watch-prices.mjs') });
  expect(status).toBe(0);
  expect(stdout).toMatch(/^2025-12-31 ACME returned -16.25% against a VaR of \d\.\d\d%; jump probability 1.00$/m);
});

test('each return gives one risk record, tested against the forecast before it', async () => {
  const messages = series('A', 130);
  const risk = ofType('risk', await small().observe(messages));
  expect(risk.map(({ symbol, time, return: value }) => ({ symbol, time, return: value }))).toEqual(messages);
  expect(Object.keys(risk[0]).join(' ')).toBe(
    'type symbol time return isChange volatility volatilityLow volatilityHigh volatilityAnnual periodScale spansClosure jumpProbability logLikelihood pit ess warmingUp tested next nextSd coverage',
  );
  expect(risk[0]).toMatchObject({ tested: null, pit: null, logLikelihood: null });
  risk.slice(1).forEach((record, t) => {
    const expected = Object.entries(risk[t].next).map(([level, next]) => [
      level,
      { ...next, breach: record.return < -next.var },
    ]);
    expect(record.tested).toEqual(Object.fromEntries(expected));
  });
  expect(Object.keys(risk[1].tested)).toEqual(['0.99', '0.975', '0.95']);
});

test('smoothed records name the period they revise', async () => {
  const returns = simulatedReturns(INDEX, 60).with(40, -0.2);
  const messages = messagesOf('A', returns);
  const smoothed = ofType('smoothed', await small({ lag: 7 }).observe(messages));
  expect(smoothed.map(({ time, lag }) => [time, lag])).toEqual(messages.slice(0, -7).map(({ time }) => [time, 7]));
  expect(smoothed[40].jumpProbability).toBeGreaterThan(0.99);
  expect(ofType('smoothed', await small({ lag: 0 }).observe(messages))).toEqual([]);
});

test('learned parameters come every 20 returns after the warm-up, and can start another monitor', async () => {
  const messages = series('A', 170);
  const learned = ofType('parameters', await small({ model: 'svl' }).observe(messages));
  expect(learned.map(({ time }) => time)).toEqual([119, 139, 159].map((t) => messages[t].time));

  const restarted = await small({ parameters: learned[2], learn: 'none' }).observe(messages);
  expect(ofType('parameters', restarted)).toEqual([{ ...learned[2], time: messages[0].time }]);
  expect(restarted[0]).toMatchObject({ warmingUp: false, tested: { 0.99: { var: expect.any(Number) } } });
});

test('annual volatility follows the calendar of the data, unless told otherwise', async () => {
  const factor = async (options) => {
    const { volatility, volatilityAnnual } = ofType('risk', await small(options).observe(series('A', 30))).at(-1);
    return (volatilityAnnual / volatility) ** 2;
  };
  expect(await factor({})).toBeCloseTo(365, 9);
  expect(await factor({ periodsPerYear: 250 })).toBeCloseTo(250, 9);
});

test('with the true parameters, PITs are uniform and losses beyond VaR average to ES', async () => {
  const model = { ...INDEX, jumpRate: 0.02, jumpSd: 0.03 };
  const monitor = createMonitor({
    parameters: { model: 'svj', ...model },
    learn: 'none',
    particles: 128,
    lag: 0,
    levels: [0.95],
  });
  const risk = ofType('risk', await monitor.observe(messagesOf('A', simulatedReturns(model, 20_000))));
  const pits = risk.map(({ pit }) => pit).sort((a, b) => a - b);
  // The Kolmogorov-Smirnov bound at 1%.
  expect(Math.max(...pits.map((pit, i) => Math.abs(pit - i / pits.length)))).toBeLessThan(
    1.63 / Math.sqrt(pits.length),
  );
  const breaches = risk.filter(({ tested }) => tested[0.95].breach);
  expect(Math.abs(breaches.length - 1000)).toBeLessThan(3 * Math.sqrt(950));
  expect(Math.abs(mean(breaches.map((record) => -record.return / record.tested[0.95].es)) - 1)).toBeLessThan(0.07);
});

test.each(['simd', 'scalar'])(
  "on %s, a symbol's records ignore batching, other symbols and bad messages",
  async (backend) => {
    const streams = [series('A', 70, 1), series('B', 70, 2), messagesOf('C', [0, 0, 0.01, 0, 0, 0, 0.02])];
    const alone = await Promise.all(streams.map((messages) => small({ backend }).observe(messages)));
    const bad = [
      null,
      { symbol: 'A', time: '2030-01-01', price: -1 },
      { symbol: 'B', time: '2030-01-01', return: NaN },
    ];
    const plan = fc.array(fc.array(fc.nat(3), { maxLength: 40 }), { maxLength: 12 });
    await fc.assert(
      fc.asyncProperty(plan, async (batches) => {
        const left = streams.map((messages) => [...messages]);
        const monitor = small({ backend });
        // The calls are not awaited one by one.
        const calls = batches.map((picks) => monitor.observe(picks.map((k, i) => left[k]?.shift() ?? bad[i % 3])));
        const records = (await Promise.all([...calls, monitor.observe(left.flat())])).flat();
        const accepted = records.filter(({ type }) => type !== 'rejected');
        expect(['A', 'B', 'C'].map((name) => accepted.filter(({ symbol }) => symbol === name))).toEqual(alone);
      }),
      { numRuns: 15 },
    );
  },
);

test('changing a record changes nothing in the monitor', async () => {
  const [first, second] = series('A', 2);
  const monitor = small();
  const [{ next }] = await monitor.observe(first);
  const forecast = next[0.99].var;
  next[0.99].var *= 100;
  expect((await monitor.observe(second))[0].tested[0.99].var).toBe(forecast);
});

test('closing waits for earlier calls, and refuses later ones', async () => {
  const monitor = small();
  const earlier = monitor.observe(series('A', 3));
  await monitor.close();
  expect(await earlier).toHaveLength(3);
  await expect(monitor.observe([])).rejects.toThrow('the monitor is closed');
});

test('the rolling count of breaches starts after the warm-up', async () => {
  const risk = ofType('risk', await small().observe(series('A', 400)));
  const breaches = risk.slice(-250).filter(({ tested }) => tested[0.95].breach).length;
  expect([risk[99].coverage, risk[100].coverage[0.95].observations]).toEqual([null, 1]);
  expect(risk.at(-1).coverage[0.95]).toMatchObject({ observations: 250, breaches });
});

test('a portfolio waits for its symbols until it is flushed, whatever they are called', async () => {
  const monitor = small({ portfolios: JSON.parse('{"book": {"positions": {"A": 1, "__proto__": 2}}}') });
  expect(ofType('portfolio', await monitor.observe(series('A', 3)))).toEqual([]);
  expect(ofType('portfolio', await monitor.observe(series('__proto__', 2)))).toHaveLength(2);
  expect(await monitor.flush()).toMatchObject([{ carried: ['__proto__'], warmingUp: true, next: null }]);
});

test("a position's own VaR comes from the tail that it loses in", async () => {
  const parameters = { model: 'sv', mu: 0.005, kappa: 1, theta: Math.log(1e-4), sigma: 0 };
  const portfolios = { long: { positions: { A: 1000 } }, short: { positions: { A: -1000 } } };
  const records = await small({ parameters, learn: 'none', portfolios }).observe(series('A', 1));
  const [long, short] = ofType('portfolio', records).map(({ positions }) => positions[0].var[0.99]);
  expect(long).toBeCloseTo(1000 * (1 - Math.exp(0.005 - 0.02326348)), 4);
  expect(short).toBeCloseTo(1000 * (Math.exp(0.005 + 0.02326348) - 1), 4);
});

test('the seed changes the draws', async () => {
  const [first, second] = await Promise.all([1, 2].map((seed) => small({ seed }).observe(series('A', 5))));
  expect(first.at(-1).volatility).not.toBe(second.at(-1).volatility);
});

test.each([
  [{ partcles: 100 }, /there is no option "partcles"/],
  [{ particles: 1e9 }, /particles must be a whole number from 16 to 65536, not 1000000000/],
  [{ workers: 0 }, /workers must be a whole number from 1/],
  [{ workers: 2, backend: 'gpu' }, /runs from one thread/],
  [{ lag: -1 }, /lag must be a whole number/],
  [{ seed: 0.5 }, /seed must be a whole number/],
  [{ levels: [99] }, /as 0.99 for 99% VaR, not 99/],
  [{ levels: [0.01] }, /above 0.5/],
  [{ levels: [] }, /levels must be a list/],
  [{ model: 'arch' }, /model must be one of auto, sv, svl, svj, .*, ewma, historical, garch, not "arch"/],
  [{ model: 'garch', learn: 'none' }, /garch is no particle filter/],
  [{ horizon: [251] }, /a horizon must be a whole number from 1 to 250/],
  [{ horizon: 10 }, /horizon must be a list/],
  [{ alerts: { braech: {} } }, /there is no setting alerts.braech; there are level, breach, /],
  [{ alerts: { jump: { probability: 90 } } }, /alerts.jump.probability must be above 0 and at most 1, not 90/],
  [{ alerts: { jump: { coolDown: 60 } } }, /alerts.jump.coolDown must be a length of time/],
  [{ alerts: { silence: { after: 'soon' } } }, /alerts.silence.after must be a length of time/],
  [{ alerts: { breach: { severity: 'high' } } }, /alerts.breach.severity must be one of info, warning, critical/],
  [{ alerts: { level: 0.9 } }, /alerts.level must be one of the levels/],
  [{ alerts: { cluster: { breaches: 11 } } }, /alerts.cluster.breaches must be at most/],
  [{ alerts: [] }, /alerts must be an object of rules/],
  [{ portfolios: [] }, /portfolios must be an object of portfolios/],
  [{ portfolios: { book: { postions: {} } } }, /there is no setting portfolios.book.postions/],
  [{ instruments: { FX: { pair: 'EUR/EUR' } } }, /instruments.FX.pair must be two currencies/],
  [{ portfolios: { book: { positions: { 'BRK.B': '1m' } } } }, /portfolios.book.positions\["BRK.B"\] must be a number/],
  [
    { portfolios: { book: { positions: { A: { amount: 1, limit: -1 } } } } },
    /positions.A.limit must be a number above 0/,
  ],
  [{ portfolios: { book: { positions: { A: 1, ' A': 2 } } } }, /positions\[" A"\] is given twice/],
  [{ portfolios: { 'a\nb': { positions: { A: 1 } } } }, /holds a control character/],
  [{ learn: 'none' }, /parameters must be given/],
  [{ periodsPerYear: 0 }, /periodsPerYear must be a number above 0/],
  [{ maxSymbols: 1e6 }, /at most \d+ symbols fit in memory/],
])('refuses the options %j', (options, message) => {
  expect(() => createMonitor(options)).toThrow(message);
});
