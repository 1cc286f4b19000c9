// The controlled, unbiased and multilevel methods, against Kalman's answers and the papers' rates.
import { flatPolicy, refined, twistedFilter } from '../../calibration/diffusion/controlled';
import { levelDifference, multilevelTerms, unbiasedFilter } from '../../calibration/diffusion/multilevel';
import { splitFlow } from '../../calibration/diffusion/splitting';
import { DiffusionProblem } from '../../calibration/diffusion/subject';
import { tradeGrids } from '../../calibration/diffusion/trade-audit';
import { UnbiasedMcmc } from '../../calibration/diffusion/unbiased-mcmc';
import { scoreOf } from '../../calibration/diffusion/unbiased-score';
import { sizeOf } from '../../calibration/problem';
import { addModel, MODELS } from '../../filter/catalogue';
import { customModel } from '../../filter/diffusion/custom';
import { simulatedPeriods } from '../support/calibration';
import * as exact from '../support/diffusions';
import { print } from '../support/figures';
import { mean, rms } from '../support/series';

const { diceOf, errorsFrom, finelySimulated, fitted, logNormal, movesOf, ouLevels, ouLikelihood, slopeOf, varianceOf } =
  exact;
const defineDiffusion = (name, definition) => (addModel(`custom:${name}`, customModel(definition)), `custom:${name}`);
const repeated = (length, of) => Array.from({ length }, (_, i) => of(i));
const taskOf = (model, levels, dt, own) => {
  const periods = movesOf(levels, dt);
  return { model, periods, size: sizeOf(periods), prior: 'default', held: {}, ...own };
};

describe('controlled-smc', () => {
  const dice = diceOf(1);
  const controlled = (flow, particles) => {
    let policy = flatPolicy(flow);
    for (let round = 0; round < 3; round++) policy = refined(flow, policy, particles, dice);
    return twistedFilter(flow, policy, particles, dice);
  };
  const compared = (title, flow, few, many, gain) => {
    const [own, plain] = [
      repeated(20, () => controlled(flow, few)),
      repeated(20, () => twistedFilter(flow, flatPolicy(flow), many, dice)),
    ];
    const variances = [own, plain].map(varianceOf);
    print(title, { 'variance, controlled/bootstrap': variances, 'gap between means': mean(own) - mean(plain) });
    expect(variances[1] / variances[0]).toBeGreaterThan(gain);
    // The log of an estimate without bias falls short by about half its variance.
    expect(Math.abs(errorsFrom(plain, mean(own) + (variances[0] - variances[1]) / 2))).toBeLessThan(4);
  };
  const cubicLevels = finelySimulated(0, (x, h, noise) => x - x ** 3 * h + 20 * noise(), 0.1, 1000, 2000, 1);

  test("has far less variance than the bootstrap filter on Huang's FitzHugh-Nagumo neuron", () => {
    const [eps, gamma, beta, sigma, dt] = [0.1, 1.5, 0.8, 0.3, 0.02];
    const step = ([v, u], h, noise) => [
      v + ((v - v ** 3 - u) * h) / eps,
      u + (gamma * v - u + beta) * h + sigma * noise(),
    ];
    const seen = finelySimulated([0, 0], step, dt, 1000, 200, 2).map(([v]) => v);
    // Strang's scheme, on the states before its last half step. The linear part's law comes from many tiny steps.
    const flowOf = (v, time) => v / Math.sqrt(Math.exp((-2 * time) / eps) - v * v * Math.expm1((-2 * time) / eps));
    const tiny = ([v, u], h) => [v - (u * h) / eps, u + (gamma * v - u) * h];
    const [ofV, ofU] = [
      [1, 0],
      [0, 1],
    ].map((start) => finelySimulated(start, tiny, dt / 10_000, 10_000, 1, 0));
    const [vv, vu, uu] = [
      [0, 0],
      [0, 1],
      [1, 1],
    ].map(([i, j]) => sigma ** 2 * dt * mean(ofU.map((each) => each[i] * each[j])));
    const inner = seen.map((v) => flowOf(v, -dt / 2));
    const meanOf = (k, u, i) => ofV.at(-1)[i] * flowOf(inner[k], dt) + ofU.at(-1)[i] * (u + beta * dt);
    compared(
      'FitzHugh-Nagumo',
      {
        length: 1000,
        move(k, u, law) {
          law.mean = k === 0 ? 0 : meanOf(k - 1, u, 1) + (vu / vv) * (inner[k] - meanOf(k - 1, u, 0));
          law.sd = k === 0 ? 0.2 : Math.sqrt(uu - (vu * vu) / vv);
        },
        logPotential: (k, u) => logNormal(inner[k + 1], meanOf(k, u, 0), vv),
      },
      10,
      125,
      1000,
    );
  });

  test('and on their cubic equation, whose sigma it finds as the substeps grow', async () => {
    const [trotter, strang] = ['lie-trotter', 'strang'].map((scheme) => defineDiffusion(scheme, exact.cubic(scheme)));
    compared(
      'Cubic',
      splitFlow(MODELS[trotter].dynamicsOf({ sigma: 20 }), movesOf(cubicLevels.slice(0, 201), 0.1), 0.1, 8),
      40,
      40,
      1,
    );
    const sigmaOf = async (model, substeps) => {
      const options = { method: 'controlled-smc', substeps, chains: 1, burnIn: 20, iterations: 40, particles: 16 };
      return (await fitted(model, cubicLevels.slice(0, 401), 0.1, options)).fit.parameters.sigma;
    };
    const found = [await sigmaOf(trotter, 1), await sigmaOf(trotter, 16), await sigmaOf(strang, 16)];
    print('Cubic, sigma of 20', { 'Lie-Trotter with 1 and 16 substeps, Strang with 16': found });
    // With one step the likelihood is that of normal residuals.
    const { flow } = exact.cubic().dynamics({}).splitting;
    const residuals = cubicLevels.slice(1, 401).map((x, t) => x - Math.exp(-0.1) * flow(cubicLevels[t], 0.1));
    const single = rms(residuals) / Math.sqrt(exact.ouStep(1, 1, 0.1).variance);
    expect(found).toEqual([expect.closeTo(single, 0.3), expect.closeTo(20, -0.6), expect.closeTo(20, -0.6)]);
  });
});

