// Online EM from a cold start, with default settings, on ten fresh series. VALIDATION_SEED repeats a run.
import { randomInt } from 'node:crypto';
import { createMonitor } from '../../index';
import { TYPICAL_SHARE } from '../../filter/models/log-variance';
import { INDEX, mean, messagesOf, ofType, rms, simulatedReturns } from '../support/series';

const RETURNS = 20_000;
const firstSeed = Number(process.env.VALIDATION_SEED ?? randomInt(1e9));

/** How far the mean estimate may lie from the truth. A single one may lie three times as far. */
function tolerances({ theta, kappa, sigma, jumpRate, jumpSd }) {
  // The standard error of the mean jump size, in units of its standard deviation, over the learner's memory.
  const jumpError = 1 / Math.sqrt(jumpRate * 10_000);
  return {
    mu: 0.015 * Math.exp(theta / 2),
    kappa: 0.25 * kappa,
    theta: 0.15,
    sigma: 0.1 * sigma,
    rho: 0.06,
    jumpRate: 2 * jumpError * jumpRate,
    jumpMean: 2 * jumpError * jumpSd,
    jumpSd: 1.5 * jumpError * jumpSd,
  };
}

test.each([
  ["Szerszen's S&P 500", INDEX],
  ["the simulator's default", TYPICAL_SHARE],
  [
    'a wild market',
    { mu: 0.001, kappa: 0.08, theta: -7, sigma: 0.4, rho: 0.2, jumpRate: 0.02, jumpMean: 0.02, jumpSd: 0.12 },
  ],
])('recovers %s', async (name, truth) => {
  const runs = [];
  for (let seed = firstSeed; seed < firstSeed + 10; seed++) {
    const messages = messagesOf('A', simulatedReturns(truth, RETURNS, seed));
    const learned = await createMonitor({ seed }).observe(messages);
    const informed = await createMonitor({
      seed,
      parameters: { model: 'svj', ...truth },
      learn: 'none',
      lag: 0,
    }).observe(messages);
    const score = (records) =>
      mean(
        ofType('risk', records)
          .slice(RETURNS / 2)
          .map(({ logLikelihood }) => logLikelihood),
      );
    runs.push({ ...ofType('parameters', learned).at(-1), gap: score(informed) - score(learned) });
  }

  const of = (key) => runs.map((run) => run[key]);
  const spread = (key) => rms(of(key).map((value) => value - mean(of(key)))) * Math.sqrt(10 / 9);
  const lines = Object.keys(truth).map(
    (key) =>
      `  ${key.padEnd(9)} true ${String(truth[key]).padEnd(10)} learned ${mean(of(key)).toPrecision(3)} (sd ${spread(key).toPrecision(2)})`,
  );
  const gaps = `  log likelihood lost a return: mean ${mean(of('gap')).toFixed(4)}, worst ${Math.max(...of('gap')).toFixed(4)}`;
  process.stdout.write([`${name}, VALIDATION_SEED=${firstSeed}`, ...lines, gaps, ''].join('\n'));

  expect(Math.max(...of('gap'))).toBeLessThan(0.005);
  const missed = Object.entries(tolerances(truth)).filter(([key, tolerance]) => {
    const errors = of(key).map((value) => value - truth[key]);
    return !(Math.abs(mean(errors)) <= tolerance && errors.every((error) => Math.abs(error) <= 3 * tolerance));
  });
  expect(missed).toEqual([]);
});
