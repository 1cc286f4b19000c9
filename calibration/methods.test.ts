// Against posteriors on a grid. test/validation/calibration-*.test.ts have the long runs.
import { MODEL_NAMES, MODELS } from '../filter/catalogue';
import { problemOf } from '../filter/model';
import { calibrated, jobOf, logLikelihoodOf, range, simulatedPeriods, sum } from '../test/support/calibration';
import { livelyOf } from '../test/support/simulated';
import { generator, normal } from '../test/support/reference-filters';
import { methodsFor } from './methods';
import { Problem } from './problem';
import { runChain } from './run-chain';
import { FactorGrid } from './samplers/factor-grid';
import { JUMP_WEIGHERS } from './samplers/jump-weights';
import { stableChart } from './samplers/stable-chart';
import { tradeLikelihood } from './samplers/trade-grid';

describe('sv with two free parameters', () => {
  const held = { mu: 0, kappa: 0.1 };
  const periods = simulatedPeriods('sv', { ...MODELS.sv.typical, ...held, sigma: 0.4 }, 200);
  const { space, returns } = new Problem(jobOf('gibbs', 'sv', periods, { held }).subject.task);
  const cells = range(15, -1.05, 0.15).flatMap((a) =>
    range(15, -1.5, 0.4).map((b) => {
      const parameters = space.at([a, b]);
      const weight = 0.06 * normal(a, 1) * normal(b, 1) * Math.exp(logLikelihoodOf(parameters, returns) - 600);
      return { ...parameters, weight };
    }),
  );
  const total = sum(cells.map(({ weight }) => weight));
  const expected = (of) => sum(cells.map((cell) => cell.weight * of(cell))) / total;

  test.each(methodsFor('sv'))('%s gives its exact posterior and marginal likelihood', async (method) => {
    const fit = await calibrated(method, 'sv', periods, { held, chains: 1, burnIn: 200, iterations: 2000 });
    for (const name of ['theta', 'sigma']) {
      const mean = expected((cell) => cell[name]);
      const sd = Math.sqrt(expected((cell) => (cell[name] - mean) ** 2));
      expect(Math.abs(fit.marginals[name].mean - mean) / sd).toBeLessThan(0.25);
      expect(fit.marginals[name].sd / sd).toBeCloseTo(1, 0.5);
    }
    expect(Math.abs(fit.evidence.value - 600 - Math.log(total))).toBeLessThan(0.3);
  });
});

test.each(['svt:level', 'svjj', 'svj', 'heston', 'regime', 'trend'])("%s's default agrees with pmmh", async (model) => {
  const truth = livelyOf(model);
  const periods = simulatedPeriods(model, truth, 120);
  const free = ['theta', 'sigma', 'rho', 'nu', 'jumpRate', 'levelPower', 'onset', 'turbulentVolatility'];
  const held = Object.fromEntries(Object.entries(truth).filter(([name]) => !free.includes(name)));
  const effort = { held, chains: 1, burnIn: 100 };
  const own = await calibrated(methodsFor(model)[0], model, periods, { ...effort, iterations: 1000 });
  const { marginals } = await calibrated('pmmh', model, periods, { ...effort, iterations: 500, particles: 32 });
  for (const [name, { mean, sd, ess }] of Object.entries(marginals)) {
    const error = Math.sqrt(1 / ess + 1 / own.marginals[name].ess);
    expect(error).toBeLessThan(0.4);
    expect(Math.abs(own.marginals[name].mean - mean) / sd).toBeLessThan(3 * error);
  }
});

// With so few returns, the live filter's likelihoods weigh a grid of sigma closely.
test.each([
  ['heston', {}],
  ['heston:jumps', { jumpRate: 0.1, varianceJump: 5e-5, jumpSd: 0.01 }],
])('gibbs gives the posterior of %s where the variance often reaches zero', async (model, jumps) => {
  const { sigma, ...held } = { ...MODELS[model].typical, kappa: 0.1, longVariance: 5e-5, sigma: 0.006, ...jumps };
  const periods = simulatedPeriods(model, { ...held, sigma }, 100);
  const problem = new Problem(jobOf('gibbs', model, periods, { held }).subject.task);
  const target = problem.posterior((parameters) => problem.filtered(parameters, 1000, generator(1)));
  const cells = range(50, 0, 0.1).map((at) => ({ value: problem.space.valueAt(0, at), height: target([at]) }));
  const weights = cells.map(({ height }) => Math.exp(height - Math.max(...cells.map((cell) => cell.height))));
  const expected = (of) => sum(cells.map(({ value }, i) => weights[i] * of(value))) / sum(weights);
  const mean = expected((value) => value);
  const sd = Math.sqrt(expected((value) => (value - mean) ** 2));
  const { marginals } = await calibrated('gibbs', model, periods, { held, chains: 1, burnIn: 100, iterations: 1000 });
  expect(Math.abs(marginals.sigma.mean - mean) / sd).toBeLessThan(0.25);
  expect(marginals.sigma.sd / sd).toBeCloseTo(1, 0.5);
});

