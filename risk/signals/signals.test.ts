import fc from 'fast-check';
import { createMonitor } from '../../index';
import { INDEX, mean, ofType, relativeError, rms } from '../../test/support/series';
import { shuffled, signalled } from '../../test/support/signals';
import { MemoryStore, replay } from '../../test/support/state';

const SMALL = { particles: 64, lag: 0, alerts: false };
const run = (messages, options = {}) => createMonitor({ ...SMALL, ...options }).observe(messages);
const risks = async (...args) => ofType('risk', await run(...args));
const varsOf = (records) => records.map(({ next }) => next[0.99].var);
/** The root mean square of the logs of two lists' ratios. */
const distance = (values, others) => rms(values.map((value, t) => Math.log(value / others[t])));

const market = signalled(1200);
let alone;
beforeAll(async () => (alone = await risks(market.plain)));

test.each(['realised', 'implied'])(
  '%s brings the volatility, the smoother and the forecast nearer to the truth',
  async (name) => {
    const truth = market.truth.slice(400, 1190).map(({ volatility }) => volatility);
    const figuresOf = async (messages) => {
      const records = await run(messages, { lag: 5 });
      const [filtered, smoothed] = ['risk', 'smoothed'].map((type) => ofType(type, records).slice(400, 1190));
      const errors = [filtered, smoothed].map((own) =>
        distance(
          own.map(({ volatility }) => volatility),
          truth,
        ),
      );
      return [...errors, mean(filtered.map(({ logLikelihood }) => logLikelihood))];
    };
    const [without, own] = [await figuresOf(market.plain), await figuresOf(market.withSignal(name))];
    expect(own[0]).toBeLessThan(0.9 * without[0]);
    expect(own[1]).toBeLessThan(without[1]);
    expect(own[2]).toBeGreaterThan(without[2] + 0.01);
  },
);

test('no signal looks ahead: a record depends on no later one, and only its forecasts on its own', async () => {
  const messages = market.both.slice(0, 130);
  const whole = await risks(messages);
  const changes = [
    fc.constantFrom('realised', 'implied'),
    fc.integer({ min: 25, max: 129 }),
    fc.constantFrom(0.8, 1.2),
  ];
  await fc.assert(
    fc.asyncProperty(...changes, async (name, from, factor) => {
      const changed = await risks(
        messages.map((each, t) => (t < from ? each : { ...each, [name]: factor * each[name] })),
      );
      expect(changed.slice(0, from)).toEqual(whole.slice(0, from));
      const { next, nextSd } = whole[from];
      expect({ ...changed[from], next, nextSd }).toEqual(whole[from]);
      if (from > 100) expect(changed[from].next).not.toEqual(next);
    }),
    { numRuns: 12 },
  );
});

test('the unit of a signal does not matter, even if it changes on the way', async () => {
  const own = varsOf(await risks(market.withSignal('realised')));
  const percent = varsOf(await risks(market.withSignal('realised', (value) => 1e4 * value)));
  const changed = varsOf(await risks(market.withSignal('realised', (value, t) => (t < 600 ? value : 1e4 * value))));
  expect(distance(percent, own)).toBeLessThan(0.02);
  expect(distance(changed.slice(600), own.slice(600))).toBeLessThan(0.08);
});

test.each([
  ['is noise', (value, t, noise) => noise[t]],
  ['is constant', () => 20],
  ['has stopped', (value, t) => (t < 300 ? value : undefined)],
])('a signal that %s leaves VaR about as it is without one', async (_, change) => {
  const noise = shuffled(market.truth.map(({ implied }) => implied));
  const own = await risks(market.withSignal('implied', (value, t) => change(value, t, noise)));
  expect(distance(varsOf(own).slice(700), varsOf(alone).slice(700))).toBeLessThan(0.06);
});

test.each([
  ['is a hundred times too wide', (range) => 100 * range],
  ['turns a hundred times too wide', (range, t) => (t < 900 ? range : 100 * range)],
  ['is noise', (range, t, noise) => noise[t]],
])('a range that %s does not spoil VaR', async (_, change) => {
  const ranges = market.truth.map((each) => 0.9 * each.volatility + 0.85 * Math.abs(each.return));
  const noise = shuffled(ranges);
  const own = await risks(market.plain.map((each, t) => ({ ...each, range: change(ranges[t], t, noise) })));
  const ratios = varsOf(own)
    .map((value, t) => value / varsOf([alone[t]])[0])
    .slice(700);
  expect(Math.max(...ratios)).toBeLessThan(1.4);
  expect(Math.min(...ratios)).toBeGreaterThan(0.7);
});

