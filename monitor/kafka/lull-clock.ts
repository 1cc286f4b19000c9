/** A fetch with nothing to bring is answered in a quarter of a second, so one this long was held up. */
const LONGEST_FETCH_MS = 1500;
const REPORT_EVERY_MS = 200;

/**
 * Counts the time in which the consumer is up to date. A symbol that sits in a backlog, or behind a lost broker or a
 * slow database, is not late, and treating it so would make the records depend on the outage.
 */
export class LullClock {
  private fetchStartMs = NaN;
  private waitedMs = 0;

  /** The fetch under way does not count. */
  interrupt(): void {
    this.fetchStartMs = NaN;
  }

  /** Ends one round of fetching and writing. Returns the time counted, once there is enough to be worth reporting. */
  startFetch(nowMs: number, busy: boolean): number | undefined {
    const elapsedMs = nowMs - this.fetchStartMs;
    this.fetchStartMs = nowMs;
    if (!busy && elapsedMs <= LONGEST_FETCH_MS) this.waitedMs += elapsedMs;
    const { waitedMs } = this;
    if (waitedMs < REPORT_EVERY_MS) return undefined;
    this.waitedMs = 0;
    return waitedMs;
  }
}