test.each(Object.keys(JUMP_WEIGHERS))("the factor's grid has the likelihood of %s's live filter", (model) => {
  const truth = { ...MODELS[model].typical, kappa: 0.05, sigma: 0.5 };
  const problem = new Problem(jobOf('gibbs', model, simulatedPeriods(model, truth, 100)).subject.task);
  const grid = new FactorGrid(truth);
  const own = grid.logLikelihood(problem.returns, JUMP_WEIGHERS[model](truth, grid.nodes)) - 50 * Math.log(2 * Math.PI);
  expect(Math.abs(own - problem.filtered(truth, 4096, generator(1)))).toBeLessThan(0.2);
});

test("returns that lie beyond the factor's grid are a doubt", () => {
  const { typical } = MODELS['svj:pjsv'];
  const { mu, ...held } = { ...typical, kappa: 0.02, sigma: 0.1, jumpRate: 0.001 };
  const doubtOf = (jumpRate) => {
    const periods = simulatedPeriods('svj:pjsv', { ...held, mu, jumpRate }, 300);
    return runChain(jobOf('gibbs', 'svj:pjsv', periods, { held, burnIn: 2, iterations: 2 }), 0).doubt;
  };
  expect(doubtOf(0.001)).toBeUndefined();
  expect(doubtOf(0.5)).toMatch('end of its grid');
});

test("the stable models' chart has an inverse, and stretches volumes as it says", () => {
  const held = { mu: 0, kappa: 0.02, sigma: 0.1, alpha: 1.8, beta: 0 };
  const chart = stableChart(new Problem(jobOf('gibbs', 'stable', [], { held, size: { theta: -9 } }).subject.task));
  const at = [0.3, -1, 1.2];
  const point = chart.pointAt(at);
  chart.coordinatesOf(point).forEach((each, i) => expect(each).toBeCloseTo(at[i], 10));
  const [a, b, c] = at.map((each, i) => chart.pointAt(at.with(i, each + 1e-6)).map((to, j) => (to - point[j]) / 1e-6));
  const volume = sum([0, 1, 2].map((i) => a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3])));
  expect(chart.logStretch(at)).toBeCloseTo(Math.log(volume), 4);
});

// The stable models would spend seconds on fitting their mixtures, and share all else with svj's.
test.each(MODEL_NAMES.filter((model) => !model.startsWith('stable')))(
  '%s gives valid parameters for a series with a crash, a bad print and zeros',
  (model) => {
    const periods = simulatedPeriods(model, MODELS[model].typical, 60).map((seen, t) => ({
      ...seen,
      value: seen.value * ({ 10: 0, 11: 0, 20: 30, 40: 1e5 }[t] ?? 1),
    }));
    const job = jobOf(methodsFor(model)[0], model, periods, { burnIn: 2, iterations: 5, particles: 16 });
    const { space } = new Problem(job.subject.task);
    const { points, paths } = runChain(job, 0);
    expect(points.map((point) => problemOf(MODELS[model], space.at(point))).filter(Boolean)).toEqual([]);
    expect([...(paths?.logs ?? []), ...(paths?.jumps ?? [])].every(Number.isFinite)).toBe(true);
  },
);

test("Chib's prior is a density with the paper's means", () => {
  const { task } = jobOf('mixture', 'sv', [], { prior: 'chib', held: { mu: 0 }, size: { theta: -9 } }).subject;
  const [{ space, logPrior }, dice] = [new Problem(task), generator(1)];
  const draws = range(40_000, 0, 1).map(() => {
    const point = [0, 1, 2].map(() => 4 * dice.normal());
    const weight = Math.exp(logPrior(point)) / point.reduce((all, each) => all * normal(each, 4), 40_000);
    return { ...space.at(point), weight };
  });
  // 2% of sigma's prior lies above 1, where the model ends.
  expect(sum(draws.map(({ weight }) => weight))).toBeCloseTo(0.98, 1.2);
  expect(sum(draws.map(({ weight, kappa }) => weight * (1 - kappa)))).toBeCloseTo(0.98 * 0.86, 1.2);
});

test.each(['ticks', 'ticks:ou'])("the grid has the likelihood of %s's live filter", (model) => {
  const truth = livelyOf(model);
  const problem = new Problem(jobOf('smooth-mle', model, simulatedPeriods(model, truth, 100)).subject.task);
  const own = tradeLikelihood(MODELS[model].processOf(truth), problem.task.periods);
  // The filter's longer steps cost it about 0.005 a trade.
  expect(Math.abs(own - problem.filtered(truth, 4096, generator(1))) / 100).toBeLessThan(0.01);
});
