/**
 * What a partition may be ahead of the others by: the most, the most from its earlier reports, and the most that is left
 * after time has moved. So at most `earlier` passes once a monitor has died.
 */
const CREDIT_MS = { most: 2000, earlier: 1200, left: 600 };

/** The portfolio stage's time, which moves only while every partition is up to date, whichever monitor has it. */
export class SharedClock {
  /** @param credits By partition, the time counted there that has not yet passed here. */
  constructor(public credits: readonly number[] = []) {}

  /** Takes a monitor's report for some of `count` partitions. Returns how much time passes. */
  credit(partitions: readonly number[], count: number, waitedMs: number): number {
    const credits = Array.from({ length: count }, (_, partition) =>
      Math.min(this.credits[partition] ?? 0, CREDIT_MS.earlier),
    );
    for (const partition of partitions) credits[partition] = Math.min(credits[partition] + waitedMs, CREDIT_MS.most);
    const passedMs = credits.reduce((least, each) => Math.min(least, each));
    this.credits = passedMs > 0 ? credits.map((each) => Math.min(each - passedMs, CREDIT_MS.left)) : credits;
    return passedMs;
  }
}
