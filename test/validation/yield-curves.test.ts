// The models of a yield curve against a Kalman filter and a grid, on simulations, and on the Treasury curve.
import { readFileSync } from 'node:fs';
import { runChain } from '../../calibration/run-chain';
import { logLikelihoodOf, unknownsOf } from '../../calibration/yields/problem';
import { createMonitor } from '../../index';
import { logGamma } from '../../numerics/gamma';
import { recordsOf } from '../support/cli';
import { print, withShared } from '../support/figures';
import { ofType, rms } from '../support/series';
import * as yields from '../support/yields';

const { TRUTHS, simulatedPanel, kalman, normalDensity } = yields;
const GAUSSIAN = ['vasicek', 'vasicek:2', 'vasicek:3'];
const total = (values) => values.reduce((sum, each) => sum + each, 0);
const largest = (values) => Math.max(...values.map(Math.abs));

test.each([
  ...GAUSSIAN.map((model) => [model, TRUTHS[model]]),
  ['vasicek:jumps', { ...TRUTHS['vasicek:jumps'], jumpRate: 0, jumpRateQ: 0 }],
])("without jumps, %s has a Kalman filter's likelihood", (model, parameters) => {
  const panel = simulatedPanel(model, parameters, 1000, 1);
  const exact = total(kalman(parameters, panel).map(({ logDensity }) => logDensity));
  const gap = logLikelihoodOf(model, parameters, panel) - exact;
  print(`${model}, 1,000 dates`, { logLikelihood: exact, gap });
  expect(Math.abs(gap)).toBeLessThan(1e-5);
});

test.each(GAUSSIAN)("the live records of %s are a Kalman filter's, and their forecasts hold", async (model) => {
  const panel = simulatedPanel(model, TRUTHS[model], 1000, 2);
  const monitor = createMonitor(yields.curveOptions(model));
  const records = ofType('curve', [
    ...(await monitor.observe(yields.yieldMessages(panel))),
    ...(await monitor.flush()),
  ]);
  expect(records.map(({ time }) => Date.parse(time))).toEqual(panel.timesMs);
  const gaps = kalman(TRUTHS[model], panel).flatMap(({ mean, covariance, ahead }, t) => {
    const { factors, tenors, shortRate, shortRateSd, nextSeconds } = records[t];
    const [now, next] = [ahead(0), ahead(nextSeconds / 365 / 86_400)];
    const pairs = [
      [shortRate, total(mean.slice(0, 2))],
      [shortRateSd, Math.sqrt(total(covariance.slice(0, 2).flatMap((row) => row.slice(0, 2))))],
      ...factors.flatMap((each, k) => [
        [each.mean, mean[k]],
        [each.sd, Math.sqrt(covariance[k][k])],
      ]),
      ...tenors.map(({ fitted }, i) => [fitted, now.means[i]]),
      ...(t === 0 ? [] : tenors).flatMap((each, i) => [
        [each.next, next.means[i]],
        [each.nextSd, Math.sqrt(next.spread[i][i])],
      ]),
    ];
    return largest(pairs.map(([percent, fraction]) => 100 * percent - 10_000 * fraction));
  });
  const scores = records.slice(1).flatMap(({ time, tenors }, t) => {
    const before = records[t];
    if (Date.parse(time) - Date.parse(before.time) !== 1000 * before.nextSeconds) return [];
    return tenors.flatMap(({ zero }, i) =>
      zero === null ? [] : (zero - before.tenors[i].next) / before.tenors[i].nextSd,
    );
  });
  print(`${model}, live`, { largestGapBp: largest(gaps), rmsScore: rms(scores) });
  expect(largest(gaps)).toBeLessThan(1e-5);
  expect(Math.abs(rms(scores) - 1)).toBeLessThan(0.05);
});

const range = (count, of) => Array.from({ length: count }, (_, i) => of(i));

