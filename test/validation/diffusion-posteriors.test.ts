// The samplers for diffusions, against exact posteriors and the papers' tables.
import { readFileSync } from 'node:fs';
import { Multiresolution } from '../../calibration/diffusion/multiresolution';
import { DiffusionProblem } from '../../calibration/diffusion/subject';
import { MODELS } from '../../filter/catalogue';
import { Bridge } from '../../filter/diffusion/bridge';
import * as exact from '../support/diffusions';
import { print, withShared } from '../support/figures';
import { mean, rms } from '../support/series';

const { diceOf, finelySimulated, fitted, gridPosterior, logNormal, ouLevels, ouLikelihood, worstError } = exact;
const LONG = { iterations: 2500 };
const OU = { kappa: 1, theta: 0, sigma: 1 };

/** Of each fit's means, against the posterior under a likelihood. */
function errorsOf(runs, logLikelihood, nodes) {
  const last = runs.at(-1);
  const posterior = gridPosterior(last.task, logLikelihood, last.fit.marginals, nodes);
  return { posterior, errors: runs.map(({ fit }) => worstError(fit.marginals, posterior)) };
}

async function inTurn(items, of) {
  const results = [];
  for (const item of items) results.push(await of(item));
  return results;
}

describe('imputation', () => {
  const ladder = (model, levels, dt) =>
    inTurn([1, 4, 16, 64], (substeps) => fitted(model, levels, dt, { substeps, ...LONG }));

  test("nears OU's exact posterior as the substeps grow, and has Euler's own with few", async () => {
    const levels = ouLevels(OU, 0.5, 200, 1);
    const runs = await ladder('ou', levels, 0.5);
    const { errors, posterior } = errorsOf(runs, (each) => ouLikelihood(each, levels, 0.5));
    const [own] = errorsOf([runs[1]], (each) => ouLikelihood(each, levels, 0.5, 4)).errors;
    print('OU by imputation', { 'error with 1, 4, 16, 64 substeps': errors, "against Euler's with 4": own });
    expect(errors[0]).toBeGreaterThan(2);
    expect(errors).toEqual(errors.toSorted((a, b) => b - a));
    expect(Math.max(errors[3], own)).toBeLessThan(0.15);
    expect(runs[3].fit.marginals.sigma.sd / posterior.sigma.sd).toBeCloseTo(1, 0.8);
  });

  test("nears GBM's, on Svalova's example", async () => {
    const logs = finelySimulated(0, (x, h, noise) => x + 0.08 * h + 0.2 * noise(), 1, 100, 1, 2);
    const likelihood = ({ mu, sigma }) =>
      logs.slice(1).reduce((sum, x, t) => sum + logNormal(x - logs[t], mu - sigma ** 2 / 2, sigma ** 2), 0);
    const { errors } = errorsOf(await ladder('gbm:level', logs.map(Math.exp), 1), likelihood, 61);
    print('GBM by imputation', { 'error with 1, 4, 16, 64 substeps': errors });
    expect(errors[0]).toBeGreaterThan(0.5);
    expect(Math.max(errors[2], errors[3])).toBeLessThan(0.15);
  });

  test("meets Chib, Pitt and Shephard's CIR bridge", () => {
    const [parameters, dice, substeps] = [{ kappa: 0.5, theta: 0.06, sigma: 0.15 }, diceOf(1), 1024];
    const { kappa, theta, sigma } = parameters;
    const inLogs = {
      drift: (y) => (kappa * theta - sigma ** 2 / 2) * Math.exp(-y) - kappa,
      driftSlope: (y) => (sigma ** 2 / 2 - kappa * theta) * Math.exp(-y),
      volatility: (y) => sigma * Math.exp(-y / 2),
    };
    const cases = [
      ['its log, as they do', new Bridge(inLogs, 2, substeps), Math.log(0.05), Math.log(0.25), (y) => y, 0.25],
      ['the level', new Bridge(MODELS.cir.dynamicsOf(parameters), 2, substeps), 0.05, 0.25, Math.log, 1],
    ];
    for (const [name, bridge, from, to, logOf, stretch] of cases) {
      const noises = new Float64Array(bridge.width);
      const draws = Array.from({ length: 40_000 }, () => {
        const weight =
          Math.exp(
            bridge.logWeight(
              from,
              to,
              0,
              0,
              noises.map(() => dice.normal()),
              0,
            ),
          ) / stretch;
        return { weight, middle: logOf(bridge.levels[substeps / 2]) };
      });
      let [held, accepted] = [0, 0];
      for (const { weight } of draws) if (dice.uniform() * held < weight) [held, accepted] = [weight, accepted + 1];
      const density = mean(draws.map(({ weight }) => weight));
      const average = (of) => mean(draws.map(({ weight, middle }) => weight * of(middle))) / density;
      const centre = average((y) => y);
      const sd = Math.sqrt(average((y) => (y - centre) ** 2));
      print(`CIR bridge on ${name}`, { 'mean + 2': centre + 2, sd, density, acceptance: accepted / draws.length });
      expect([centre, sd]).toEqual([expect.closeTo(-2.111, 1.6), expect.closeTo(0.306, 1.6)]);
      expect(density / 0.006134).toBeCloseTo(1, 1.2);
    }
  });

  test.each([
    ['ou:noisy', { ...OU, noiseSd: 0.4 }],
    ['ou:drift', { mu: 0, sigma: 1, factorKappa: 0.5, factorSigma: 1.5 }],
  ])("has Kalman's posterior for %s", async (model, truth) => {
    const isNoisy = model === 'ou:noisy';
    const step = ([x, z], h, noise) => [x + z * h + noise(), z - 0.5 * z * h + 1.5 * noise()];
    const levels = isNoisy
      ? ouLevels(truth, 0.25, 200, 3)
      : finelySimulated([0, 0], step, 0.25, 200, 100, 3).map(([x]) => x);
    const run = await fitted(model, levels, 0.25, { substeps: 32, ...LONG });
    const likelihood = (each) => (isNoisy ? ouLikelihood : exact.driftLikelihood)(each, levels, 0.25);
    const { errors } = errorsOf([run], likelihood, 19);
    print(`${model} by imputation`, { error: errors });
    expect(errors[0]).toBeLessThan(0.15);
  });

  test('agrees with a particle chain on cev-sv', async () => {
    const levels = erakerLevels(150, 4);
    const fix = { beta: 0.5, theta: 0.1 };
    const [own, other] = await inTurn(['imputation', 'pmmh'], (method) =>
      fitted('cev-sv', levels, 1, {
        method,
        fix,
        ...(method === 'pmmh' ? { particles: 32 } : { substeps: 4 }),
        ...LONG,
      }),
    );
    const error = worstError(own.fit.marginals, other.fit.marginals);
    print('cev-sv, imputation against pmmh', { error });
    expect(error).toBeLessThan(0.25);
  });

  test.each([
    [500, 10, [0.00154, 0.01468, 0.21844, 0.02209, 0.07173]],
    [2000, 4, [0.00017, 0.00176, 0.07807, 0.00765, 0.0288]],
  ])("recovers Eraker's Table 4 from %d weeks about as well as he does", async (weeks, replications, published) => {
    const truth = [0.0002, -0.002, -0.3, -0.03, 0.3];
    const estimates = await inTurn([...Array(replications).keys()], async (seed) => {
      const options = { fix: { beta: 0.5 }, substeps: 8, chains: 1, seed };
      const { traces } = (await fitted('cev-sv', erakerLevels(weeks, 10 + seed), 1, options)).fit;
      const [kappa, theta, sigma, pull, spread] = ['kappa', 'theta', 'sigma', 'factorKappa', 'factorSigma'].map(
        (name) => traces[name].flat(),
      );
      const products = [
        kappa.map((each, i) => each * theta[i]),
        pull.map((each, i) => 2 * each * Math.log(sigma[i])),
      ].map(mean);
      return [products[0], -mean(kappa), products[1], -mean(pull), mean(spread)];
    });
    const errors = truth.map((value, i) => rms(estimates.map((each) => each[i] - value)));
    print(`Eraker, Table 4, T = ${weeks}`, {
      mean: truth.map((_, i) => mean(estimates.map((each) => each[i]))),
      RMSE: errors,
    });
    expect(errors.filter((error, i) => error > 2 * published[i])).toEqual([]);
  });
});

