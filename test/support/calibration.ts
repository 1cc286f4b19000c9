import { runChains } from '../../calibration/driver';
import { fitOf } from '../../calibration/fit';
import { METHODS } from '../../calibration/methods';
import { sizeOf } from '../../calibration/problem';
import { MODELS } from '../../filter/catalogue';
import { generator, normal } from './reference-filters';
import { simulated } from './simulated';

export const periodsOf = (returns) =>
  returns.map((value) => ({ value, levelBefore: NaN, level: NaN, seconds: NaN, stale: false }));

/** Of simulated messages. A model that needs the level or the time before a return loses the first. */
export function periodsIn(model, messages) {
  if (!MODELS[model].timed && !MODELS[model].needsLevel)
    return periodsOf(messages.map((each) => each.return)).map((seen, t) =>
      messages[t].implied ? { ...seen, implied: messages[t].implied } : seen,
    );
  return messages.slice(1).map(({ time, price = NaN, return: value }, t) => ({
    ...{ value: value ?? price - messages[t].price, levelBefore: messages[t].price ?? NaN, level: price },
    ...{ seconds: (Date.parse(time) - Date.parse(messages[t].time)) / 1000, stale: false },
    ...(MODELS[model].dynamicsOf && { dt: 1 / 252 }),
  }));
}

export const simulatedPeriods = (model, ...rest) => periodsIn(model, simulated(model, ...rest));

/** The options are those of a task, and changes to the method's effort. */
export function jobOf(
  method,
  model,
  periods,
  { prior = 'default', held = {}, particles, size, covariates, ...effort } = {},
) {
  const task = { model, periods, covariates, size: size ?? sizeOf(periods), prior, held, particles };
  return { subject: { kind: 'series', method, task }, seed: 1, ...METHODS[method].effort(model), ...effort };
}

export async function calibrated(method, ...rest) {
  const job = jobOf(method, ...rest);
  return fitOf(method, job.subject.task, await runChains(job));
}

export const range = (count, from, step) => Array.from({ length: count }, (_, i) => from + i * step);
export const sum = (values) => values.reduce((total, value) => total + value);

/** The forward algorithm for sv with no drift, on 36 values of h. */
export function logLikelihoodOf({ kappa, theta, sigma }, returns) {
  const sd = sigma / Math.sqrt(kappa * (2 - kappa));
  const nodes = range(36, -4.375 * sd, sd / 4);
  const steps = nodes.map((to) => nodes.map((from) => (normal(to - (1 - kappa) * from, sigma) * sd) / 4));
  let [chances, total] = [nodes.map((node) => (normal(node, sd) * sd) / 4), 0];
  for (const value of returns) {
    const weights = nodes.map((node, i) => chances[i] * normal(value, Math.exp((theta + node) / 2)));
    const density = sum(weights);
    chances = steps.map((row) => row.reduce((all, step, i) => all + step * weights[i], 0) / density);
    total += Math.log(density);
  }
  return total;
}

/** An autoregression with a standard deviation of 0.4, which stands for a signal's covariate. */
export function covariateOf(count, kept, seed) {
  const dice = generator(seed);
  let value = 0.4 * dice.normal();
  return Array.from({ length: count }, () => (value = kept * value + 0.4 * Math.sqrt(1 - kept * kept) * dice.normal()));
}

/** The periods, with each return multiplied by exp(b . x). */
export const scaledBy = (effects, covariates, periods) =>
  periods.map((seen, t) => ({
    ...seen,
    value: seen.value * Math.exp(sum(Object.keys(effects).map((name) => effects[name] * covariates[name][t]))),
  }));
