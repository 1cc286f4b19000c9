import type { Dynamics } from '../../filter/diffusion/dynamics';
import { quantile } from '../diagnostics';
import { doubtsOf } from '../fit';
import { type Marginal, marginalOf } from '../marginals';
import type { ChainResult } from '../run-chain';
import type { Subject } from './subject';

const COUNT = 25;
/** Of the levels, at either end: the share that says too little to draw a curve through. */
const LEFT_OUT = 0.005;

/** At one level: the splines' posterior, and the value of the `model` that was fitted beside them. */
export type Curves = readonly ({ readonly level: number } & Readonly<
  Record<'drift' | 'volatility', Marginal & { readonly model: number }>
>)[];

export function curvesOf(
  subject: Subject,
  results: readonly ChainResult[],
  fitted: Dynamics,
): { curves: Curves; doubts: string[] } {
  const levels = Float64Array.from(subject.moves, ({ levelBefore }) => levelBefore).sort();
  const [low, high] = [LEFT_OUT, 1 - LEFT_OUT].map((share) => quantile(levels, share));
  const draws = results.map(({ points }) => points.map((point) => subject.formAt(point).dynamics));
  const curves = Array.from({ length: COUNT }, (_, i) => {
    const level = low + ((high - low) * i) / (COUNT - 1);
    const of = (name: 'drift' | 'volatility') => ({
      ...marginalOf(draws.map((chain) => chain.map((dynamics) => dynamics[name](level, 0)))),
      model: fitted[name](level, 0),
    });
    return { level, drift: of('drift'), volatility: of('volatility') };
  });
  const worst = (['drift', 'volatility'] as const).map((name) => {
    const all = curves.map((each) => each[name]);
    const [ess, rhat] = [Math.min(...all.map((each) => each.ess)), Math.max(...all.map((each) => each.rhat))];
    return [`the ${name}'s curve`, { ...all[0], ess, rhat }] as const;
  });
  return { curves, doubts: doubtsOf(worst, results) };
}
