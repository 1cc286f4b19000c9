// Short runs of EM's extensions and of score ascent. test/validation/learners.test.ts has the long ones.
import { learned, recordsFrom } from '../../test/support/models';
import { livelyOf, simulated } from '../../test/support/simulated';
import { ALVAREZ } from '../../test/support/papers';
import { mean, ofType, rms } from '../../test/support/series';

test('gradient finds the maximum likelihood of gbm from far away', async () => {
  const messages = simulated('gbm', { mu: 0, volatility: 0.03 }, 1000);
  const parameters = { model: 'gbm', mu: 0, volatility: 0.015 };
  const { volatility } = ofType('parameters', await recordsFrom(messages, { parameters, learn: 'gradient' })).at(-1);
  expect(volatility / rms(messages.map((message) => message.return))).toBeCloseTo(1, 1.2);
});

test("gradient makes most of the way to the truth in a short run of Alvarez's example", async () => {
  const { truth, start } = ALVAREZ;
  const parameters = { model: 'ticks:ou', ...start };
  const records = await recordsFrom(simulated('ticks:ou', truth, 1500), { parameters, particles: 128, lag: 0 });
  const last = ofType('parameters', records).at(-1);
  for (const name of ['rate', 'kappa', 'markSd']) {
    expect(Math.abs(Math.log(last[name] / truth[name]) / Math.log(parameters[name] / truth[name]))).toBeLessThan(0.6);
  }
});

test.each([
  ['svt', { nu: [4.5, 9], lagMean: [0.15, 0.25], lagVariance: [-14, -6] }],
  ['svjj', { jumpRate: [0.025, 0.08], volatilityJumpMean: [1, 2] }],
  // Jumps that are small and frequent pass for sigma for much longer.
  ['svcj', { rho: [-0.85, -0.5], jumpRate: [0.01, 0.03], jumpSd: [0.06, 0.1] }, { jumpRate: 0.02, jumpSd: 0.08 }],
])("em learns %s's own parameters from a cold start", async (...[model, ranges, changes]) => {
  const { parameters, gaps } = await learned(model, { ...livelyOf(model), ...changes }, 5000, { particles: 256 });
  const outside = Object.entries(ranges).filter(
    ([name, [low, high]]) => !(low < parameters[name] && parameters[name] < high),
  );
  expect(outside.map(([name]) => [name, parameters[name]])).toEqual([]);
  expect(mean(gaps)).toBeLessThan(0.008);
});