/** His equation 13, in weeks and in 20 steps a week, after a burn-in. */
function erakerLevels(count, seed) {
  const step = ([r, z], h, noise) => [
    Math.abs(r + (0.0002 - 0.002 * r) * h + Math.exp(z / 2) * Math.sqrt(r) * noise()),
    z + (-0.3 - 0.03 * z) * h + 0.3 * noise(),
  ];
  return finelySimulated([0.1, -10], step, 1, count + 200, 20, seed)
    .slice(200)
    .map(([r]) => r);
}

test.each([
  ['multiresolution', { substeps: 8 }],
  ['controlled-smc', { substeps: 8, particles: 16 }],
  ['unbiased-mcmc', {}],
])("%s has CIR's exact posterior", async (method, options) => {
  const step = (x, h, noise) => Math.abs(x + (1 - x) * h + 0.6 * Math.sqrt(x) * noise());
  const levels = finelySimulated(1, step, 0.25, 100, 500, 5);
  const likelihood = (each) =>
    levels.slice(1).reduce((sum, x, t) => sum + Math.log(exact.cirDensity(each, levels[t], x, 0.25)), 0);
  const runs = [
    await fitted('cir', levels, 0.25, { substeps: 1 }),
    await fitted('cir', levels, 0.25, { method, ...options }),
  ];
  const { errors } = errorsOf(runs, likelihood, 17);
  print(`CIR by one Euler step, and by ${method}`, { substeps: runs[1].task.substeps, errors });
  expect(runs[1].fit.doubts).toEqual([]);
  expect(errors[0]).toBeGreaterThan(0.8);
  expect(errors[1]).toBeLessThan(0.25);
});

