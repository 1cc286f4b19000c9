import { firstFailing } from '../../../numerics/search';
import { DAY_MS } from '../../time';

/** A value is carried over a long weekend or a source's holidays, and no further. */
export const LONGEST_CARRY_MS = 7 * DAY_MS;

/** What a price may know of a source. */
export interface Reach {
  /** The latest time of a value that is stamped with a time of day. */
  readonly timeMs: number;
  /** The latest date of a value that is stamped with a date alone, which is that day's close. */
  readonly dayMs: number;
  /** A value that is stamped at this time or before is too old. */
  readonly staleMs: number;
}

/** The values of a series of implied volatility, by time. */
export class SourceSeries {
  /** One at UTC's midnight is always taken for a day's close, so that no later row can change what it means. */
  private readonly dated = new Values();
  private readonly timed = new Values();

  get isEmpty(): boolean {
    return this.dated.times.length + this.timed.times.length === 0;
  }

  get hasDates(): boolean {
    return this.dated.times.length > 0;
  }

  /** Of several at one time, the first stands. */
  add(timeMs: number, value: number): void {
    if (value > 0) (timeMs % DAY_MS === 0 ? this.dated : this.timed).add(timeMs, value);
  }

  /** The latest value within reach, or NaN. */
  at({ timeMs, dayMs, staleMs }: Reach): number {
    const { dated, timed } = this;
    const [day, time] = [dated.countUpTo(dayMs) - 1, timed.countUpTo(timeMs) - 1];
    const [datedMs, timedMs] = [day < 0 ? -Infinity : dated.times[day], time < 0 ? -Infinity : timed.times[time]];
    if (Math.max(datedMs, timedMs) <= staleMs) return NaN;
    return datedMs > timedMs ? dated.values[day] : timed.values[time];
  }
}

class Values {
  readonly times: number[] = [];
  readonly values: number[] = [];

  add(timeMs: number, value: number): void {
    const place = this.countUpTo(timeMs);
    if (place > 0 && this.times[place - 1] === timeMs) return;
    this.times.splice(place, 0, timeMs);
    this.values.splice(place, 0, value);
  }

  countUpTo(timeMs: number): number {
    const { times } = this;
    return timeMs >= (times.at(-1) ?? -Infinity)
      ? times.length
      : firstFailing(0, times.length, (i) => times[i] <= timeMs);
  }
}
