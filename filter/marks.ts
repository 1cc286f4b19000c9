// A jump of the volatility cannot be told from the two values of h around it, so the particle carries a mark. That is
// held in the last places of h itself, and so passes through sorting, smoothing and checkpoints with no code of its own.
import { MARK_GRID } from './limits';

/** The nearest value that has the mark, or that has none. It is exact in 32 bits. */
export function withMark(logVariance: number, marked: boolean): number {
  const half = marked ? 0.5 : 0;
  return (Math.round(logVariance * MARK_GRID - half) + half) / MARK_GRID;
}

export function isMarked(logVariance: number): boolean {
  return !Number.isInteger(logVariance * MARK_GRID);
}
