import { createMonitor } from '../../index';
import { QuickRandom } from '../../numerics/quick-random';
import { RandomStream } from '../../numerics/random';
import { TYPICAL_SHARE } from '../../filter/models/log-variance';
import { INDEX, mean, messagesOf, ofType, relativeError, simulatedReturns } from '../../test/support/series';
import { Egarch } from '../experts/egarch';
import { Ewma } from '../experts/ewma';
import { Garch } from '../experts/garch';
import { Historical } from '../experts/historical';
import { horizonLaw } from './horizon';

const { exp, sqrt, log, cos, PI, floor } = Math;

/** Draws that owe nothing to the product's: Park and Miller's generator, and Box and Muller's normals. */
function draws() {
  let state = 1;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  return { uniform, normal: () => sqrt(-2 * log(uniform())) * cos(2 * PI * uniform()) };
}

function tailOf(totals, level) {
  const worst = totals.sort().subarray(0, floor((1 - level) * totals.length));
  return { var: -worst.at(-1), es: -mean(worst) };
}

/** A bootstrap filter through the past, whose particles then each run ten periods on. */
function bruteForce({ mu, kappa, theta, sigma, rho, jumpRate, jumpMean, jumpSd }, past) {
  const { uniform, normal } = draws();
  const count = 20_000;
  const next = (h, e) => h + kappa * (theta - h) + sigma * (rho * e + sqrt(1 - rho * rho) * normal());
  const jump = () => (uniform() < jumpRate ? jumpMean + jumpSd * normal() : 0);
  let cloud = new Float64Array(count).map(() => theta + (sigma / sqrt(kappa * (2 - kappa))) * normal());
  for (const value of past) {
    const shocks = cloud.map((h) => (value - mu - jump()) * exp(-h / 2));
    let total = 0;
    const cumulative = cloud.map((h, i) => (total += exp(-0.5 * shocks[i] ** 2 - h / 2)));
    let parent = 0;
    cloud = cloud.map((_, i, old) => {
      while (cumulative[parent] < ((i + 0.5) / count) * total) parent++;
      return next(old[parent], shocks[parent]);
    });
  }
  return new Float64Array(20 * count).map((_, i) => {
    let [h, sum] = [cloud[i % count], 0];
    for (let t = 0; t < 10; t++) {
      const e = normal();
      sum += mu + exp(h / 2) * e + jump();
      h = next(h, e);
    }
    return sum;
  });
}

test.each([
  ['a share', TYPICAL_SHARE, 1],
  ['an index in a storm', INDEX, 2.5],
])('ten-day VaR and ES of %s are within 3%% of brute force', async (_, parameters, storm) => {
  const past = simulatedReturns({ ...parameters, jumpRate: 0 }, 40).map((value) => storm * value);
  const options = { parameters: { model: 'svj', ...parameters }, learn: 'none', horizon: [10], horizonEvery: 40 };
  const { horizons } = ofType('risk', await createMonitor(options).observe(messagesOf('A', past))).at(-1);
  const totals = bruteForce(parameters, past);
  for (const level of [0.99, 0.975, 0.95]) {
    for (const [name, value] of Object.entries(tailOf(totals, level))) {
      expect(relativeError(horizons[10][level][name], value)).toBeLessThan(0.03);
    }
  }
});

test('with constant volatility and no jumps, the square root of time is exact', async () => {
  const parameters = { model: 'sv', mu: 0.001, kappa: 1, theta: log(1e-4), sigma: 0 };
  const monitor = createMonitor({ parameters, learn: 'none', horizon: [250, 4] });
  const [{ horizons }] = await monitor.observe(messagesOf('A', [0.01]));
  for (const periods of [4, 250]) {
    const spread = horizons[periods][0.99].var + 0.001 * periods;
    expect(relativeError(spread, 0.02326348 * sqrt(periods))).toBeLessThan(0.003);
  }
});

test.each([
  ['ewma', () => new Ewma()],
  ['historical', () => new Historical()],
  ['garch', () => new Garch()],
  ['egarch', () => new Egarch({ memory: 2500, freedom: 1.8 })],
])("%s's paths give the law that its own forecasts give, one after another", (_, create) => {
  const fed = (returns) => returns.reduce((expert, value) => (expert.observe(value, NaN), expert), create());
  const past = [...simulatedReturns(INDEX, 260), -0.03];
  const expert = fed(past);
  const models = Array(8).fill({ weight: 1 / 8, model: expert.paths() });
  const law = (step) => horizonLaw(models, 2, new QuickRandom(new RandomStream(1, ''), step));
  const quantile = mean(Array.from({ length: 10 }, (_, step) => law(step).lowerTail(0.025).quantile));

  // P(first + second < quantile), over quantiles of the first that crowd towards its lower tail.
  const terms = Array.from({ length: 100 }, (_, i) => {
    const u = (i + 0.5) / 100;
    const first = expert.forecast().lowerTail(u * u).quantile;
    return (
      2 *
      u *
      fed([...past, first])
        .forecast()
        .cdf(quantile - first)
    );
  });
  // Learning from the first return, which the paths leave out, is worth a few percent of this.
  expect(relativeError(mean(terms), 0.025)).toBeLessThan(0.12);
});

test('horizons come when they are due, change nothing else, and do not depend on each other', async () => {
  const run = async (options) =>
    ofType(
      'risk',
      await createMonitor({ particles: 32, ...options }).observe(messagesOf('A', simulatedReturns(INDEX, 120))),
    );
  const [both, one, none] = await Promise.all(
    [{ horizon: [10, 1], horizonEvery: 60 }, { horizon: [5, 10], horizonEvery: 120 }, {}].map(run),
  );
  expect(both.flatMap(({ horizons }, t) => (horizons ? t : []))).toEqual([59, 119]);
  expect(both[119].horizons).toEqual({ 1: both[119].next, 10: one[119].horizons[10] });
  expect(both).toMatchObject(none);
});
