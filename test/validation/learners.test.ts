// The learners on the papers' simulations, from a cold start with default settings.
import { MODELS } from '../../filter/catalogue';
import { print } from '../support/figures';
import { learned, recordsFrom } from '../support/models';
import { simulated } from '../support/simulated';
import { ALVAREZ, tableThree, WITZANY } from '../support/papers';
import { mean, ofType } from '../support/series';

async function posteriorOf(model, learn, messages) {
  const records = await recordsFrom(messages, { model, learn, lag: 15 });
  const { parameters } = ofType('parameters', records).at(-1).fit;
  const ends = Object.entries(parameters).map(([name, each]) => [name, [each.low, each.mean, each.high]]);
  print(`${learn}, low/mean/high`, Object.fromEntries(ends));
  return { records, parameters };
}

const outside = (parameters, truth) =>
  Object.entries(parameters).filter(([name, { low, high }]) => !(low < truth[name] && truth[name] < high));

test("sgpf and smc2 hold Table 2's true values, agree with each other, and reach Table 3", async () => {
  const messages = simulated('svjj', WITZANY, 4000);
  const fits = [];
  for (const learn of ['sgpf', 'smc2']) {
    const { records, parameters } = await posteriorOf('svjj', learn, messages);
    const skill = tableThree(messages, records);
    print(`${learn}, Table 3`, skill);
    fits.push({ parameters, skill });
  }
  const [gibbs, marginal] = fits.map(({ parameters }) => parameters);
  const apart = Object.entries(gibbs).map(([name, { mean: own, sd }]) => Math.abs(marginal[name].mean - own) / sd);
  print('Between their means, in standard deviations', { mean: mean(apart), most: Math.max(...apart) });

  expect([gibbs, marginal].flatMap((parameters) => outside(parameters, WITZANY))).toEqual([]);
  expect(Math.max(...apart)).toBeLessThan(1);
  for (const { skill } of fits) {
    expect(skill.logVariance).toBeGreaterThan(0.78);
    expect(skill.jumps).toBeGreaterThan(0.658);
    expect(skill.volatilityJumps).toBeGreaterThan(0.198);
  }
});

test("practical recovers sv's parameters", async () => {
  const truth = MODELS.sv.typical;
  const { parameters } = await posteriorOf('sv', 'practical', simulated('sv', truth, 4000));
  expect(outside(parameters, truth)).toEqual([]);
  expect(parameters.sigma.sd).toBeLessThan(0.2 * truth.sigma);
});

test("gradient converges on Alvarez's example", async () => {
  const { truth, start } = ALVAREZ;
  const parameters = { model: 'ticks:ou', ...start };
  const records = await recordsFrom(simulated('ticks:ou', truth, 20_000), { parameters, particles: 512, lag: 0 });
  const { rate, kappa, markSd } = ofType('parameters', records).at(-1);
  print('gradient', { rate, kappa, markVariance: markSd ** 2 });
  expect(Math.abs(rate / truth.rate - 1)).toBeLessThan(0.1);
  expect(Math.abs(kappa / truth.kappa - 1)).toBeLessThan(0.2);
  expect(Math.abs(markSd / truth.markSd - 1)).toBeLessThan(0.05);
});

test.each([
  ...['svt', 'svt:level', 'svjj', 'svcj'].map((model) => [model, 'em', 20_000]),
  ...['svj', 'heston', 'merton', 'regime'].map((model) => [model, 'gradient', 6000]),
])('%s with %s forecasts nearly as well as the truth', async (model, learn, steps) => {
  const { typical } = MODELS[model];
  const { parameters, gaps } = await learned(model, typical, steps, { learn });
  const own = Object.keys(MODELS[model].ranges).map((name) => [name, [typical[name], parameters[name]]]);
  print(`${model} with ${learn}, true/learned`, { lost: mean(gaps), ...Object.fromEntries(own) });
  expect(mean(gaps)).toBeLessThan(0.005);
});
