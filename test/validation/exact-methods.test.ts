// The exact methods, against exact posteriors, methods with a fine time step, and the papers' examples.
import { deltaFilter } from '../../calibration/diffusion/delta-filter';
import { observedGrids } from '../../calibration/diffusion/stages';
import { ExactGibbs } from '../../calibration/exact/exact-gibbs';
import { smoothedErrors } from '../../calibration/exact/expectation';
import { Form } from '../../calibration/exact/subject';
import { twoCoin } from '../../calibration/exact/two-coin';
import { MODELS } from '../../filter/catalogue';
import { drawsFrom } from '../../filter/engine';
import { gamma } from '../../numerics/dice';
import { logGamma } from '../../numerics/gamma';
import * as exact from '../support/diffusions';
import { print } from '../support/figures';
import { mean, rms } from '../support/series';

const { diceOf, exactly, finelySimulated, fitted, movesOf, varianceOf, worstError } = exact;
const ONE = { chains: 1 };

/** Prints the fit, and returns how many of its standard deviations the truth is away at most. */
function reported(title, { fit }, truth) {
  const rows = Object.entries(fit.marginals).map(([name, { mean: centre, sd, ess }]) => [name, [centre, sd, ess]]);
  print(`${title}, mean/sd/ESS`, Object.fromEntries(rows));
  return Math.max(...rows.map(([name, [centre, sd]]) => Math.abs(centre - truth[name]) / sd));
}

test.each(['exact-mle', 'exact-em', 'exact-mcmc', 'barker'])("%s has OU's exact posterior", async (method) => {
  const levels = exact.ouLevels({ kappa: 1, theta: 0, sigma: 1 }, 0.25, 150, 1);
  const { task, fit } = await fitted('ou', levels, 0.25, {
    method,
    fix: { theta: 0 },
    ...ONE,
    ...(method === 'barker' && { iterations: 1500 }),
  });
  const posterior = exact.gridPosterior(task, (each) => exact.ouLikelihood(each, levels, 0.25), fit.marginals, 41);
  const error = worstError(fit.marginals, posterior);
  print(`OU by ${method}`, { error, width: fit.marginals.sigma.sd / posterior.sigma.sd, ESS: fit.marginals.sigma.ess });
  expect(error).toBeLessThan(0.3);
  expect(fit.marginals.sigma.sd / posterior.sigma.sd).toBeCloseTo(1, 0.5);
});

test.each([
  ['sine', { theta: Math.PI }, { theta: 0.04 }],
  ['logistic', { rate: 0.1, capacity: 1000, sigma: 0.1 }, { rate: 0.015, capacity: 31, sigma: 0.002 }],
])("Beskos's %s example is recovered by all three methods, with his errors", async (model, truth, sds) => {
  const [{ levels }, runs] = [exactly(model, truth, 1000), []];
  for (const method of ['exact-mle', 'exact-em', 'exact-mcmc']) {
    runs.push(await fitted(model, levels, 1, { method, ...ONE }));
    expect(reported(`${model} by ${method}`, runs.at(-1), truth)).toBeLessThan(3.5);
    expect(worstError(runs.at(-1).fit.marginals, runs[0].fit.marginals)).toBeLessThan(0.3);
    for (const name in sds) expect(runs.at(-1).fit.marginals[name].sd / sds[name]).toBeCloseTo(1, 0.2);
  }
});

test("exact-mle's estimates of the sine model centre on pi, and spread as its errors say", async () => {
  const estimates = [];
  for (let seed = 1; seed <= 30; seed++) {
    const { levels } = exactly('sine', { theta: Math.PI }, 1000, 1, seed);
    estimates.push(
      (await fitted('sine', levels, 1, { method: 'exact-mle', particles: 20, iterations: 200, ...ONE })).fit.parameters
        .theta,
    );
  }
  print('30 series of sine', { 'mean - 3': mean(estimates) - 3, sd: Math.sqrt(varianceOf(estimates)) });
  expect(Math.abs(exact.errorsFrom(estimates, Math.PI))).toBeLessThan(3);
  expect(Math.sqrt(varianceOf(estimates)) / 0.04).toBeCloseTo(1, 0.1);
});