function jumpGrid({ kappa, theta, sigma, jumpRate, jumpMean, jumpSd }) {
  const places = range(300, (i) => 0.015 + i * 2e-4);
  const move = (from, to, years) => {
    // A jump has decayed for half a period, on average.
    const [decay, left, expected] = [Math.exp(-kappa * years), Math.exp((-kappa * years) / 2), jumpRate * years];
    const variance = (sigma ** 2 * (1 - decay ** 2)) / (2 * kappa);
    const withJumps = (n) =>
      Math.exp(n * Math.log(expected) - expected - logGamma(n + 1)) *
      normalDensity(
        to - theta - decay * (from - theta) - (n - expected) * left * jumpMean,
        variance + n * (left * jumpSd) ** 2,
      );
    return total(range(4, withJumps));
  };
  const start = (x) => normalDensity(x - theta, (sigma ** 2 + jumpRate * (jumpMean ** 2 + jumpSd ** 2)) / (2 * kappa));
  return { places, widths: places.map(() => 2e-4), start, move };
}

/** The transition is a Poisson mixture of gammas. The grid is even in the root of the rate. */
function rootGrid({ kappa, theta, sigma }) {
  const [step, shape] = [0.3 / 400, (2 * kappa * theta) / sigma ** 2];
  const logDensity = (x, own, pace) => own * Math.log(pace * x) - pace * x - Math.log(x) - logGamma(own);
  const move = (from, to, years) => {
    const pace = (2 * kappa) / (sigma ** 2 * (1 - Math.exp(-kappa * years)));
    const expected = pace * from * Math.exp(-kappa * years);
    if (Math.abs(Math.sqrt(expected) - Math.sqrt(pace * to)) > 7) return 0;
    const middle = Math.sqrt(expected * pace * to);
    const [first, count] = [
      Math.max(Math.floor(middle - 5 * Math.sqrt(middle) - 8), 0),
      Math.ceil(10 * Math.sqrt(middle) + 16),
    ];
    const term = (n) => Math.exp(n * Math.log(expected) - expected - logGamma(n + 1) + logDensity(to, shape + n, pace));
    return total(range(count, (i) => term(first + i)));
  };
  const [places, widths] = [range(400, (i) => ((i + 0.5) * step) ** 2), range(400, (i) => 2 * (i + 0.5) * step ** 2)];
  return { places, widths, move, start: (x) => Math.exp(logDensity(x, shape, shape / theta)) };
}

test.each([
  ['vasicek:jumps', 'errors of 5 bp', {}, jumpGrid],
  ['vasicek:jumps', 'errors of 40 bp', { errorSd: 0.004 }, jumpGrid],
  ['cir:yields', 'errors of 5 bp', {}, rootGrid],
  ['cir:yields', 'errors of 40 bp, near zero', { errorSd: 0.004, theta: 0.005 }, rootGrid],
])('the filter of %s, with %s, has nearly the likelihood of a grid', (model, name, changes, gridOf) => {
  const parameters = { ...TRUTHS[model], ...changes };
  const panel = simulatedPanel(model, parameters, 500, 3);
  const gap =
    logLikelihoodOf(model, parameters, panel) - yields.gridLikelihood(model, parameters, panel, gridOf(parameters));
  print(`${model}, ${name}, 500 dates`, { gap, lowestRate: Math.min(...panel.factors.flat()) });
  expect(Math.abs(gap)).toBeLessThan(0.5);
});

test.each(Object.keys(TRUTHS))('calibrate recovers %s', async (model) => {
  const panel = simulatedPanel(model, TRUTHS[model], 600, 4, 3);
  const input = yields.csvOf(panel);
  const [{ fit }] = await recordsOf(['calibrate', '-', '--model', model, '--yields', 'zero', '--chains', 2], { input });
  const scores = Object.entries(fit.parameters).map(([name, { mean, sd }]) => (mean - TRUTHS[model][name]) / sd);
  const within = Object.entries(fit.parameters).filter(
    ([name, { low, high }]) => low < TRUTHS[model][name] && TRUTHS[model][name] < high,
  );
  print(`${model}, recovered`, {
    within: [within.length, scores.length],
    largestScore: largest(scores),
    leastEss: Math.min(...Object.values(fit.parameters).map(({ ess }) => ess)),
  });
  expect(fit.warnings).toEqual([]);
  expect(fit.logLikelihood).toBeGreaterThan(logLikelihoodOf(model, TRUTHS[model], panel) - 3);
  expect(largest(scores)).toBeLessThan(3.5);
  expect(fit.parameters.sigma.sd).toBeLessThan(0.1 * TRUTHS[model].sigma);
});