test("the audit finds OU's true errors, and the substeps that are enough", async () => {
  const levels = ouLevels(OU, 0.25, 200, 6);
  const run = await fitted('ou', levels, 0.25, { audit: true });
  const meansAt = (substeps) => errorsOf([run], (each) => ouLikelihood(each, levels, 0.25, substeps)).posterior;
  const limit = meansAt(Infinity);
  const misses = run.audit.grids.slice(1).flatMap(({ substeps, shifts }) => {
    const own = meansAt(substeps);
    return Object.keys(limit).map(
      (name) => (shifts[name].value - own[name].mean + limit[name].mean) / shifts[name].error,
    );
  });
  const left = [run.audit.enough, run.audit.enough / 4].map((substeps) => worstError(meansAt(substeps), limit));
  print('Audit of OU', {
    enough: run.audit.enough,
    'true error there and with a quarter': left,
    'RMS miss in errors': rms(misses),
  });
  expect(rms(misses)).toBeLessThan(2);
  expect(left[0]).toBeLessThan(0.25);
  expect(left[1]).toBeGreaterThan(0.25);
});

const [bills, testBills] = withShared('data/series/tbill_3m_daily_fred_dtb3.csv');
testBills("multiresolution gives Kou's estimates for Treasury bills", async () => {
  const months = new Map();
  for (const [date, rate] of readFileSync(bills, 'utf8')
    .split(/\r?\n/)
    .map((line) => line.split(','))) {
    const month = date.slice(0, 7);
    if (month >= '1982-08' && month <= '1998-11' && Number(rate))
      months.set(month, [...(months.get(month) ?? []), rate / 100]);
  }
  const levels = [...months.values()].map(mean);
  const { fit, task } = await fitted('cev', levels, 1 / 12, {
    method: 'multiresolution',
    prior: 'kou',
    substeps: 8,
    iterations: 5000,
  });
  const published = { theta: 0.0471, kappa: 0.1923, sigma: 0.0628, beta: 0.6851 };
  const chain = new Multiresolution(new DiffusionProblem(task), diceOf(1));
  for (let step = 0; step < 2000; step++) chain.step(Math.min(step / 500, 1));
  const figures = Object.keys(published).map((name) => [name, [fit.marginals[name].mean, fit.marginals[name].sd]]);
  print('Kou, mean/sd', { ...Object.fromEntries(figures), crossings: chain.crossings.taken / chain.crossings.tried });
  expect(levels).toHaveLength(196);
  expect(fit.doubts).toEqual([]);
  expect(
    Object.keys(published).filter(
      (name) => Math.abs(fit.marginals[name].mean - published[name]) > fit.marginals[name].sd,
    ),
  ).toEqual([]);
});