test("unbiased-mcmc's error against the exact posterior of Chada's OU falls as 1/cost", () => {
  const prior = { typical: 1, above: 0, sd: Math.sqrt(0.1) };
  const model = defineDiffusion('chada', {
    parameters: { kappa: prior, sigma: prior },
    start: 0,
    dynamics: ({ kappa, sigma }) => ({ drift: (x) => -kappa * x, volatility: () => sigma, noiseSd: 1 }),
  });
  const levels = ouLevels({ kappa: 1, theta: 0, sigma: 1, noiseSd: 1 }, 1, 5, 1);
  const task = taskOf(model, levels, 1, { particles: 20, substeps: 1, maxSubsteps: 1024 });
  const rough = { kappa: { low: 0.5, high: 2 }, sigma: { low: 0.5, high: 2 } };
  const [truth, coarse] = [Infinity, 1].map((substeps) =>
    exact.gridPosterior(
      task,
      (each) => ouLikelihood({ ...each, theta: 0, noiseSd: 1 }, levels, 1, substeps),
      rough,
      81,
    ),
  );
  const squaredError = ({ kappa, sigma }) => (kappa - truth.kappa.mean) ** 2 + (sigma - truth.sigma.mean) ** 2;
  const marks = [250, 1000, 4000, 16_000];
  const problem = new DiffusionProblem(task);
  const runs = repeated(40, (seed) => {
    const chain = new UnbiasedMcmc(problem, diceOf(seed));
    for (let step = 0; step < 200; step++) chain.step(step / 200);
    const sums = { weight: 0, kappa: 0, sigma: 0 };
    return marks.map((mark, i) => {
      for (let step = marks[i - 1] ?? 0; step < mark; step++) {
        chain.step(1);
        const values = { weight: 1, ...problem.space.at(chain.point) };
        for (const name in sums) sums[name] += chain.weight * values[name];
      }
      return {
        cost: chain.cost,
        error: squaredError({ kappa: sums.kappa / sums.weight, sigma: sums.sigma / sums.weight }),
      };
    });
  });
  const [costs, errors] = ['cost', 'error'].map((name) => marks.map((_, i) => mean(runs.map((run) => run[i][name]))));
  const uncorrected = squaredError({ kappa: coarse.kappa.mean, sigma: coarse.sigma.mean });
  print('unbiased-mcmc', { costs, MSE: errors, slope: slopeOf(costs, errors), uncorrected });
  expect(slopeOf(costs, errors)).toBeCloseTo(-1, 0.4);
  expect(errors.at(-1)).toBeLessThan(uncorrected / 2);
});

