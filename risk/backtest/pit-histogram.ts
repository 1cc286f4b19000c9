const BINS = 20;

/** Counts PITs in equal bins, which a correct forecast fills evenly. */
export class PitHistogram {
  readonly counts = new Array<number>(BINS).fill(0);

  add(pit: number): void {
    this.counts[Math.min(Math.floor(pit * BINS), BINS - 1)]++;
  }
}
