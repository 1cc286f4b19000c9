import fc from 'fast-check';
import { MODELS } from '../../filter/catalogue';
import * as exact from '../../test/support/diffusions';
import { mean } from '../../test/support/series';
import { extrapolated, weighted } from '../marginals';
import { sizeOf } from '../problem';
import { flatPolicy, refined, twistedFilter } from './controlled';
import { deltaFilter } from './delta-filter';
import { Coupling, followerOf } from './resampling';
import { splitFlow } from './splitting';
import { observedGrids } from './stages';
import { DiffusionProblem } from './subject';
import { scoreOf } from './unbiased-score';

const { diceOf, errorsFrom, movesOf, ouLevels, ouLikelihood } = exact;
const NOISY = { kappa: 1, theta: 0.5, sigma: 1, noiseSd: 0.7 };

test('four coupled indexes each keep their own law, and those with equal weights stay equal', () => {
  const weights = fc.array(fc.integer({ min: 0, max: 9 }), { minLength: 3, maxLength: 3 }).map((sizes) => {
    return Float64Array.from(sizes.with(0, sizes[0] + 1), (size) => size / (1 + 3 * mean(sizes)));
  });
  const property = fc.property(fc.tuple(weights, weights, weights, weights), fc.nat(2), (all, met) => {
    if (met < 2) all[2 + met] = all[met];
    const [dice, leader] = [diceOf(1), new Coupling([all[0], all[1]])];
    const follow = followerOf(leader, new Coupling([all[2], all[3]]));
    const draws = Array.from({ length: 3000 }, () => leader.draw(dice)).map((led) => [...led, ...follow(led, dice)]);
    const share = (holds) => draws.filter(holds).length / draws.length;
    for (const [side, own] of all.entries())
      own.forEach((weight, i) => expect(Math.abs(share((draw) => draw[side] === i) - weight)).toBeLessThan(0.04));
    const overlap = all[0].reduce((sum, weight, i) => sum + Math.min(weight, all[1][i]), 0);
    expect(Math.abs(share(([a, b]) => a === b) - overlap)).toBeLessThan(0.04);
    if (met < 2) expect(share((draw) => draw[met] === draw[2 + met])).toBe(1);
  });
  fc.assert(property, { numRuns: 15 });
});

test.each([
  ['ou', { kappa: 1, theta: 0.5, sigma: 1 }, 4],
  ['ou', { kappa: 1, theta: 0.5, sigma: 1 }, 1],
  ['ou:noisy', NOISY, 1],
  ['ou:noisy', NOISY, 4],
])("the controlled filter of %s %j with %d substeps is Kalman's", (model, parameters, substeps) => {
  const [levels, dice] = [ouLevels(parameters, 0.5, 200, 1), diceOf(1)];
  const flow = splitFlow(MODELS[model].dynamicsOf(parameters), movesOf(levels, 0.5), 0.5, substeps);
  const policy = refined(flow, flatPolicy(flow), 8, dice);
  expect(twistedFilter(flow, policy, 8, dice)).toBeCloseTo(ouLikelihood(parameters, levels, 0.5), 6);
});

test("the delta filter's mean is the difference between two Euler models' likelihoods", () => {
  const [levels, dice] = [ouLevels(NOISY, 1, 5, 2), diceOf(2)];
  const grids = observedGrids(MODELS['ou:noisy'].dynamicsOf(NOISY), movesOf(levels, 1), 1);
  const runs = Array.from({ length: 3000 }, () => deltaFilter(grids(4), grids(2), 10, dice));
  const differences = runs.map(({ logLikelihood, gap }) => gap * Math.exp(logLikelihood));
  const [fine, coarse] = [4, 2].map((substeps) => Math.exp(ouLikelihood(NOISY, levels, 1, substeps)));
  expect(Math.abs(errorsFrom(differences, fine - coarse))).toBeLessThan(3.5);
  expect(Math.abs(errorsFrom(differences, 0))).toBeGreaterThan(10);
});

test("the score's mean is Kalman's for the finest grid, and not for the coarsest", () => {
  const levels = ouLevels(NOISY, 1, 10, 3);
  const periods = movesOf(levels, 1);
  const task = { model: 'ou:noisy', periods, size: sizeOf(periods), prior: 'default', held: { kappa: 1, theta: 0.5 } };
  const problem = new DiffusionProblem({ ...task, particles: 16, substeps: 1, maxSubsteps: 4 });
  const [point, score] = [[0.3, 0], scoreOf(problem, [0.3, 0], diceOf(3))];
  const estimates = Array.from({ length: 300 }, () => score.estimate(point));
  const errors = (substeps) =>
    exact
      .gradientOf(problem, (parameters) => ouLikelihood(parameters, levels, 1, substeps), point)
      .map((slope, i) =>
        Math.abs(
          errorsFrom(
            estimates.map((each) => each.coarse[i] + each.correction[i]),
            slope,
          ),
        ),
      );
  expect(score.failures).toBe(0);
  expect(Math.max(...errors(4))).toBeLessThan(3.5);
  expect(Math.max(...errors(1))).toBeGreaterThan(4);
});

describe('corrected posteriors', () => {
  const dice = diceOf(4);
  const chains = [0, 1].map(() => Array.from({ length: 10_000 }, () => dice.normal()));
  const mapped = (of) => chains.map((chain) => chain.map(of));
  const near = (centre, sd) => ({
    ...{ mean: expect.closeTo(centre, 1), sd: expect.closeTo(sd, 1) },
    ...{ low: expect.closeTo(centre - 1.96 * sd, 0.5), high: expect.closeTo(centre + 1.96 * sd, 0.5) },
  });

  test('follow weights of either sign, and are worth less for them', () => {
    const marginal = weighted(
      chains,
      mapped((x) => Math.exp(0.5 * x) * (1 + dice.normal())),
    );
    expect(marginal).toMatchObject(near(0.5, 1));
    expect(marginal.ess).toBeLessThan(10_000);
  });

  test('are worth nothing if one weight swamps the rest', () => {
    expect(
      weighted(
        chains,
        mapped((_, t) => (t === 7 ? 1e7 : 1)),
      ).ess,
    ).toBeLessThan(5);
    expect(
      weighted(
        chains,
        mapped(() => -1),
      ).ess,
    ).toBe(1);
  });

  test('go as far again from the coarse chain', () => {
    expect(
      extrapolated(
        mapped((x) => 1 + 1.1 * x),
        mapped((x) => 2 + 1.2 * x),
      ),
    ).toMatchObject(near(0, 1));
  });
});
