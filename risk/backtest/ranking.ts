import { Comparison } from './comparison';

/** A model's place by one loss. */
export interface Place {
  /** From 1. Equal losses share a rank. */
  readonly rank: number;
  readonly total: number;
  /** The total of the first. */
  readonly best: number;
  /** Diebold-Mariano's, against the first. */
  readonly p: number | undefined;
}

/** Ranks totals, the least first. */
export function placesOf(totals: readonly number[]): Place[] {
  const best = Math.min(...totals);
  return totals.map((total) => ({ rank: 1 + totals.filter((each) => each < total).length, total, best, p: undefined }));
}

/** Several models' losses over the same periods. Which is best is known only at the end, so every pair is compared. */
export class Ranking {
  periods = 0;
  private readonly totals: number[];
  /** Each model against those before it. */
  private readonly pairs: Comparison[][];

  constructor(models: number) {
    this.totals = new Array<number>(models).fill(0);
    this.pairs = this.totals.map((_, i) => Array.from({ length: i }, () => new Comparison()));
  }

  add(losses: readonly number[]): void {
    this.periods++;
    losses.forEach((loss, i) => {
      this.totals[i] += loss;
      this.pairs[i].forEach((pair, j) => pair.add(loss, losses[j]));
    });
  }

  places(): Place[] {
    const places = placesOf(this.totals);
    const first = places.findIndex(({ rank }) => rank === 1);
    return places.map((place, i) => ({
      ...place,
      p: this.pairs[Math.max(i, first)].at(Math.min(i, first))?.dieboldMariano()?.p,
    }));
  }
}