describe('with effects that are given and held', () => {
  const parameters = { model: 'gbm', mu: 0, volatility: 0.01, impliedChange: 1, impliedTrend: 0, impliedLevel: 0.5 };
  // In logs the readings are 0, 0.1 and 0.4, so the last has a change of 0.175 and a level of 0.225 - 0.5 / 3.
  const messages = [0, 0.1, 0.4].map((log, t) => ({ ...market.plain[t], implied: 20 * Math.exp(log) }));
  const [change, level] = [0.175, 0.5 * (0.225 - 0.5 / 3)];

  test('the forecast is the model at the scale that they foretell, and the next volatility is that too', async () => {
    const own = await risks([...messages, market.plain[3]], { parameters, learn: 'none' });
    const sd = 0.01 * Math.exp(change + level);
    expect([own[2].nextSd, own[2].next[0.99].var / 2.3263478740408, own[3].volatility]).toEqual(
      Array(3).fill(expect.closeTo(sd, 8)),
    );
  });

  test("a book's risk rises as far as its symbol's does", async () => {
    const options = { parameters, learn: 'none', portfolios: { book: { positions: { A: 1 } } } };
    const after = async (last) => {
      const own = market.plain.slice(0, 260).map((each, t) => ({ ...each, implied: t < 259 ? 20 + (t % 2) : last }));
      const records = await run(own, options);
      return ['risk', 'portfolio'].map((type) => ofType(type, records).at(-1).nextSd);
    };
    const [calm, raised] = [await after(20), await after(30)];
    // The log reading is 0.405 higher. Half of that is change and half level, which counts by half.
    expect(raised.map((sd, i) => sd / calm[i])).toEqual(Array(2).fill(expect.closeTo(1.5 ** 0.75, 1.7)));
  });

  test('once the signal has stopped, a horizon has the scale of the next period', async () => {
    const stopped = [...messages, ...market.plain.slice(3, 20)];
    const last = (await risks(stopped, { parameters, learn: 'none', horizon: [100], horizonEvery: 20 })).at(-1);
    expect(relativeError(last.horizons[100][0.99].var, 10 * last.next[0.99].var)).toBeLessThan(0.003);
  });

  test('they fade over a horizon', async () => {
    const last = (await risks(messages, { parameters, learn: 'none', horizon: [20], horizonEvery: 3 })).at(-1);
    const scales = Array.from({ length: 20 }, (_, k) => Math.exp(change * 0.6 ** k + level * 0.985 ** k));
    expect(relativeError(last.horizons[20][0.99].var, 0.023263 * Math.sqrt(20) * rms(scales))).toBeLessThan(0.01);
  });
});

test('the learned effects are among the parameters, which can start another run', async () => {
  const parameters = ofType('parameters', await run(market.withSignal('implied'))).at(-1);
  expect(parameters.impliedLevel).toBeGreaterThan(0.6);
  expect(parameters).not.toHaveProperty('realisedLevel');
  const [first] = ofType('parameters', await run(market.both.slice(0, 3), { parameters, learn: 'none' }));
  expect(first).toMatchObject({ impliedLevel: parameters.impliedLevel, realisedLevel: 0 });
});

test('a restart changes no record, wherever it comes among holes, wild readings and ranges', async () => {
  const messages = market.both.slice(0, 160).map((each, t) => ({
    ...each,
    range: 0.008 + Math.abs(each.return),
    realised: t < 30 || (t > 110 && t < 125) ? undefined : each.realised,
    implied: t < 130 ? each.implied : each.implied / 100,
  }));
  const whole = await replay(new MemoryStore(), messages, SMALL);
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 159 }), async (stop) => {
      const store = new MemoryStore();
      const first = await replay(store, messages.slice(0, stop), SMALL);
      expect([...first, ...(await replay(store, messages, SMALL))]).toEqual(whole);
    }),
    { numRuns: 8, examples: [[115], [131], [133]] },
  );
});

test('nextSd holds the jumps, which the volatility leaves out', async () => {
  const { jumpRate, jumpMean, jumpSd } = INDEX;
  const parameters = { model: 'merton', mu: 0, volatility: 0.01, jumpRate, jumpMean, jumpSd };
  const [{ nextSd }] = await risks(market.plain.slice(0, 1), { parameters, learn: 'none' });
  expect(nextSd ** 2).toBeCloseTo(1e-4 + jumpRate * (jumpSd ** 2 + (1 - jumpRate) * jumpMean ** 2), 12);
});
