// The hidden state over the history that was fitted.
import { GENERAL_MODELS, MODELS } from '../filter/catalogue';
import { isFamily } from '../filter/family';
import { FilterBank, shapeOf } from '../filter/filter-bank';
import { GeneralBank } from '../filter/general/general-bank';
import type { Estimate, Values } from '../filter/model';
import { SimdEngine } from '../filter/simd/simd-engine';
import type { Task } from './problem';
import type { PathSums } from './run-chain';

export interface History {
  readonly volatility: readonly number[];
  /** Its 95% band, from a method that draws paths. */
  readonly band?: { readonly low: readonly number[]; readonly high: readonly number[] };
  readonly jumpProbability: readonly number[] | undefined;
}

/** Each period's volatility is taken as lognormal. */
export function drawnHistory(sums: readonly PathSums[]): History {
  const count = sums.reduce((total, each) => total + each.count, 0);
  const averaged = (of: (each: PathSums) => Float64Array | undefined) =>
    Array.from(of(sums[0]) ?? [], (_, t) => sums.reduce((total, each) => total + (of(each)?.[t] ?? 0), 0) / count);
  const means = averaged((each) => each.logVolatility);
  const variances = averaged((each) => each.squares).map((square, t) => Math.max(square - means[t] ** 2, 0));
  const [low, high] = [-1.96, 1.96].map((z) => means.map((mean, t) => Math.exp(mean + z * Math.sqrt(variances[t]))));
  return {
    volatility: means.map((mean, t) => Math.exp(mean + variances[t] / 2)),
    band: { low, high },
    jumpProbability: sums[0].jumps && averaged((each) => each.jumps),
  };
}

const LAG = 40;

/** By the live smoother, at fixed parameters. The last periods are only filtered. */
export async function smoothedHistory({ model, periods }: Task, parameters: Values): Promise<History> {
  const learning = { method: 'none', start: parameters } as const;
  const settings = {
    model,
    learning,
    particles: isFamily(model) ? 2048 : 256,
    lag: LAG,
    seed: 1,
    backend: 'simd',
  } as const;
  const bank = isFamily(model)
    ? new FilterBank(settings, new SimdEngine(shapeOf(settings)))
    : new GeneralBank(GENERAL_MODELS[model], settings);
  const estimates: (Estimate | undefined)[] = [];
  for (const seen of periods) {
    const [{ filtered, smoothed }] = await bank.update([{ symbol: '', ...seen }]);
    estimates.push(filtered);
    if (smoothed) estimates[estimates.length - 1 - LAG] = smoothed;
  }
  const column = (name: 'volatility' | 'jumpProbability') => estimates.map((estimate) => estimate?.[name] ?? 0);
  return {
    volatility: column('volatility'),
    jumpProbability: MODELS[model].jumps ? column('jumpProbability') : undefined,
  };
}
