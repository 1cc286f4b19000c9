import { calibrated, periodsOf } from '../support/calibration';
import { recordsFrom } from '../support/models';
import { simulated } from '../support/simulated';
import { normal, normalCdf } from '../support/reference-filters';
import { messagesOf, ofType, rms } from '../support/series';
import { MODELS } from '../../filter/catalogue';
import { learnerFor } from '../../filter/learning/methods';
import { LooseFilter } from '../../filter/simd/loose-filter';
import { STEPS_PER_RETURN } from '../../filter/bayes/population';

const returnsOf = (model, parameters, count, seed) => simulated(model, parameters, count, seed).map((m) => m.return);
const seen = (value) => ({ value, levelBefore: NaN, level: NaN, seconds: NaN, stale: false });

function learnerOf(model, method, start, population) {
  const learning = { method, start, population: { draws: 100, particles: 32, window: 4000, ...population } };
  return learnerFor({ model, learning, particles: 64, lag: 0, seed: 1 }, 'A');
}

function taught(learner, returns) {
  for (const value of returns) learner.observe(seen(value));
  return learner.posterior;
}

/** On a grid. Given parameters are the prior's centre, with a third of its default width. */
function exactGbm(given, returns) {
  const [sum, squares] = [1, 2].map((power) => returns.reduce((total, value) => total + value ** power, 0));
  const steps = Array.from({ length: 121 }, (_, i) => (i - 60) / 12);
  const points = steps.flatMap((a) =>
    steps.map((b) => {
      const [mu, volatility] = [given.mu + (a * given.volatility) / 30, given.volatility * Math.exp((b * 0.7) / 3)];
      const scatter = squares - 2 * mu * sum + returns.length * mu * mu;
      const fit = -returns.length * Math.log(volatility / given.volatility) - scatter / (2 * volatility ** 2);
      return { mu, volatility, weight: normal(a, 1) * normal(b, 1) * Math.exp(fit) };
    }),
  );
  const total = points.reduce((all, { weight }) => all + weight, 0);
  return (of) => points.reduce((all, point) => all + point.weight * of(point), 0) / total;
}

test("smc2 gives gbm's exact posterior, and a VaR that averages over it", () => {
  const given = { mu: 0, volatility: 0.01 };
  const returns = returnsOf('gbm', { mu: 0, volatility: 0.017 }, 12);
  const posterior = taught(learnerOf('gbm', 'smc2', given, { draws: 2000 }), returns);
  const expected = exactGbm(given, returns);
  const centre = expected(({ volatility }) => volatility);
  const { mean: own, sd, low, high } = posterior.intervals().volatility;
  expect(own / centre).toBeCloseTo(1, 1.7);
  expect(sd / Math.sqrt(expected(({ volatility }) => (volatility - centre) ** 2))).toBeCloseTo(1, 0.8);
  expect(expected(({ volatility }) => Number(low < volatility && volatility < high))).toBeCloseTo(0.95, 1.4);

  const { quantile } = posterior.forecast().lowerTail(0.001);
  expect(expected(({ mu, volatility }) => normalCdf((quantile - mu) / volatility)) / 0.001).toBeCloseTo(1, 0.5);
  // The posterior's mean alone would be breached half as often again.
  expect(quantile / (-3.09 * centre)).toBeGreaterThan(1.05);
});

test('the window forgets what came before it', () => {
  const returns = [0.05, 0.01].flatMap((volatility) => returnsOf('gbm', { mu: 0, volatility }, 500));
  const { volatility } = taught(learnerOf('gbm', 'smc2', undefined, { window: 128 }), returns).intervals();
  expect(volatility.mean / rms(returns.slice(-128))).toBeCloseTo(1, 1);
  expect(volatility.sd / volatility.mean / Math.sqrt(1 / 256)).toBeCloseTo(1, 0.2);
});

test('sgpf, smc2 and practical give the posterior of an offline sampler on sv', async () => {
  const truth = { ...MODELS.sv.typical, kappa: 0.08, sigma: 0.4 };
  const returns = returnsOf('sv', truth, 400);
  const fits = ['smc2', 'sgpf', 'practical'].map((method) =>
    taught(learnerOf('sv', method, undefined, { draws: 64 }), returns).intervals(),
  );
  const { marginals } = await calibrated('gibbs', 'sv', periodsOf(returns.slice(20)), { chains: 1 });
  for (const name of ['mu', 'kappa', 'theta', 'sigma']) {
    const { mean: centre, sd } = marginals[name];
    for (const fit of fits) {
      expect(Math.abs(fit[name].mean - centre)).toBeLessThan(0.6 * sd);
      expect(Math.abs(Math.log(fit[name].sd / sd))).toBeLessThan(0.5);
    }
  }
}, 180_000);

test.each(['smc2', 'sgpf'])('%s spreads its moves, so no return keeps other symbols waiting', (method) => {
  const learner = learnerOf('sv', method, undefined, { draws: 64, particles: 16, window: 128 });
  const { update } = LooseFilter.prototype;
  let [steps, most] = [0, 0];
  LooseFilter.prototype.update = function (...args) {
    steps++;
    return update.apply(this, args);
  };
  try {
    for (const value of returnsOf('sv', MODELS.sv.typical, 400).with(300, -0.3)) {
      learner.observe(seen(value));
      [most, steps] = [Math.max(most, steps), 0];
    }
  } finally {
    LooseFilter.prototype.update = update;
  }
  expect(most).toBeGreaterThan(1000);
  expect(most).toBeLessThanOrEqual(64 + STEPS_PER_RETURN);
});

test('a parameters record has the intervals, and starts another run', async () => {
  const messages = messagesOf('A', returnsOf('merton', MODELS.merton.typical, 220));
  const records = await recordsFrom(messages, { model: 'merton', learn: 'smc2', draws: 32 });
  const parameters = ofType('parameters', records).at(-1);
  expect(Object.keys(parameters.fit.parameters)).toEqual(Object.keys(MODELS.merton.typical));
  for (const { low, mean: centre, high } of Object.values(parameters.fit.parameters)) {
    expect(low < centre && centre < high).toBe(true);
  }
  expect(ofType('risk', await recordsFrom(messages, { parameters, learn: 'none' }))[0].tested).not.toBeNull();
});

test.each([1, 2])('smc2 finds the posterior again after a crash that no draw could explain, with seed %d', (seed) => {
  const returns = returnsOf('gbm', { mu: 0, volatility: 0.008 }, 700, seed).with(500, -0.23);
  const { volatility } = taught(learnerOf('gbm', 'smc2'), returns).intervals();
  // The first 20 only find the scale.
  expect(volatility.mean / rms(returns.slice(20))).toBeCloseTo(1, 1.4);
  expect(volatility.sd / volatility.mean / Math.sqrt(1 / 1360)).toBeCloseTo(1, 0.2);
});

test.each(['sgpf', 'smc2', 'gradient'])('with %s, a first crash is a jump', async (learn) => {
  const messages = messagesOf('A', [...returnsOf('sv', MODELS.sv.typical, 200), -0.7]);
  const records = await recordsFrom(messages, { model: 'svjj', learn, draws: 16, drawParticles: 16 });
  expect(ofType('risk', records).at(-1).jumpProbability).toBeGreaterThan(0.9);
});
