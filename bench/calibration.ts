// How long `calibrate` takes: each model's default method, and every method on sv.
import { availableParallelism } from 'node:os';
import { calibrate, taskOf } from '../calibration/calibrate';
import { methodsFor } from '../calibration/methods';
import type { MethodName } from '../calibration/names';
import { plansOf } from '../calibration/plan';
import { MODEL_NAMES, type ModelName, MODELS } from '../filter/catalogue';
import { QuickRandom } from '../numerics/quick-random';
import { RandomStream } from '../numerics/random';
import type { Figure } from './measure';

async function timed(model: ModelName, method: MethodName, returns: number) {
  const dice = new QuickRandom(new RandomStream(1, 'bench'), 0);
  const walk = MODELS[model].simulate(MODELS[model].typical, dice, { seconds: 1, dt: 1 / 252 });
  const periods = Array.from({ length: returns }, () => {
    const { return: value, level = NaN, seconds = NaN, implied } = walk(dice.normal());
    return {
      value,
      level,
      levelBefore: level - value,
      seconds,
      stale: false,
      ...(implied !== undefined && { implied }),
      ...(MODELS[model].dynamicsOf && { dt: 1 / 252 }),
    };
  });
  const [[plan], startMs] = [plansOf([model], { method, prior: 'default' }), performance.now()];
  const { marginals, doubts } = (
    await calibrate(plan, taskOf(plan, periods), { seed: 1, workers: availableParallelism() })
  ).fit;
  const least = Math.min(...Object.values(marginals).map(({ ess }) => ess));
  return {
    measure: `${model} by ${method}, seconds for ${returns} returns`,
    value: (performance.now() - startMs) / 1000,
    detail: `least ESS ${least.toFixed(0)}${doubts.length > 0 ? ', not converged' : ''}`,
  };
}

export async function* calibration(): AsyncGenerator<Figure> {
  for (const model of MODEL_NAMES) yield { ...(await timed(model, methodsFor(model)[0], 5000)), target: { most: 70 } };
  for (const method of methodsFor('sv')) yield { ...(await timed('sv', method, 1000)), target: undefined };
  for (const method of methodsFor('cir')) yield { ...(await timed('cir', method, 1000)), target: undefined };
}
