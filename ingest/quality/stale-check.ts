import type { Observation } from '../return-series';
import { DAY_MS } from '../time';
import type { Doubt } from './wording';

const SHORTEST_RUN = 5;
/** Within a day, quiet spells are common and come together. */
const SHORTEST_INTRADAY_RUN = 30;
const SHORTEST_SPAN_MS = 30 * 60_000;
/** How rare a run must be, if periods were unchanged independently. They are not, so it is set low. */
const CHANCE = 1e-8;
const MEMORY = 250;

/** Finds runs in which one symbol does not move, and that are long for that symbol. */
export class StaleCheck {
  /** The share of unchanged periods before this run. It starts as if one in ten had been. */
  private share = 0.1;
  private seen = 10;
  /** The longest recent run that raised no doubt. */
  private longest = 0;
  private previous = NaN;
  private run = 0;
  private since: Observation | undefined;
  private isReported = false;

  constructor(private readonly report: (doubt: Doubt) => void) {}

  hear(observation: Observation): void {
    const { value, level, timeMs } = observation;
    // Gaps in a series of returns are also filled with the return before.
    const isUnchanged = value === 0 || (value === this.previous && Number.isNaN(level));
    this.previous = value;
    if (!isUnchanged) return this.closeRun();
    const since = (this.since ??= observation);
    if (++this.run < SHORTEST_RUN || this.isReported || this.run <= 2 * this.longest) return;
    const spanMs = timeMs - since.timeMs;
    const isIntraday = spanMs < 0.8 * DAY_MS * (this.run - 1);
    if (isIntraday && (this.run < SHORTEST_INTRADAY_RUN || spanMs < SHORTEST_SPAN_MS)) return;
    if (this.share ** this.run > CHANCE) return;
    this.isReported = true;
    const text = `the value is unchanged for at least ${this.run} periods from here, which is rare for this series; if it is stale, risk is understated`;
    this.report({ kind: 'stale run', since, text });
  }

  private closeRun(): void {
    const periods = Math.min(this.run + 1, MEMORY);
    this.seen = Math.min(this.seen + periods, MEMORY);
    this.share += ((periods - 1) * (1 - this.share) - this.share) / this.seen;
    this.longest = Math.max(this.longest * (1 - 0.1 / MEMORY), this.isReported ? 0 : this.run);
    this.run = 0;
    this.since = undefined;
    this.isReported = false;
  }
}
