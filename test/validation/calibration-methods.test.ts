// The methods of `calibrate` on simulations.
import { diagnose, variance } from '../../calibration/diagnostics';
import { METHODS, methodsFor } from '../../calibration/methods';
import { Problem } from '../../calibration/problem';
import { MODELS } from '../../filter/catalogue';
import { calibrated, jobOf, periodsIn, simulatedPeriods } from '../support/calibration';
import { print } from '../support/figures';
import { simulated } from '../support/simulated';
import { SHAPOVALOVA } from '../support/papers';
import { generator } from '../support/reference-filters';
import { mean, rms } from '../support/series';

test("every method agrees with a long exact run on Shapovalova's parameter sets", async () => {
  const rows = Object.fromEntries(methodsFor('sv').map((method) => [method, []]));
  for (const [seed, truth] of SHAPOVALOVA.entries()) {
    const [periods, held] = [simulatedPeriods('sv', truth, 1000, seed), { mu: 0 }];
    const exact = await calibrated('gibbs', 'sv', periods, { held, chains: 1, iterations: 8000, seed: 2 });
    for (const [method, row] of Object.entries(rows)) {
      const { marginals } = await calibrated(method, 'sv', periods, { held, chains: 1 });
      for (const [name, { mean: centre, sd }] of Object.entries(exact.marginals)) {
        row.push({ error: (marginals[name].mean - centre) / sd, width: marginals[name].sd / sd });
      }
    }
  }
  const failed = Object.entries(rows).filter(([method, row]) => {
    const [errors, widths] = [row.map(({ error }) => Math.abs(error)), row.map(({ width }) => width)];
    print(method, {
      'error, rms/most': [rms(errors), Math.max(...errors)],
      width: [Math.min(...widths), Math.max(...widths)],
    });
    return !(rms(errors) < (METHODS[method].isApproximate ? 0.5 : 0.2));
  });
  expect(failed.map(([method]) => method)).toEqual([]);
});

test("the variance of pmmh's likelihood falls at least as 1/N", () => {
  const dice = generator(1);
  for (const truth of SHAPOVALOVA) {
    const problem = new Problem(jobOf('pmmh', 'sv', simulatedPeriods('sv', truth, 1000)).subject.task);
    const variances = [100, 1000, 10_000].map((particles) =>
      variance(Array.from({ length: 20 }, () => problem.filtered(truth, particles, dice))),
    );
    print(`sigma ${truth.sigma}`, { 'variance at 100/1,000/10,000': variances });
    expect(Math.max(variances[1] / variances[0], variances[2] / variances[1])).toBeLessThan(0.1);
  }
});

test("hmc mixes as well on a fine grid as on a coarse one, in Beskos's example", () => {
  const truth = { kappa: 0.03, theta: 0.07, sigma: Math.sqrt(0.03), rho: 0, jumpRate: 0, jumpMean: 0, jumpSd: 0 };
  const periods = simulatedPeriods('sv', { ...truth, mu: 0 }, 250);
  const runs = [1, 4, 16, 32].map((substeps) => {
    const { task } = jobOf('hmc', 'svcj', periods, { held: { ...truth, varianceJump: 0, substeps } }).subject;
    const chain = METHODS.hmc.start(task, generator(1));
    for (let step = 0; step < 300; step++) chain.step(step / 300);
    const paths = Array.from({ length: 1500 }, () => (chain.step(1), chain.path().volatility));
    const sizes = periods.map((_, t) => diagnose([paths.map((path) => path[t])]).ess);
    const run = { stride: chain.stride.size, 'least ESS, %': Math.min(...sizes) / 15 };
    print(`hmc with ${substeps} substeps`, run);
    return run;
  });
  for (const name of Object.keys(runs[0])) expect(runs[3][name] / runs[0][name]).toBeGreaterThan(0.6);
});

test("smooth-mle recovers Ko's parameters, but for sigma", async () => {
  const truth = {
    ...{ mu: 0.15, theta: Math.log(0.12), kappa: 0.022, sigma: 0.19, jumpRate: 0.0084 },
    ...{ jumpMean: -3.1, jumpSd: 1.7, varianceJump: 0.65, rho: -0.5, substeps: 10 },
  };
  const logOdds = (chance) => Math.log(chance / (1 - chance));
  const scales = {
    ...{ mu: Number, theta: Number, kappa: Math.log, sigma: Math.log, jumpRate: logOdds, jumpMean: Number },
    ...{ jumpSd: Math.log, varianceJump: Math.log, rho: (rho) => logOdds((1 + rho) / 2) },
  };
  const fits = [];
  for (let seed = 1; seed <= 10; seed++) {
    const options = { prior: 'vague', held: { substeps: 10 }, chains: 1, particles: 48 };
    fits.push(await calibrated('smooth-mle', 'svcj', simulatedPeriods('svcj', truth, 1260, seed), options));
  }
  print('smooth-mle', { 'fits with a doubt': fits.filter(({ doubts }) => doubts.length > 0).length });
  const missed = Object.entries(scales).filter(([name, scale]) => {
    const estimate = mean(fits.map(({ parameters }) => scale(parameters[name])));
    const error = mean(fits.map(({ marginals }) => (scale(marginals[name].high) - scale(marginals[name].low)) / 3.92));
    print(`Table 4.7, ${name}`, {
      true: scale(truth[name]).toFixed(3),
      estimate: estimate.toFixed(3),
      error: error.toFixed(3),
    });
    return !(Math.abs(estimate - scale(truth[name])) < error);
  });
  // A known miss: sigma is just over one standard error too low.
  expect(missed.map(([name]) => name)).toEqual(['sigma']);
});

test('reversible-jump finds planted jumps', async () => {
  const messages = simulated('trend', MODELS.trend.typical, 3000);
  const { history } = await calibrated('reversible-jump', 'trend', periodsIn('trend', messages), { chains: 1 });
  const trials = messages.slice(1).map((message, t) => ({ ...message, isFound: history.jumpProbability[t] > 0.5 }));
  const tally = (own) => [own.filter(({ isFound }) => isFound).length, own.length];
  const large = tally(trials.filter(({ trueJumpSize }) => Math.abs(trueJumpSize) > 1e-3));
  const [all, none] = [true, false].map((jumped) => tally(trials.filter(({ trueJump }) => trueJump === jumped)));
  print('reversible-jump, found/of', { large, all, none: none.map(String) });
  expect(large[0]).toBe(large[1]);
  expect(none[0]).toBeLessThan(4);
});

test.each(['heston', 'heston:jumps', 'merton', 'regime', 'svj:pjsv', 'stable:sj', 'ticks', 'ticks:ou'])(
  'the default method recovers %s',
  async (model) => {
    const { typical } = MODELS[model];
    const options = { chains: 1, held: model === 'ticks:ou' ? { sigma: 1 } : {} };
    const { marginals } = await calibrated(
      methodsFor(model)[0],
      model,
      simulatedPeriods(model, typical, 3000),
      options,
    );
    const errors = Object.entries(marginals).map(
      ([name, { mean: centre, sd }]) => Math.abs(centre - typical[name]) / sd,
    );
    const inside = Object.entries(marginals).filter(
      ([name, { low, high }]) => low < typical[name] && typical[name] < high,
    );
    print(`Recovery of ${model}`, { inside: [inside.length, errors.length], 'worst, in sds': Math.max(...errors) });
    expect(Math.max(...errors)).toBeLessThan(3.5);
  },
);