describe('unbiased-score', () => {
  function check(title, task, likelihood, repeats) {
    const problem = new DiffusionProblem(task);
    const point = problem.space.names.map(() => 0);
    const score = scoreOf(problem, point, diceOf(2));
    const draws = repeated(repeats, () => score.estimate(point));
    const slopes = exact.gradientOf(problem, likelihood, point);
    const errorsOf = (of) =>
      slopes.map((slope, i) =>
        errorsFrom(
          draws.map((each) => of(each, i)),
          slope,
        ),
      );
    const errors = errorsOf((each, i) => each.coarse[i] + each.correction[i]);
    const variances = [1, 3, 5]
      .filter((level) => task.substeps * 2 ** level <= task.maxSubsteps)
      .map((level) => {
        const differences = repeated(40, () => score.difference(point, level));
        return mean(point.map((_, i) => varianceOf(differences.map((each) => each[i]))));
      });
    print(title, {
      "Kalman's": slopes,
      'standard errors off': errors,
      'the coarsest grid alone': errorsOf((each, i) => each.coarse[i]),
      'variance by level': variances,
    });
    expect(score.failures).toBe(0);
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(3.5);
    expect(variances.at(-1)).toBeLessThan(variances[0]);
  }

  test("has Kalman's score as its mean on Heng's OU", () => {
    const [typical, noiseSd] = [{ kappa: 2, theta: 7, sigma: 1 }, 1];
    const model = defineDiffusion('heng', {
      parameters: {
        kappa: { typical: 2, above: 0 },
        theta: { typical: 7 },
        sigma: { typical: 1, above: 0 },
        noiseSd: { typical: 1, above: 0 },
      },
      start: 7,
      dynamics: (own) => ({
        drift: (x) => own.kappa * (own.theta - x),
        volatility: () => own.sigma,
        noiseSd: own.noiseSd,
      }),
    });
    const levels = ouLevels({ ...typical, noiseSd }, 1, 25, 2);
    check(
      'Discrete score',
      taskOf(model, levels, 1, { substeps: 4, maxSubsteps: 128, particles: 32 }),
      (each) => ouLikelihood(each, levels, 1),
      300,
    );
  });

  test('and on a continuous record', () => {
    const step = ([y, x], h, noise) => [y + (0.75 + x) * h + noise(), x - 0.75 * x * h + 1.5 * noise()];
    const levels = finelySimulated([0, 0], step, 1 / 32, 25 * 32, 4, 3).map(([y]) => y);
    const task = taskOf('ou:drift', levels, 1 / 32, { substeps: 2, maxSubsteps: 32 });
    check('Continuous score', task, (each) => exact.driftLikelihood(each, levels, 1 / 32, true), 300);
  });

  test('climbs to the exact peak', async () => {
    const levels = ouLevels({ kappa: 1, theta: 0, sigma: 1 }, 0.5, 200, 4);
    const { task, fit } = await fitted('ou', levels, 0.5, { method: 'unbiased-score' });
    const error = exact.worstError(
      fit.marginals,
      exact.gridPosterior(task, (each) => ouLikelihood(each, levels, 0.5), fit.marginals),
    );
    print('unbiased-score on OU', {
      substeps: [task.substeps, task.maxSubsteps],
      error,
      shift: fit.corrections.sigma.shift / fit.marginals.sigma.sd,
    });
    expect(fit.doubts).toEqual([]);
    expect(error).toBeLessThan(0.35);
  });
});

describe('the filters of trades', () => {
  const parameters = MODELS['ticks:ou'].typical;
  const process = MODELS['ticks:ou'].processOf(parameters);
  const trades = simulatedPeriods('ticks:ou', parameters, 30, 1);
  const dice = diceOf(3);

  test("have differences whose variance falls at least as Alvarez's root of the step", () => {
    const [grids, levels] = [tradeGrids(process, trades, 1), [2, 3, 4, 5, 6, 7]];
    const variances = levels.map((level) =>
      varianceOf(repeated(200, () => levelDifference(grids, level, (x) => x, 200, dice))),
    );
    const rate = slopeOf(
      levels.map((level) => 2 ** -level),
      variances,
    );
    print('Multilevel filter', { variances, rate });
    expect(rate).toBeGreaterThan(0.5);
  });

  test("have Kalman's mean where trades come at a constant rate", () => {
    const steady = { ...process, intensity: () => 2, mark: (state) => ({ mean: state, sd: 0.7 }) };
    let [centre, doubt] = [0, 1];
    for (const { seconds, value } of trades) {
      const kept = Math.exp(-process.kappa * seconds);
      [centre, doubt] = [kept * centre, kept * kept * (doubt - 1) + 1];
      [centre, doubt] = [centre + (doubt / (doubt + 0.49)) * (value - centre), (doubt * 0.49) / (doubt + 0.49)];
    }
    const [grids, gap] = [tradeGrids(steady, trades, 1), (x) => x - centre];
    const runs = repeated(40, () => multilevelTerms(grids, 7, gap, 4000, dice));
    const unbiased = repeated(4000, () => unbiasedFilter(grids, { cap: 7, fewest: 8, doublings: 6 }, gap, dice));
    const all = [runs.map(([first]) => first), runs.map((terms) => terms.reduce((a, b) => a + b)), unbiased];
    const errors = all.map((values) => errorsFrom(values, 0));
    print('One step, multilevel and unbiased filters', { error: all.map(mean), 'in standard errors': errors });
    expect(errors.map((error) => Math.abs(error) < 3.5)).toEqual([false, true, true]);
  });
});
