import { is, type Saved, stored } from '../../numerics/saved';
import { firstFailing } from '../../numerics/search';
import { type Mark, type MarkExtras, SAVED_EXTRAS } from './mark';

/** A mark's numbers before its quantiles: time, value, price, flags, scale, the three scales of its period, and `perYear`. */
const HEAD = 9;
const FLAG = { isChange: 1, warmingUp: 2 };

const SAVED = stored('marks', {
  levels: is.number,
  numbers: is.typedArray(Float64Array),
  extras: is.list(SAVED_EXTRAS),
});

/** One symbol's marks in order of time, packed: as objects they would take four times the memory. */
export class MarkList {
  length = 0;
  private numbers: Float64Array = new Float64Array(0);
  /** By place. It is empty for as long as no mark has any. */
  private extras: (MarkExtras | null)[] = [];
  private readonly width: number;

  constructor(
    private readonly symbol: string,
    private readonly levels: number,
  ) {
    this.width = HEAD + 2 * levels;
  }

  get latestMs(): number {
    return this.length > 0 ? this.timeAt(this.length - 1) : -Infinity;
  }

  timeAt(place: number): number {
    return this.numbers[place * this.width];
  }

  /** How many are earlier than a time. */
  countBefore(timeMs: number): number {
    return firstFailing(0, this.length, (i) => this.timeAt(i) < timeMs);
  }

  push({ timeMs, value, price, perYear, isChange, warmingUp, next, scales, more }: Mark): void {
    const { width, levels, extras } = this;
    while (more && extras.length < this.length) extras.push(null);
    if (more ?? extras.length > this.length) extras[this.length] = more;
    const start = this.length++ * width;
    if (start === this.numbers.length) this.resize(Math.ceil(1.25 * this.length) + 3);
    const { numbers } = this;
    numbers.fill(NaN, start, start + width);
    numbers[start] = timeMs;
    numbers[start + 1] = value;
    numbers[start + 2] = price;
    numbers[start + 3] = (isChange ? FLAG.isChange : 0) + (warmingUp ? FLAG.warmingUp : 0);
    numbers[start + 8] = perYear;
    if (scales) numbers.set([scales.own, scales.expected, scales.next], start + 5);
    if (!next) return;
    numbers[start + 4] = next.scale;
    if (next.falls.length === levels) for (let i = 0; i < levels; i++) numbers[start + HEAD + i] = next.falls[i];
    if (next.rises.length === levels)
      for (let i = 0; i < levels; i++) numbers[start + HEAD + levels + i] = next.rises[i];
  }

  at(place: number): Mark {
    const { symbol, numbers, levels } = this;
    const start = place * this.width;
    const quantiles = (from: number) => {
      const all = [];
      for (let i = from; i < from + levels && !Number.isNaN(numbers[i]); i++) all.push(numbers[i]);
      return all;
    };
    const [flags, scale, own] = [numbers[start + 3], numbers[start + 4], numbers[start + 5]];
    return {
      type: 'mark',
      symbol,
      timeMs: numbers[start],
      value: numbers[start + 1],
      isChange: (flags & FLAG.isChange) > 0,
      price: numbers[start + 2],
      perYear: numbers[start + 8],
      warmingUp: (flags & FLAG.warmingUp) > 0,
      next: Number.isNaN(scale)
        ? null
        : { scale, falls: quantiles(start + HEAD), rises: quantiles(start + HEAD + levels) },
      scales: Number.isNaN(own) ? null : { own, expected: numbers[start + 6], next: numbers[start + 7] },
      more: this.extras.at(place) ?? null,
    };
  }

  slice(from: number, to = this.length): Mark[] {
    const marks = [];
    for (let place = from; place < to; place++) marks.push(this.at(place));
    return marks;
  }

  dropFirst(count: number): void {
    this.numbers.copyWithin(0, count * this.width, this.length * this.width);
    this.extras.splice(0, count);
    this.length -= count;
    if (this.numbers.length > 4 * (this.length + 8) * this.width) this.resize(2 * this.length);
  }

  save(): Saved<typeof SAVED> {
    const { levels, length } = this;
    return { levels, numbers: this.numbers.subarray(0, length * this.width), extras: this.extras.slice(0, length) };
  }

  restore(saved: unknown): void {
    const { levels, numbers, extras } = SAVED(saved);
    const old = new MarkList(this.symbol, levels);
    [old.numbers, old.length, old.extras] = [numbers, numbers.length / old.width, [...extras]];
    if (levels === this.levels) [this.numbers, this.length, this.extras] = [numbers.slice(), old.length, old.extras];
    else for (const mark of old.slice(0)) this.push(mark);
  }

  private resize(marks: number): void {
    const numbers = new Float64Array(marks * this.width);
    numbers.set(this.numbers.subarray(0, numbers.length));
    this.numbers = numbers;
  }
}
