/** A fetch with nothing to bring is answered in a quarter of a second, so a step this long was held up. */
const LONGEST_STEP_MS = 1500;
const REPORT_EVERY_MS = 400;

/**
 * Counts the time in which a monitor is up to date. A symbol that sits in a backlog, or behind a lost broker or a slow
 * database, is not late, and treating it so would make the records depend on the outage.
 */
export class UpToDateClock {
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
