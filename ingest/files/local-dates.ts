import { type Input, isRejection, type Quote } from '../input';
import type { Remarks } from '../remarks';
import { DAY_MS } from '../time';
import { MOST_SYMBOLS } from './packing';

/** A day is shorter than 24 hours when the clocks go forward. */
const SHORTEST_DAY_MS = 20 * 3_600_000;

/** After so many quotes in a row at midnight, a symbol that had two within a day is daily again. */
const FEWEST_MIDNIGHTS = 3;

interface Course {
  latestMs: number;
  /** Undefined while no quote at a local midnight has been judged, and no two have come within a day. */
  isDaily: boolean | undefined;
  /** How many of its latest quotes were at midnight; infinitely many if all were. */
  midnights: number;
}

/**
 * Gives each daily bar that is stamped at its local midnight the time of a bare date, so that it meets the same day of
 * other exchanges. A symbol's neighbouring quotes tell such a bar from one of many that happens to fall on midnight.
 */
export async function* datedByDay(
  batches: AsyncIterable<Input[]>,
  file: string,
  { found, inform }: Remarks,
): AsyncGenerator<Input[]> {
  const days = new LocalDays(() => {
    found('days', 'bars at local midnight, each dated by its day');
    inform(`${file}: daily bars are stamped at local midnight, and are dated by their days`);
  });
  for await (const inputs of batches) yield days.take(inputs);
  yield days.end();
}

class LocalDays {
  private readonly courses = new Map<string, Course>();
  /** Each symbol's first quote at a local midnight, until its next comes. Other symbols do not wait for it. */
  private readonly waiting = new Map<string, Quote>();

  constructor(private onFirst: (() => void) | undefined) {}

  take(inputs: readonly Input[]): Input[] {
    const taken: (Input | undefined)[] = [];
    /** Those that are kept free in `taken` for the quotes that wait. */
    const places = new Map<string, number>();
    for (const input of inputs) {
      if (isRejection(input)) {
        taken.push(input);
        continue;
      }
      const { symbol, localDayMs } = input;
      const course = this.follow(input);
      const before = this.waiting.size > 0 ? this.waiting.get(symbol) : undefined;
      if (before) {
        // Two at one time are trades, or a day given twice, which later midnights will show.
        course.isDaily ??= course.midnights > 0 && before.timeMs !== input.timeMs;
        taken[places.get(symbol) ?? taken.length] = this.dated(before, course.isDaily);
        this.waiting.delete(symbol);
      }
      if (localDayMs === undefined) taken.push(input);
      else if (course.isDaily !== undefined) taken.push(this.dated(input, course.isDaily));
      else {
        this.waiting.set(symbol, input);
        places.set(symbol, taken.push(undefined) - 1);
      }
    }
    return taken.filter((input) => input !== undefined);
  }

  /** A quote that is its symbol's only one is taken for a daily bar. */
  end(): Input[] {
    return [...this.waiting].map(([symbol, quote]) =>
      this.dated(quote, this.courses.get(symbol)?.midnights === Infinity),
    );
  }

  private follow({ symbol, timeMs, localDayMs }: Quote): Course {
    let course = this.courses.get(symbol);
    if (!course) {
      if (this.courses.size > MOST_SYMBOLS && this.waiting.size === 0) this.courses.clear();
      this.courses.set(symbol, (course = { latestMs: NaN, isDaily: undefined, midnights: Infinity }));
    }
    const gapMs = Math.abs(timeMs - course.latestMs);
    if (gapMs === 0) return course;
    course.latestMs = timeMs;
    course.midnights = localDayMs !== undefined || timeMs % DAY_MS === 0 ? course.midnights + 1 : 0;
    if (gapMs < SHORTEST_DAY_MS) [course.isDaily, course.midnights] = [false, Math.min(course.midnights, 1)];
    else if (course.isDaily === false && course.midnights >= FEWEST_MIDNIGHTS) course.isDaily = true;
    return course;
  }

  private dated(quote: Quote, isDaily: boolean): Quote {
    if (!isDaily) return quote;
    this.onFirst?.();
    this.onFirst = undefined;
    return { ...quote, timeMs: quote.localDayMs ?? quote.timeMs };
  }
}
