// The hidden state over the history that was fitted.
import { GENERAL_MODELS, MODELS } from '../filter/catalogue';
import { isFamily } from '../filter/family';
import { FilterBank, shapeOf } from '../filter/filter-bank';
import { GeneralBank } from '../filter/general/general-bank';
import type { Estimate, Values } from '../filter/model';
import { SimdEngine } from '../filter/simd/simd-engine';
import type { Path } from './chain';
import type { Problem } from './problem';

export interface History {
  readonly volatility: readonly number[];
  /** Its 95% band, from a method that draws paths. */
  readonly band?: { readonly low: readonly number[]; readonly high: readonly number[] };
  readonly jumpProbability: readonly number[] | undefined;
}

/** Over the paths that a chain has drawn, by period. */
export interface PathSums extends Readonly<
  Record<'volatility' | 'logs' | 'squares' | 'lowest' | 'highest', Float64Array>
> {
  count: number;
  readonly jumps: Float64Array | undefined;
}

export function addPath(earlier: PathSums | undefined, { volatility, jumps }: Path): PathSums {
  const blank = (value = 0) => new Float64Array(volatility.length).fill(value);
  const sums = earlier ?? {
    ...{ count: 0, volatility: blank(), logs: blank(), squares: blank() },
    ...{ lowest: blank(Infinity), highest: blank(), jumps: jumps && new Float64Array(jumps.length) },
  };
  sums.count++;
  for (let t = 0; t < volatility.length; t++) {
    const logged = Math.log(volatility[t]);
    sums.volatility[t] += volatility[t];
    sums.logs[t] += logged;
    sums.squares[t] += logged * logged;
    sums.lowest[t] = Math.min(sums.lowest[t], volatility[t]);
    sums.highest[t] = Math.max(sums.highest[t], volatility[t]);
  }
  for (let t = 0; jumps && sums.jumps && t < jumps.length; t++) sums.jumps[t] += jumps[t];
  return sums;
}

/** The band is a lognormal's, kept within what was drawn. */
export function drawnHistory(sums: readonly PathSums[]): History {
  const count = sums.reduce((total, each) => total + each.count, 0);
  const averaged = (of: (each: PathSums) => Float64Array | undefined) =>
    Array.from(of(sums[0]) ?? [], (_, t) => sums.reduce((total, each) => total + (of(each)?.[t] ?? 0), 0) / count);
  const [volatility, means] = [averaged((each) => each.volatility), averaged((each) => each.logs)];
  const variances = averaged((each) => each.squares).map((square, t) => Math.max(square - means[t] ** 2, 0));
  const end = (z: number, t: number) => Math.exp(means[t] + z * Math.sqrt(variances[t]));
  const low = means.map((_, t) => Math.max(end(-1.96, t), Math.min(...sums.map(({ lowest }) => lowest[t]))));
  const high = means.map((_, t) => Math.min(end(1.96, t), Math.max(...sums.map(({ highest }) => highest[t]))));
  return { volatility, band: { low, high }, jumpProbability: sums[0].jumps && averaged((each) => each.jumps) };
}

const LAG = 40;

/** By the live smoother, at fixed parameters. The last periods are only filtered. */
export async function smoothedHistory(problem: Problem, parameters: Values): Promise<History> {
  const { model } = problem.task;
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
  for (const seen of problem.periodsAt(parameters)) {
    const [{ filtered, smoothed }] = await bank.update([{ symbol: '', ...seen }]);
    estimates.push(filtered);
    if (smoothed) estimates[estimates.length - 1 - LAG] = smoothed;
  }
  const column = (name: 'volatility' | 'jumpProbability') => estimates.map((estimate) => estimate?.[name] ?? 0);
  return {
    volatility: [...problem.rescaling.realVolatility(parameters, column('volatility'))],
    jumpProbability: MODELS[model].jumps ? column('jumpProbability') : undefined,
  };
}