describe('poisson-em', () => {
  test("recovers Olsson and Strojby's log-growth example", async () => {
    const truth = { rate: 0.1, capacity: 1000, sigma: 0.1, noiseSd: 0.1 };
    const run = await fitted('logistic:noisy', exactly('logistic:noisy', truth, 1000).levels, 1, {
      method: 'poisson-em',
      fix: { noiseSd: 0.1 },
      burnIn: 15,
      ...ONE,
    });
    expect(reported('Log growth by poisson-em', run, truth)).toBeLessThan(3);
  });

  test('has the likelihood of a filter with fine steps, and so has the live one', () => {
    const [truth, dice] = [{ rate: 0.5, capacity: 1000, sigma: 0.3, noiseSd: 100 }, diceOf(2)];
    const [model, moves] = [MODELS['logistic:noisy'], movesOf(exactly('logistic:noisy', truth, 100).levels, 1)];
    const own = smoothedErrors(moves, new Form(model.dynamicsOf(truth), 1), 2000, 1, dice).logLikelihood;
    const stepped = [1, 64].map(
      (substeps) =>
        deltaFilter(observedGrids(model.dynamicsOf(truth), moves, 1)(substeps), undefined, 2000, dice).logLikelihood,
    );
    const [filter, draws] = [model.filter({ particles: 2000, lag: 0 }), () => drawsFrom(dice)];
    filter.open(truth, draws());
    const live = moves.reduce((sum, move) => sum + filter.update(truth, move, draws()), 0);
    print('Log likelihood less that of 64 substeps', {
      'random weights': own - stepped[1],
      live: live - stepped[1],
      'one step': stepped[0] - stepped[1],
    });
    expect([own, live]).toEqual([0, 0].map(() => expect.closeTo(stepped[1], -0.1)));
  });

  test("finds Kalman's peak", async () => {
    const levels = exact.ouLevels({ kappa: 1, theta: 0, sigma: 1, noiseSd: 0.3 }, 0.5, 200, 3);
    const { task, fit } = await fitted('ou:noisy', levels, 0.5, {
      method: 'poisson-em',
      fix: { theta: 0, noiseSd: 0.3 },
      ...ONE,
    });
    const error = worstError(
      fit.marginals,
      exact.gridPosterior(task, (each) => exact.ouLikelihood(each, levels, 0.5), fit.marginals, 41),
    );
    print('ou:noisy by poisson-em', { error });
    expect(error).toBeLessThan(0.3);
  });
});

describe('barker', () => {
  test("has the toy example's mean, variance and acceptance", () => {
    const dice = diceOf(1);
    const logPoisson = (count, rate) => count * Math.log(rate) - rate - logGamma(count + 1);
    const logBound = (count) => (count === 0 ? 0 : logPoisson(count, count));
    const coin = (count) => () => Math.log(dice.uniform()) < logPoisson(count, gamma(100, dice) / 5) - logBound(count);
    let [count, accepted] = [20, 0];
    const draws = Array.from({ length: 300_000 }, () => {
      const tried = count + (dice.uniform() < 0.5 ? -1 : 1) * Math.ceil(10 * dice.uniform());
      const odds = { logOdds: logBound(tried) - logBound(count), forProposal: coin(tried), forCurrent: coin(count) };
      if (tried >= 0 && twoCoin(odds, dice)) [count, accepted] = [tried, accepted + 1];
      return count;
    });
    const found = [mean(draws), varianceOf(draws), accepted / draws.length];
    print("Barker's toy", { 'mean - 20/variance/acceptance': found.with(0, found[0] - 20) });
    expect(found).toEqual([expect.closeTo(20, 0.8), expect.closeTo(24, 0), expect.closeTo(0.367, 2)]);
  });

  test("recovers the Wright-Fisher diffusion at the paper's spacing, as imputation does", async () => {
    const truth = { kappa: 4, theta: 0.5 };
    const { levels } = exactly('wright-fisher', truth, 200);
    const run = await fitted('wright-fisher', levels, 1, { method: 'barker', iterations: 3000, ...ONE });
    const fine = await fitted('wright-fisher', levels, 1, ONE);
    reported('Wright-Fisher by imputation', fine, truth);
    expect(reported('Wright-Fisher by barker', run, truth)).toBeLessThan(3);
    expect(worstError(run.fit.marginals, fine.fit.marginals)).toBeLessThan(0.6);
    // His first parameter is twice kappa.
    const sds = [(2 * run.fit.marginals.kappa.sd) / 0.729, run.fit.marginals.theta.sd / 0.012];
    expect(sds).toEqual(sds.map(() => expect.closeTo(1, 0.2)));
  });
});

