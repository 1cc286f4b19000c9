const BINS = 20;

/** Counts PITs in equal bins, which a correct forecast fills evenly. */
export class PitHistogram {
  readonly counts = new Array<number>(BINS).fill(0);

  /** A count of -1 takes one out again. */
  add(pit: number, count = 1): void {
    this.counts[Math.min(Math.floor(pit * BINS), BINS - 1)] += count;
  }
}
