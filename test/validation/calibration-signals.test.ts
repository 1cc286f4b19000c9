// The effects of signals in a fit: against the truth, a grid filter, and the live filter.
import { methodsFor } from '../../calibration/methods';
import { INDEX } from '../support/series';
import { calibrated, covariateOf, range, scaledBy, simulatedPeriods, sum } from '../support/calibration';
import { gridFilter } from '../support/grid-filter';
import { normal } from '../support/reference-filters';
import { livelyOf } from '../support/simulated';

jest.setTimeout(600_000);

test("svj's default gives the posterior of a slow covariate's effect that the grid filter does", async () => {
  const held = { ...livelyOf('svj'), kappa: 0.06, sigma: 0.25, rho: -0.7, jumpRate: 0.05, jumpSd: 0.03 };
  const covariates = { realisedLevel: covariateOf(300, 0.97, 2).map((each) => each + 0.1) };
  const periods = scaledBy({ realisedLevel: 0.7 }, covariates, simulatedPeriods('svj', held, 300));
  const cells = range(22, -0.4, 0.1).map((effect) => {
    const returns = scaledBy({ realisedLevel: -effect }, covariates, periods).map(({ value }) => value);
    const ofModel = sum(gridFilter(held, returns, 0, 60).periods.map(({ logLikelihood }) => logLikelihood));
    return { effect, height: ofModel - effect * sum(covariates.realisedLevel) + Math.log(0.1 * normal(effect, 0.4)) };
  });
  const top = Math.max(...cells.map(({ height }) => height));
  const weighed = (of) => sum(cells.map(({ effect, height }) => Math.exp(height - top) * of(effect)));
  const total = weighed(() => 1);
  const mean = weighed((effect) => effect) / total;
  const sd = Math.sqrt(weighed((effect) => (effect - mean) ** 2) / total);

  const fit = await calibrated('gibbs', 'svj', periods, { held, covariates, chains: 2, burnIn: 200, iterations: 2000 });
  expect(Math.abs(fit.marginals.realisedLevel.mean - mean) / sd).toBeLessThan(0.12);
  expect(Math.abs(fit.marginals.realisedLevel.sd / sd - 1)).toBeLessThan(0.08);
  expect(fit.marginals.realisedLevel.ess).toBeGreaterThan(800);
  expect(Math.abs(fit.evidence.value - top - Math.log(total))).toBeLessThan(0.3);
});

test('with every parameter free, the intervals hold the true effects, and zero for a signal of noise', async () => {
  const effects = { realisedChange: 0.3, realisedLevel: 0.7, impliedChange: 0, impliedLevel: 0 };
  const errors = [];
  for (let seed = 1; seed <= 8; seed++) {
    const covariates = Object.fromEntries(
      Object.keys(effects).map((name, i) => [name, covariateOf(800, i % 2 ? 0.97 : 0.3, 10 * seed + i)]),
    );
    const periods = scaledBy(effects, covariates, simulatedPeriods('svj', INDEX, 800, seed));
    const { marginals } = await calibrated('gibbs', 'svj', periods, {
      covariates,
      chains: 1,
      burnIn: 300,
      iterations: 600,
    });
    errors.push(...Object.entries(effects).map(([name, truth]) => (marginals[name].mean - truth) / marginals[name].sd));
    expect(marginals.realisedLevel.low).toBeGreaterThan(0.15);
  }
  // Of 32 standard normals, more than 5 lie beyond 1.96 one time in 200.
  expect(errors.filter((error) => Math.abs(error) > 1.96).length).toBeLessThanOrEqual(5);
  expect(Math.abs(Math.sqrt(sum(errors.map((error) => error * error)) / errors.length) - 1)).toBeLessThan(0.35);
});

test.each([
  ...['svt', 'svjj', 'svcj', 'svj:pjsv', 'svj:two-sided', 'heston', 'heston:jumps', 'merton', 'regime'].map((model) => [
    model,
    methodsFor(model)[0],
  ]),
  ['svcj', 'hmc'],
])('%s by %s agrees with pmmh on the effects', async (model, method) => {
  const truth = { ...livelyOf(model), ...(method === 'hmc' && { varianceJump: 0 }) };
  const covariates = {
    impliedChange: covariateOf(120, 0.3, 3),
    impliedLevel: covariateOf(120, 0.95, 4).map((each) => each + 0.2),
  };
  const periods = scaledBy({ impliedChange: 0.4, impliedLevel: 0.6 }, covariates, simulatedPeriods(model, truth, 120));
  const free = ['theta', 'longVariance', 'volatility', 'turbulentVolatility'];
  const held = Object.fromEntries(Object.entries(truth).filter(([name]) => !free.includes(name)));
  const effort = { held, covariates, chains: 1, burnIn: 200, iterations: 2000 };
  const own = await calibrated(method, model, periods, effort);
  const { marginals } = await calibrated('pmmh', model, periods, { ...effort, particles: 32 });
  expect(Object.keys(marginals)).toHaveLength(3);
  for (const [name, { mean, sd, ess }] of Object.entries(marginals)) {
    const error = Math.sqrt(1 / ess + 1 / own.marginals[name].ess);
    expect(error).toBeLessThan(0.2);
    expect(Math.abs(own.marginals[name].mean - mean) / sd).toBeLessThan(
      3.5 * error + (method === 'smooth-mle' ? 0.2 : 0),
    );
    expect(Math.abs(own.marginals[name].sd / sd - 1)).toBeLessThan(0.25);
  }
});
