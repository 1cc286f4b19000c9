// What each model and each learner costs, on a series that the model has simulated.
import { MODEL_NAMES, type ModelName, MODELS } from '../filter/catalogue';
import type { Values } from '../filter/model';
import { createMonitor, type Message, type MonitorOptions } from '../index';
import { simulateMarket } from '../simulator/market';
import { type Figure, timeMs } from './measure';

const RETURNS = 4000;

/** Witzany and Ficura (2019), Table 2. */
const WITZANY = {
  ...{ mu: 0, kappa: 0.02, theta: -8, sigma: 0.2, rho: 0, jumpRate: 0.06, jumpMean: -0.08, jumpSd: 0.04 },
  ...{ volatilityJumpRate: 0.04, volatilityJumpMean: 1, volatilityJumpSd: 0.4 },
};

/** Seconds for the whole series, and milliseconds for its slowest return. */
async function cost(model: ModelName, parameters: Values, options: MonitorOptions = {}) {
  const intervalMs = MODELS[model].timed ? 1000 : 86_400_000;
  const instruments = new Map([['A', parameters]]);
  const market = simulateMarket({ model, instruments, steps: RETURNS, startMs: 0, intervalMs, seed: 1, truth: false });
  const monitor = createMonitor({ model, values: MODELS[model].needsLevel && 'levels', ...options });
  const timesMs: number[] = [];
  for (const tick of [...market].flat()) timesMs.push(await timeMs(() => monitor.observe(tick as Message)));
  return { seconds: timesMs.reduce((sum, each) => sum + each) / 1000, slowestMs: Math.max(...timesMs.slice(100)) };
}

export async function* models(): AsyncGenerator<Figure> {
  // The first run warms the compilers up.
  await cost('svj', MODELS.svj.typical);
  for (const model of MODEL_NAMES) {
    const { typical } = MODELS[model];
    const learning = await cost(model, typical);
    const held = await cost(model, typical, { parameters: { model, ...typical }, learn: 'none' });
    const [value, without] = [learning, held].map(({ seconds }) => (1000 * seconds) / RETURNS);
    yield {
      measure: `${model}, ms a return`,
      value,
      detail: `${without.toFixed(2)} without learning`,
      target: undefined,
    };
  }
}

export async function* learners(): AsyncGenerator<Figure> {
  const totals = new Map<string, number>();
  for (const learn of ['em', 'gradient', 'sgpf', 'smc2', 'practical'] as const) {
    const model = learn === 'practical' ? 'sv' : 'svjj';
    const { seconds, slowestMs } = await cost(model, model === 'sv' ? MODELS.sv.typical : WITZANY, { learn });
    totals.set(learn, seconds);
    yield {
      measure: `${learn} on ${model}, seconds for ${RETURNS} returns`,
      value: seconds,
      detail: `the slowest took ${slowestMs.toFixed(0)} ms`,
      target: learn === 'sgpf' ? { most: 90 } : undefined,
    };
  }
  const value = Number(totals.get('sgpf')) / Number(totals.get('smc2'));
  yield { measure: 'sgpf against smc2', value, detail: 'the paper has 0.46', target: undefined };
}
