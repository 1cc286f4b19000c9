// The risk of a symbol that has too little history to say how it moves with others.
import type { TailRisk } from '../forecast';

/** With fewer returns, its own scale says too little unless another symbol's backs it. */
const FEWEST_ALONE = 5;
/** With fewer, it is taken to be at least as volatile as any other price of its portfolio. */
const FEWEST_TO_TRUST = 20;
/** A scale from n returns is raised by this over the root of n: about four standard errors. */
const MARGIN = 3;

/** @param peer The largest scale among the portfolio's prices that have a history, or 0. */
export function cautiousScale(scale: number, returns: number, peer: number): number | undefined {
  if (returns < FEWEST_ALONE && peer === 0) return undefined;
  const cautious = Math.max(scale, returns < FEWEST_TO_TRUST ? peer : 0) * (1 + MARGIN / Math.sqrt(returns));
  return scale > 0 ? cautious : undefined;
}

/** In scales: the adverse move that a Laplace law exceeds with this probability. */
export function standInSize(probability: number): number {
  return (probability <= 0.5 ? -Math.log(2 * probability) : Math.log(2 * (1 - probability))) * Math.SQRT1_2;
}

/** In scales: the tail of a Laplace law, which is heavier than the normal's. */
export function standInTail(level: number): TailRisk {
  const quantile = Math.max(standInSize(1 - level), 0);
  return { var: quantile, es: quantile + Math.SQRT1_2 };
}
