// A symbol's returns, each over the scale that was forecast for it.
import { clamp } from '../../numerics/clamp';
import { isRow, type Mark } from './mark';

/** A symbol's first forecasts are too rough to standardise its returns. */
export const ROUGH_RETURNS = 20;
/** From this many zero returns in a row, the price is pegged or stale. */
export const FROZEN_RETURNS = 3;
/** In forecast scales. A larger residual may be a bad print, and would rule the ES for as long as it is remembered. */
const LARGEST_RESIDUAL = 20;
/** Moves are kept in 32 bits, and sums of them must be finite there. */
const LARGEST_MOVE = 1e30;

export interface Counts {
  /** Those that had a forecast. */
  returns: number;
  zerosInRow: number;
}

/** Whether the symbol has started anew. Its forecast is rough again, and is no scale for its old residuals. */
export function startsAnew(wasWarmingUp: boolean | undefined, mark: Mark): boolean {
  return mark.warmingUp && wasWarmingUp === false;
}

/** Counts the mark, which `scale` was forecast for. NaN if its residual is not to be used. */
export function residualOf(counts: Counts, mark: Mark, scale: number | undefined): number {
  if (isRow(mark)) return NaN;
  const { own = 1, expected = 1 } = mark.scales ?? {};
  counts.zerosInRow = mark.value === 0 ? counts.zerosInRow + 1 : 0;
  if (scale === undefined || ++counts.returns <= ROUGH_RETURNS || counts.zerosInRow >= FROZEN_RETURNS) return NaN;
  return clamp(mark.value / (scale * (own / expected)), -LARGEST_RESIDUAL, LARGEST_RESIDUAL);
}

/** The move that a residual stands for: the return, evened out for the time of day and for signals, and capped as the residual is. */
export function moveOf(residual: number, mark: Mark, scale: number | undefined): number {
  const foretold = (mark.scales?.expected ?? 1) * (mark.more?.signals?.expected ?? 1);
  return clamp((residual * (scale ?? 0)) / foretold, -LARGEST_MOVE, LARGEST_MOVE);
}

/** A residual or a move at its true size, for a period that holds whole openings and nights. */
export function weighted(residual: number, mark: Mark, spansNights: boolean): number {
  return spansNights ? (mark.scales?.own ?? 1) * residual : residual;
}
