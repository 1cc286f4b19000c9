import { createMonitor } from '../index';
import { NormalMixture } from '../numerics/normal-mixture';
import { RandomStream } from '../numerics/random';
import { INDEX, mean, messagesOf, ofType, simulatedReturns } from '../test/support/series';
import { Pool, POOL_MEMBERS } from './pool';

const run = (returns, options = {}) => createMonitor({ particles: 256, ...options }).observe(messagesOf('A', returns));
const risks = async (...args) => ofType('risk', await run(...args));

test('the volatility and the jumps are those of the filter alone, and the forecast is not', async () => {
  const returns = simulatedReturns(INDEX, 300);
  const [pooled, alone] = await Promise.all([risks(returns), risks(returns, { model: 'svj' })]);
  const hidden = ({ volatility, jumpProbability, ess }) => [volatility, jumpProbability, ess];
  expect(pooled.map(hidden)).toEqual(alone.map(hidden));
  expect(pooled[200].next).not.toEqual(alone[200].next);
});

test.each(['auto', 'ewma', 'historical', 'garch'])('%s: VaR, ES, PIT and likelihood are of one law', async (model) => {
  // Each probe is the last return of a run of its own, so all meet the same forecast.
  const past = simulatedReturns(INDEX, 130);
  const options = { model, particles: 16, lag: 0, levels: [0.95] };
  const probe = async (value) => (await risks([...past, value], options)).at(-1);
  const { var: valueAtRisk, es } = (await probe(0.01)).tested[0.95];
  const [left, at, right] = await Promise.all([-1e-7, 0, 1e-7].map((step) => probe(step - valueAtRisk)));
  expect(at.pit).toBeCloseTo(0.05, 8);
  expect(Math.log((right.pit - left.pit) / 2e-7)).toBeCloseTo(at.logLikelihood, 4);

  // ES - VaR is the integral of the CDF up to the quantile, over the tail's probability.
  const depths = Array.from({ length: 40 }, (_, i) => (i + 0.5) / 40);
  const pits = await Promise.all(depths.map((u) => probe(-valueAtRisk * (1 + 0.3 * (u / (1 - u))))));
  const integral = mean(pits.map(({ pit }, i) => (pit * 0.3 * valueAtRisk) / (1 - depths[i]) ** 2));
  expect((valueAtRisk + integral / 0.05) / es).toBeCloseTo(1, 2);
});

test('weight goes to the member that has been right, and none to one that is hopeless', () => {
  const weightAfter = (filterSd) => {
    const [pool, random] = [new Pool(), new RandomStream(1, 'pool')];
    for (let t = 0; t < 1000; t++) {
      // The volatility alternates, which only this stand-in for the filter knows.
      const sd = t % 2 === 0 ? 0.01 : 0.02;
      pool.forecast(new NormalMixture().add(1, 0, filterSd * sd));
      pool.observe(sd * random.normal(t, 0), NaN);
    }
    expect(pool.weights.reduce((a, b) => a + b)).toBeCloseTo(1, 9);
    return pool.weights[0];
  };
  expect(weightAfter(1)).toBeGreaterThan(0.9);
  expect(weightAfter(30)).toBe(0);
});

test('a price that is wrong by a factor of 100 leaves VaR, and does not ruin ES', async () => {
  const returns = simulatedReturns({ ...INDEX, jumpRate: 0 }, 900);
  const [clean, spoiled] = await Promise.all([risks(returns), risks(returns.with(600, -4.6).with(601, 4.6))]);
  const ratio = (name) => spoiled.at(-1).next[0.99][name] / clean.at(-1).next[0.99][name];
  expect(ratio('var')).toBeLessThan(1.15);
  // The filter remembers the two moves as jumps, of a bounded size.
  expect(ratio('es')).toBeLessThan(2);
});

test.each([30, 1 / 30])('a lasting change of scale by a factor of %d is followed', async (factor) => {
  const calm = { ...INDEX, sigma: 0, jumpRate: 0, mu: 0 };
  const returns = simulatedReturns(calm, 1400).map((value, t) => (t < 1000 ? value : factor * value));
  const ratio =
    mean((await risks(returns)).slice(-100).map(({ next }) => next[0.99].var)) /
    (2.326 * factor * Math.exp(calm.theta / 2));
  expect(ratio).toBeGreaterThan(0.8);
  expect(ratio).toBeLessThan(1.5);
});

test('weights are reported with the parameters; an expert alone has neither, nor particles', async () => {
  const returns = simulatedReturns(INDEX, 140);
  const pools = ofType('pool', await run(returns));
  expect(pools).toHaveLength(2);
  expect(Object.keys(pools[0].weights)).toEqual(['filter', 'garch', 'steadyEgarch', 'nimbleEgarch']);
  const alone = (await run([0, ...returns], { model: 'ewma' })).filter(({ type }) => type !== 'alert');
  expect(alone.map(({ type, ess }) => [type, ess])).toEqual(Array(141).fill(['risk', null]));
  expect(alone.map(({ warmingUp }) => warmingUp).lastIndexOf(true)).toBe(99);
  expect(alone[0].next).toBeNull();
  expect(alone[50].volatility * 2.3263478740408).toBeCloseTo(alone[50].tested[0.99].var, 10);
});

describe('stored state', () => {
  const returns = simulatedReturns(INDEX, 420);
  const filter = () => new NormalMixture().add(1, 0, 0.01);
  /** The pool's 1% quantile after each return. */
  const follow = (pool, own) =>
    own.map((value) => (pool.observe(value, NaN), pool.forecast(filter()).lowerTail(0.01).quantile));
  function restored(change) {
    const [before, after] = [new Pool(), new Pool()];
    follow(before, returns.slice(0, 300));
    after.restore({ ...before.save(), members: change(before.save().members) });
    after.forecast(filter());
    return after;
  }

  test('has the members by name, so neither their order nor one that has gone matters', () => {
    const shuffled = restored((all) => ({ gone: all.garch, ...Object.fromEntries(Object.entries(all).reverse()) }));
    expect(follow(shuffled, returns.slice(300))).toEqual(follow(new Pool(), returns).slice(300));
  });

  test.each(POOL_MEMBERS.slice(1))('that lacks %s starts it as new, with no weight until its trial is over', (name) => {
    const pool = restored((all) => Object.fromEntries(Object.entries(all).filter(([each]) => each !== name)));
    const weightOf = () => pool.weights[POOL_MEMBERS.indexOf(name)];
    const quantiles = follow(pool, returns.slice(300, 399));
    expect([weightOf(), pool.weights.reduce((sum, each) => sum + each)]).toEqual([0, expect.closeTo(1, 12)]);
    quantiles.push(...follow(pool, returns.slice(399, 400)));
    expect(weightOf()).toBe(Math.max(...pool.weights));
    expect(quantiles.filter((each) => !(each < -0.005 && each > -0.2))).toEqual([]);

    const fresh = new Pool();
    follow(fresh, returns.slice(300, 400));
    expect(pool.save().members[name].expert).toEqual(fresh.save().members[name].expert);
  });
});
