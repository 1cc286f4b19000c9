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

  add(timeMs: number, values: Partial<Record<Column, number | null>>, capacity: number): void {
    const size = this.timesMs.length;
    if (this.periods - this.oldest === size) {
      if (size < capacity) this.resize(Math.min(2 * size, capacity));
      else this.oldest++;
    }
    const place = this.periods++ % this.timesMs.length;
    this.timesMs[place] = timeMs;
    for (let i = 0; i < WIDTH; i++) this.values[place * WIDTH + i] = values[COLUMNS[i]] ?? NaN;
  }

  /** Sets a value of the period at `timeMs`, if that is kept and at most `lag` before the latest. */
  revise(timeMs: number, lag: number, column: Column, value: number): void {
    for (let period = Math.max(this.periods - 1 - lag, this.oldest); period < this.periods; period++) {
      const place = period % this.timesMs.length;
      if (this.timesMs[place] === timeMs) this.values[place * WIDTH + COLUMNS.indexOf(column)] = value;
      if (this.timesMs[place] >= timeMs) return;
    }
  }

  /** The latest time, plus as long as the last few periods took. */
  overdueMs(): number | null {
    if (this.periods <= USUAL_DELAY) return null;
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
