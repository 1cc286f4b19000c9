import { DAY_MS, EARLIEST_MS, LATEST_MS } from '../time';
import { byYear, type DateRule, dayOf, daysOf, weekdayOf, WEEKDAYS, yearOf } from './date-rules';
import { closingAt, type Hours } from './hours';
import type { CalendarRules, EarlyClose } from './rules';

/** Those that a time can be in. No holiday comes of any other, so a search for a session always ends. */
export const YEARS = { first: yearOf(EARLIEST_MS / DAY_MS), last: yearOf(Math.floor(LATEST_MS / DAY_MS)) };

const SHUT: Hours = [];
const MOST_YEARS_KEPT = 32;
/** The dates fall on the weekdays alike every 28 years. */
const TYPICAL_YEARS = { first: 2001, count: 28 };

/** What the rules give for one year. Some may lie in the year before or after. */
interface Exceptions {
  readonly holidays: ReadonlySet<number>;
  /** The minute of each early close, by day. */
  readonly closes: ReadonlyMap<number, number>;
}

/** A calendar by its own clocks: the hours of each date. Days count from 1970-01-01. */
export class Schedule {
  private readonly isTradingWeekday: readonly boolean[];
  private readonly openDays: ReadonlySet<number>;
  private readonly holidaysOf: (year: number) => DateRule[];
  private readonly earlyClosesOf: (year: number) => EarlyClose[];
  private readonly exceptions = new Map<number, Exceptions>();
  /** The year that was last asked about, and the exceptions of it and its neighbours. */
  private current = { firstDay: NaN, nextDay: NaN, near: [] as readonly Exceptions[] };

  constructor(private readonly rules: CalendarRules) {
    this.isTradingWeekday = WEEKDAYS.map((name) => rules.weekdays.includes(name));
    this.openDays = new Set(rules.openDays);
    this.holidaysOf = byYear(rules.holidays, (rule) => rule);
    this.earlyClosesOf = byYear(rules.earlyCloses, ({ on }) => on);
  }

  /** Empty if the date has no session. */
  hoursOn(day: number): Hours {
    const isForced = this.openDays.has(day);
    if (!isForced && !this.isTradingWeekday[weekdayOf(day)]) return SHUT;
    let hours = this.rules.formerHours.find(({ beforeDay }) => day < beforeDay)?.hours ?? this.rules.hours;
    for (const { holidays, closes } of this.exceptionsNear(day)) {
      if (!isForced && holidays.has(day)) return SHUT;
      const minute = closes.get(day);
      if (minute !== undefined) hours = closingAt(hours, minute);
    }
    return hours;
  }

  /** The mean over up to 28 of the years for which the holidays are known, to the nearest whole number. */
  sessionsPerYear(): number {
    const { from, until } = this.rules;
    const first = Math.max(from, Math.min(TYPICAL_YEARS.first, until - TYPICAL_YEARS.count + 1));
    const next = Math.min(first + TYPICAL_YEARS.count, until + 1);
    let count = 0;
    for (let day = dayOf(first, 1, 1), end = dayOf(next, 1, 1); day < end; day++)
      if (this.hoursOn(day).length > 0) count++;
    return Math.max(1, Math.round(count / (next - first)));
  }

  /** The first year with no session at all, if there is one. */
  emptyYear(): number | undefined {
    for (let year = YEARS.first; year <= YEARS.last; year++) {
      let day = dayOf(year, 1, 1);
      const end = dayOf(year + 1, 1, 1);
      while (day < end && this.hoursOn(day).length === 0) day++;
      if (day === end) return year;
    }
    return undefined;
  }

  private exceptionsNear(day: number): readonly Exceptions[] {
    if (!(day >= this.current.firstDay && day < this.current.nextDay)) {
      const year = yearOf(day);
      const years = [year - 1, year, year + 1].filter((each) => each >= YEARS.first && each <= YEARS.last);
      const near = years.map((each) => this.exceptionsOf(each));
      this.current = { firstDay: dayOf(year, 1, 1), nextDay: dayOf(year + 1, 1, 1), near };
    }
    return this.current.near;
  }

  private exceptionsOf(year: number): Exceptions {
    let exceptions = this.exceptions.get(year);
    if (!exceptions) {
      const closes = new Map<number, number>();
      for (const { on, minute } of this.earlyClosesOf(year))
        for (const day of daysOf([on], year)) closes.set(day, minute);
      if (this.exceptions.size >= MOST_YEARS_KEPT) this.exceptions.clear();
      this.exceptions.set(year, (exceptions = { holidays: daysOf(this.holidaysOf(year), year), closes }));
    }
    return exceptions;
  }
}
