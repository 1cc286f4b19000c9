/** A fetch with nothing to bring is answered in a quarter of a second, so a step this long was held up. */
const LONGEST_STEP_MS = 1500;
const REPORT_EVERY_MS = 400;
/** What a partition may be ahead of the others by: the most, and the most that is left after time has moved. */
const CREDIT_MS = { most: 2000, left: 600 };

/**
 * Counts the time in which a monitor is up to date. A symbol that sits in a backlog, or behind a lost broker or a slow
 * database, is not late, and treating it so would make the records depend on the outage.
 */
export class LullClock {
  private horizonMs = -Infinity;
  private waitedMs = 0;

  /**
   * Takes the time up to which every message has been dealt with. Returns the time counted, once there is enough to be
   * worth reporting.
   */
  reach(horizonMs: number): number | undefined {
    const stepMs = horizonMs - this.horizonMs;
    if (!(stepMs > 0)) return undefined;
    this.horizonMs = horizonMs;
    if (stepMs <= LONGEST_STEP_MS) this.waitedMs += stepMs;
    const waitedMs = Math.floor(this.waitedMs);
    if (waitedMs < REPORT_EVERY_MS) return undefined;
    this.waitedMs -= waitedMs;
    return waitedMs;
  }
}

/** The desk's time, which moves only while every partition is up to date, whichever monitor has it. */
export class SharedClock {
  /** @param credits By partition, the time counted there that has not yet passed here. */
  constructor(public credits: readonly number[] = []) {}

  /** Takes a monitor's report for some of `count` partitions. Returns how much time passes. */
  credit(partitions: readonly number[], count: number, waitedMs: number): number {
    const credits = Array.from({ length: count }, (_, partition) => this.credits[partition] ?? 0);
    for (const partition of partitions) credits[partition] = Math.min(credits[partition] + waitedMs, CREDIT_MS.most);
    const passedMs = credits.reduce((least, each) => Math.min(least, each));
    this.credits = passedMs > 0 ? credits.map((each) => Math.min(each - passedMs, CREDIT_MS.left)) : credits;
    return passedMs;
  }
}