test.each([
  ['vasicek:2', ['kappa', 'theta', 'theta2']],
  ['vasicek:jumps', ['sigma', 'jumpRate', 'jumpRateQ']],
])("the chain of %s has a grid's posterior of %j", (model, names) => {
  // With smaller errors the posterior is a ridge, too narrow for the grid.
  const truth = { ...TRUTHS[model], errorSd: 0.005 };
  const held = Object.fromEntries(Object.entries(truth).filter(([name]) => !names.includes(name)));
  const subject = { kind: 'yields', model, prior: 'default', held, panel: simulatedPanel(model, truth, 12, 5, 10) };
  const target = unknownsOf(subject).posterior((parameters) => logLikelihoodOf(model, parameters, subject.panel));
  const draws = runChain({ subject, seed: 1, chains: 1, burnIn: 500, iterations: 8000 }, 0).points;
  const momentsOf = (points, weights) =>
    names.map((_, k) => {
      const [mean, square] = [1, 2].map(
        (power) => total(points.map((point, i) => weights[i] * point[k] ** power)) / total(weights),
      );
      return { mean, sd: Math.sqrt(square - mean ** 2) };
    });
  const drawn = momentsOf(
    draws,
    draws.map(() => 1),
  );
  const places = range(30 ** 3, (i) =>
    drawn.map(({ mean, sd }, k) => mean + 0.4 * sd * ((Math.floor(i / 30 ** k) % 30) - 14.5)),
  );
  const height = target(draws[0]);
  const exact = momentsOf(
    places,
    places.map((place) => Math.exp(target(place) - height)),
  );
  const [shifts, ratios] = [
    drawn.map(({ mean }, k) => (mean - exact[k].mean) / exact[k].sd),
    drawn.map(({ sd }, k) => sd / exact[k].sd),
  ];
  print(`${model}, against a grid`, { shifts, ratios });
  expect(largest(shifts)).toBeLessThan(0.1);
  expect(largest(ratios.map((ratio) => ratio - 1))).toBeLessThan(0.1);
});

const [treasury, withTreasury] = withShared('data/rates/us_treasury_par_curve.csv');
withTreasury(
  'on every twentieth day of the Treasury curve, each factor cuts the errors, and the moves have jumps',
  async () => {
    const input = readFileSync(treasury, 'utf8')
      .split('\n')
      .filter((_, row) => row % 20 === 0)
      .join('\n');
    const flags = ['--yields', 'par', '--chains', 2];
    const records = await recordsOf(['calibrate', '-', '--model', Object.keys(TRUTHS).join(), ...flags], { input });
    for (const { model, fit } of records) {
      const byTenor = Object.fromEntries(fit.errors.map(({ symbol, rmsBp }) => [symbol, rmsBp]));
      print(`Treasury, ${model}`, {
        dates: fit.observations,
        logLikelihood: fit.logLikelihood.toFixed(1),
        rmsBp: fit.rmsErrorBp,
        ...byTenor,
      });
    }
    const [one, two, three, jumps] = records.map(({ fit }) => fit);
    expect(records.filter(({ fit }) => !fit.converged).map(({ model }) => model)).toEqual([]);
    expect(two.rmsErrorBp).toBeLessThan(one.rmsErrorBp / 2);
    expect(three.rmsErrorBp).toBeLessThan(Math.min(two.rmsErrorBp * 0.7, 15));
    expect(jumps.logLikelihood).toBeGreaterThan(one.logLikelihood + 10);
  },
);