test("exact-jump recovers Table 3's tanh model, and its probabilities of a jump are right", async () => {
  const truth = MODELS.tanh.typical;
  const { levels, periods } = exactly('tanh', truth, 1000);
  const run = await fitted('tanh', levels, 1, { fix: { jumpMean: 2, jumpSd: 0.35 }, iterations: 1000, ...ONE });
  expect(reported('tanh by exact-jump', run, truth)).toBeLessThan(3);
  const { marginals, history, parameters } = run.fit;
  const sds = [
    marginals.centre.sd / 0.064,
    (2 * parameters.sigma * marginals.sigma.sd) / 0.062,
    marginals.jumpRate.sd / 0.028,
  ];
  expect(sds).toEqual(sds.map(() => expect.closeTo(1, 0.1)));
  // The live filter's come from a mixture that is carried through small steps.
  const [filter, dice] = [MODELS.tanh.filter({ particles: 16, lag: 0 }), diceOf(1)];
  filter.open(parameters, drawsFrom(dice));
  const live = movesOf(levels.slice(0, 301), 1).map(
    (move) => (filter.update(parameters, move, drawsFrom(dice)), filter.estimates().filtered.jumpProbability),
  );
  const gap = rms(live.map((chance, t) => chance - history.jumpProbability[t]));
  const counts = [1000 * mean(history.jumpProbability), periods.slice(1).filter(({ jumpSize }) => jumpSize).length];
  print('Jumps', { "sds over the paper's": sds, 'expected/true': counts, 'RMS from the live filter': gap });
  expect(gap).toBeLessThan(0.03);
});

describe('exact-gibbs', () => {
  test("has the hyperbolic model's long-run variance where the data say nothing", () => {
    const form = new Form(MODELS.hyperbolic.dynamicsOf({ theta: 1, noiseSd: 30 }), 10);
    const subject = {
      moves: movesOf(Array(31).fill(0), 10),
      dt: 10,
      formAt: () => form,
      posterior: () => () => 0,
      start: () => [],
    };
    const chain = new ExactGibbs(subject, diceOf(1));
    const squares = Array.from({ length: 6000 }, (_, step) => {
      chain.step(Math.min(step / 500, 1));
      return mean(chain.knots.filter(({ seen, time }) => seen !== undefined && time >= 120).map(({ x }) => x * x));
    });
    print('Hyperbolic', { variance: mean(squares.slice(500)) });
    expect(mean(squares.slice(500))).toBeCloseTo(0.9072, 1);
  });

  test('agrees with pmmh', async () => {
    const { levels } = exactly('hyperbolic', { theta: 1, noiseSd: 0.4 }, 100);
    const own = await fitted('hyperbolic', levels, 1, { method: 'exact-gibbs', iterations: 10_000 });
    const other = await fitted('hyperbolic', levels, 1, {
      method: 'pmmh',
      particles: 32,
      burnIn: 200,
      iterations: 1500,
      ...ONE,
    });
    for (const [name, run] of Object.entries({ 'exact-gibbs': own, pmmh: other }))
      reported(`Hyperbolic by ${name}`, run, {});
    expect(worstError(own.fit.marginals, other.fit.marginals)).toBeLessThan(0.3);
  });
});

describe('spline', () => {
  test("recovers Jenkins's double well", async () => {
    const truth = { drift: (v) => v - v ** 3, volatility: (v) => 1 / (1 + v * v) };
    const levels = finelySimulated(
      1,
      (v, h, noise) => v + truth.drift(v) * h + truth.volatility(v) * noise(),
      0.1,
      2000,
      500,
      1,
    );
    const { curves } = await fitted('ou', levels, 0.1, { method: 'spline', iterations: 1000, ...ONE });
    for (const [name, of] of Object.entries(truth)) {
      const inside = curves.filter(
        (each) => of(each.level) > each[name].low && of(each.level) < each[name].high,
      ).length;
      const [error, ofModel] = ['mean', 'model'].map((key) =>
        rms(curves.map((each) => each[name][key] - of(each.level))),
      );
      print(`Double well's ${name}`, {
        'inside, of 25': inside,
        error,
        "ou's": ofModel,
        ESS: Math.min(...curves.map((each) => each[name].ess)),
      });
      expect(inside).toBeGreaterThan(19);
      expect(error).toBeLessThan(ofModel / 2);
    }
  });
});
