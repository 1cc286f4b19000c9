// When a history's factor model is fitted. The model follows from the history's window alone, so it is never stored,
// and is the same after a restart, a backfill or going back. This only saves working it out anew in every period.
import { type CommonFactors, FactorModel, type Rings } from './factor-model';

/** A model serves for fewer scenarios than this, and on average for half as many. */
const LONGEST_SERVICE = 200;
/** It is fitted to a multiple of this many. */
const BLOCK = 100;

/** The latest scenarios that some symbols are all part of. */
export interface Window {
  /** In the order of their names. */
  readonly rings: Rings;
  /** As in `ScenarioHistory`. */
  readonly bounds: Float64Array;
  readonly end: number;
  /** At least `BLOCK`. */
  readonly count: number;
}

interface Fit {
  readonly model: FactorModel;
  /** The scenarios that it was fitted to. */
  readonly from: number;
  readonly to: number;
  /** The latest that it has taken. */
  readonly window: Window;
}

export class FactorCache {
  private fit: Fit | undefined;
  /** That of a history which this one was built to replace. */
  private inherited: Fit | undefined;

  /** For when scenarios have been taken back. */
  clear(): void {
    this.fit = this.inherited = undefined;
  }

  /** Takes over the model of a history that will not change or be used again. It serves if the two turn out to agree. */
  inherit(old: FactorCache): void {
    this.inherited = old.fit;
    old.clear();
  }

  factorsOf(window: Window, periods: number): CommonFactors {
    const { rings, bounds, end, count } = window;
    const [to, length] = [lastFitOf(window), bounds.length - 1];
    // These stay in the rings for as long as the model serves.
    const from = to - BLOCK * Math.floor(Math.min(to - (end - count), length - LONGEST_SERVICE) / BLOCK);
    const fit = this.inherited ? renumbered(this.inherited, window) : this.fit;
    const serves =
      fit?.from === from && fit.to === to && fit.model.start <= end - count && areSame(fit.window.rings, rings);
    const model = serves ? fit.model : new FactorModel(rings, end - count, { from, to }, length + LONGEST_SERVICE);
    model.extend(rings, end);
    [this.fit, this.inherited] = [{ model, from, to, window }, undefined];
    return model.common(count, periods);
  }
}

/**
 * Of the latest scenarios, the one after that whose time has the lowest hash. Going by the scenarios' numbers would be
 * simpler, but those depend on when a portfolio began, and two with the same positions should have the same risk.
 */
function lastFitOf({ bounds, end, count }: Window): number {
  let [last, lowest] = [end, Infinity];
  for (let s = end; s > end - LONGEST_SERVICE && s >= end - count + BLOCK; s--) {
    const timeMs = bounds[(s - 1) % bounds.length];
    // Version 1 did not keep the times.
    const hash = hashOf(Number.isNaN(timeMs) ? s : timeMs);
    if (hash < lowest) [last, lowest] = [s, hash];
  }
  return last;
}

function hashOf(whole: number): number {
  let bits = whole ^ Math.imul(whole / 2 ** 32, 0x9e3779b1);
  for (let round = 0; round < 3; round++) bits = Math.imul(bits ^ (bits >>> 15), 0x2c1b3c6d);
  return bits;
}

function areSame(old: Rings, rings: Rings): boolean {
  if (old.size !== rings.size) return false;
  for (const [symbol, ring] of rings) if (old.get(symbol) !== ring) return false;
  return true;
}

/** The fit in the numbers of another history, if that has the same residuals wherever the two overlap. */
function renumbered({ model, from, to, window: old }: Fit, window: Window): Fit | undefined {
  const { rings, bounds, end, count } = window;
  const lastMs = old.bounds[(old.end - 1) % old.bounds.length];
  let shared = end;
  while (shared > end - count && bounds[(shared - 1) % bounds.length] !== lastMs) shared--;
  const shift = shared - old.end;
  if (shared === end - count || end - count - shift < old.end - old.count || old.rings.size !== rings.size)
    return undefined;
  for (const [symbol, ring] of rings) {
    const other = old.rings.get(symbol);
    if (!other) return undefined;
    for (let s = end - count; s < shared; s++)
      if (ring[s % ring.length] !== other[(s - shift) % other.length]) return undefined;
  }
  model.start += shift;
  return { model, from: from + shift, to: to + shift, window };
}
