import { openEngine, SILENT } from '../../filter/backends';
import { FilterBank, shapeOf } from '../../filter/filter-bank';
import { NormalMixture } from '../../numerics/normal-mixture';
import { simulatePath } from '../../simulator/path';

/** Szerszen (2009), Table III, model PJ: the daily S&P 500. */
export const INDEX = {
  mu: 3.678e-4,
  kappa: 0.0143,
  theta: -9.5555,
  sigma: 0.133,
  rho: -0.5891,
  jumpRate: 0.0022,
  jumpMean: -0.0436,
  jumpSd: 0.0886,
};

export function simulatedReturns(parameters, count, seed = 1) {
  const path = simulatePath(parameters, seed, 'test');
  return Array.from({ length: count }, () => path.next().value.return);
}

export const mixtureOf = (components) =>
  components.reduce((law, { weight, mean, sd }) => law.add(weight, mean, sd), new NormalMixture());

export const CPU_BACKENDS = ['simd', 'scalar'];

export const fixed = (start) => ({ method: 'none', start });

/** One update for each return. Settings that are left out are the product's defaults. */
export async function filterAll(returns, settings = {}) {
  const defaults = { model: 'svj', learning: { method: 'em' }, particles: 1024, lag: 20, seed: 1, backend: 'simd' };
  const all = { ...defaults, ...settings };
  const bank = new FilterBank(all, await openEngine({ backend: all.backend, shape: shapeOf(all), symbols: 1 }, SILENT));
  const updates = [];
  for (const value of returns) updates.push(...(await bank.update([{ symbol: 'test', value }])));
  return updates;
}

/** Daily messages from 2020-01-01. */
export const messagesOf = (symbol, returns) =>
  returns.map((value, day) => ({ symbol, time: new Date(Date.UTC(2020, 0, 1 + day)).toISOString(), return: value }));

export const ofType = (type, records) => records.filter((record) => record.type === type);
export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
export const rms = (values) => Math.sqrt(mean(values.map((value) => value * value)));
export const relativeError = (actual, expected) => Math.abs(actual / expected - 1);

export async function collect(batches) {
  const all = [];
  for await (const batch of batches) all.push(...batch);
  return all;
}

/** Twice the area under the ROC curve, less one. */
export function accuracyRatio(scores, truths) {
  const ranked = scores.map((score, i) => [score, truths[i]]).sort(([a], [b]) => a - b);
  let [misses, pairs] = [0, 0];
  for (const [, truth] of ranked) {
    if (truth) pairs += misses;
    else misses++;
  }
  return (2 * pairs) / (misses * (ranked.length - misses)) - 1;
}
