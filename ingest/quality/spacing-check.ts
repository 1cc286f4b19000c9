import type { Observation } from '../return-series';
import { DAY_MS } from '../time';
import { describeGap, type Doubt } from './wording';

const INTRADAY_MS = 0.8 * DAY_MS;
const FIRST_VOTES = 4;
const VOTES = 6;
/** A thin market skips bars, and may skip every other one for a while. */
const INTRADAY_VOTES = 20;
const SMALLEST_CHANGE = 1.8;
const MEMORY = 50;

/**
 * Finds changes of one symbol's frequency. A new gap must win a vote among the gaps, with none of the old length in
 * between, which nights, weekends and holidays never do.
 */
export class SpacingCheck {
  private latestMs = NaN;
  private spacingMs = NaN;
  /** The share of recent gaps that had that length. For trades it is low. */
  private regularity = 0;
  private gaps = 0;
  private rivalMs = NaN;
  private votes = 0;
  private since: Observation | undefined;
  private wasRegular = false;

  constructor(private readonly report: (doubt: Doubt) => void) {}

  hear(observation: Observation): void {
    const gapMs = observation.timeMs - this.latestMs;
    this.latestMs = observation.timeMs;
    if (!(gapMs > 0)) return;
    const isUsual = areAlike(gapMs, this.spacingMs);
    if (isUsual) this.votes = 0;
    else this.vote(gapMs, observation);
    this.regularity += (Number(isUsual) - this.regularity) / Math.min(++this.gaps, MEMORY);
  }

  private vote(gapMs: number, observation: Observation): void {
    const { spacingMs } = this;
    if (this.votes === 0) {
      this.rivalMs = gapMs;
      this.since = observation;
      this.wasRegular = this.regularity > 0.5;
    }
    // After daily bars, even irregular times within the day are a change.
    const bothIntraday = spacingMs >= INTRADAY_MS && Math.max(gapMs, this.rivalMs) < INTRADAY_MS;
    if (bothIntraday) this.rivalMs = Math.min(this.rivalMs, gapMs);
    const { rivalMs, since } = this;
    this.votes += bothIntraday || areAlike(gapMs, rivalMs) ? 1 : -1;
    const [shorterMs, longerMs] = [Math.min(spacingMs, rivalMs), Math.max(spacingMs, rivalMs)];
    if (this.votes < (Number.isNaN(spacingMs) ? FIRST_VOTES : longerMs < INTRADAY_MS ? INTRADAY_VOTES : VOTES)) return;
    if (since && this.wasRegular && longerMs >= SMALLEST_CHANGE * shorterMs) {
      const text = `the frequency changes from one return in ${describeGap(spacingMs)} to one in ${describeGap(rivalMs)}; forecasts are for the wrong period until they have adapted, so keep the two parts apart`;
      this.report({ kind: 'frequency', since, text });
    }
    this.spacingMs = rivalMs;
    this.regularity = 1;
    this.gaps = FIRST_VOTES;
    this.votes = 0;
  }
}

/** Holidays move the day of a weekly or monthly value. Bars within a day are exact. */
export function areAlike(gapMs: number, usualMs: number): boolean {
  return Math.abs(gapMs - usualMs) <= (usualMs < INTRADAY_MS ? 0.02 : 0.2) * usualMs;
}
