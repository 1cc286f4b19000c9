import { firstFailing } from '../../../numerics/search';
import type { Column, Stretch } from './views';

const COLUMNS = [
  'result',
  'var',
  'es',
  'breach',
  'breaches',
  'volatility',
  'low',
  'high',
  'smoothed',
  'jumpProbability',
  'ess',
] as const satisfies readonly Column[];
const WIDTH = COLUMNS.length;
const FIRST_SIZE = 16;
/** This many periods span a weekend and a holiday in daily data. */
const USUAL_DELAY = 10;

/** The latest periods of one series, in a ring that grows as far as it is allowed. Values keep seven digits. */
export class History {
  periods = 0;
  private oldest = 0;
  private timesMs = new Float64Array(FIRST_SIZE);
  private values = new Float32Array(FIRST_SIZE * WIDTH);

  /** Adds a period in its place by time, or sets these values of the one that is there. */
  put(timeMs: number, values: Partial<Record<Column, number | null>>, capacity: number): void {
    const period = this.periodAt(timeMs);
    if (!this.isAt(period, timeMs)) {
      const size = this.timesMs.length;
      if (this.periods - this.oldest === size && size < capacity) this.resize(Math.min(2 * size, capacity));
      const isFull = this.periods - this.oldest === this.timesMs.length;
      // Other periods may lie between it and the oldest that is kept.
      if (period === this.oldest && period < this.periods && (isFull || this.oldest > 0)) return;
      if (isFull) this.oldest++;
      for (let later = this.periods++; later > period; later--) this.move(later - 1, later);
      const place = period % this.timesMs.length;
      this.timesMs[place] = timeMs;
      this.values.fill(NaN, place * WIDTH, (place + 1) * WIDTH);
    }
    const start = (period % this.timesMs.length) * WIDTH;
    for (let i = 0; i < WIDTH; i++) {
      const value = values[COLUMNS[i]];
      if (value !== undefined) this.values[start + i] = value ?? NaN;
    }
  }

  remove(timeMs: number): void {
    const period = this.periodAt(timeMs);
    if (!this.isAt(period, timeMs)) return;
    this.periods--;
    for (let later = period; later < this.periods; later++) this.move(later + 1, later);
  }

  /** Sets a value of the period at `timeMs`, if that is kept. */
  revise(timeMs: number, column: Column, value: number | null): void {
    const period = this.periodAt(timeMs);
    if (this.isAt(period, timeMs))
      this.values[(period % this.timesMs.length) * WIDTH + COLUMNS.indexOf(column)] = value ?? NaN;
  }

  /** The latest time, plus as long as the last few periods took. */
  overdueMs(): number | null {
    if (this.periods - this.oldest <= USUAL_DELAY) return null;
    const timeOf = (back: number) => this.timesMs[(this.periods - 1 - back) % this.timesMs.length];
    return 2 * timeOf(0) - timeOf(USUAL_DELAY);
  }

  shrinkTo(capacity: number): void {
    if (this.timesMs.length > capacity) this.resize(capacity);
  }

  since(period: number): Stretch {
    const { oldest, periods, timesMs, values } = this;
    const first = Math.min(Math.max(period, oldest), periods);
    const places = Array.from({ length: periods - first }, (_, i) => (first + i) % timesMs.length);
    const columns = COLUMNS.map((name, i) => [name, places.map((place) => rounded(values[place * WIDTH + i]))]);
    return {
      oldest,
      first,
      timesMs: places.map((place) => timesMs[place]),
      columns: Object.fromEntries(columns) as Stretch['columns'],
    };
  }

  /** The first that is not earlier. */
  private periodAt(timeMs: number): number {
    return firstFailing(this.oldest, this.periods, (period) => this.timesMs[period % this.timesMs.length] < timeMs);
  }

  private isAt(period: number, timeMs: number): boolean {
    return period < this.periods && this.timesMs[period % this.timesMs.length] === timeMs;
  }

  private move(from: number, to: number): void {
    const [source, target] = [from % this.timesMs.length, to % this.timesMs.length];
    this.timesMs[target] = this.timesMs[source];
    this.values.copyWithin(target * WIDTH, source * WIDTH, (source + 1) * WIDTH);
  }

  private resize(size: number): void {
    const { timesMs, values } = this;
    this.timesMs = new Float64Array(size);
    this.values = new Float32Array(size * WIDTH);
    this.oldest = Math.max(this.oldest, this.periods - size);
    for (let period = this.oldest; period < this.periods; period++) {
      const [from, to] = [period % timesMs.length, period % size];
      this.timesMs[to] = timesMs[from];
      this.values.set(values.subarray(from * WIDTH, (from + 1) * WIDTH), to * WIDTH);
    }
  }
}

function rounded(value: number): number | null {
  return Number.isFinite(value) ? Number(value.toPrecision(7)) : null;
}
