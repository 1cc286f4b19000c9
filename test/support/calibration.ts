import { runChains } from '../../calibration/driver';
import { fitOf } from '../../calibration/fit';
import { METHODS } from '../../calibration/methods';
import { sizeOf } from '../../calibration/problem';
import { MODELS } from '../../filter/catalogue';
import { simulated } from './simulated';

export const periodsOf = (returns) =>
  returns.map((value) => ({ value, levelBefore: NaN, level: NaN, seconds: NaN, stale: false }));

/** Of simulated messages. A model that needs the level or the time before a return loses the first. */
export function periodsIn(model, messages) {
  if (!MODELS[model].timed && !MODELS[model].needsLevel) return periodsOf(messages.map((each) => each.return));
  return messages.slice(1).map(({ time, price = NaN, return: value }, t) => ({
    ...{ value: value ?? price - messages[t].price, levelBefore: messages[t].price ?? NaN, level: price },
    ...{ seconds: (Date.parse(time) - Date.parse(messages[t].time)) / 1000, stale: false },
    ...(MODELS[model].dynamicsOf && { dt: 1 / 252 }),
  }));
}

export const simulatedPeriods = (model, ...rest) => periodsIn(model, simulated(model, ...rest));

/** The options are those of a task, and changes to the method's effort. */
export function jobOf(method, model, periods, { prior = 'default', held = {}, particles, size, ...effort } = {}) {
  const task = { model, periods, size: size ?? sizeOf(periods), prior, held, particles };
  return { subject: { method, task }, seed: 1, ...METHODS[method].effort(model), ...effort };
}

export async function calibrated(method, ...rest) {
  const job = jobOf(method, ...rest);
  return fitOf(method, job.subject.task, await runChains(job));
}
