import { type DayOrder, parseDate } from '../date-text';
import { InputError, quoted } from '../input';
import { clockStart, dateBefore } from '../stamp';
import { DAY_MS } from '../time';
import type { Cell } from './table';

const ORDERS = ['day-first', 'month-first', 'year-first'] as const;
type Order = (typeof ORDERS)[number];

/** From Thursday to Monday, over a holiday. */
const LONGEST_DAILY_STEP = 4;
const LEAST_YEARLY_STEP = 300;

/** Whether a text has a date, but needs an order to say which. */
export function needsOrder(text: string): boolean {
  const date = dateBefore(text, clockStart(text));
  return Number.isNaN(parseDate(date)) && ORDERS.some((order) => !Number.isNaN(parseDate(date, order)));
}

/** How a column's dates follow one another, under one way of reading them. */
class Course {
  private latestMs = NaN;
  private rises = 0;
  private falls = 0;
  dailySteps = 0;
  yearlySteps = 0;
  weekendsSkipped = 0;
  weekendDays = 0;

  get steps(): number {
    return this.rises + this.falls;
  }

  /** The steps against its own direction. */
  get reversals(): number {
    return Math.min(this.rises, this.falls);
  }

  add(dayMs: number, continues: boolean): void {
    if (Number.isNaN(dayMs)) return;
    const days = (dayMs - this.latestMs) / DAY_MS;
    const earlierMs = Math.min(dayMs, this.latestMs);
    this.latestMs = dayMs;
    if (weekday(dayMs) % 6 === 0) this.weekendDays++;
    if (!continues || !days) return;
    if (days > 0) this.rises++;
    else this.falls++;
    if (Math.abs(days) <= LONGEST_DAILY_STEP) this.dailySteps++;
    if (Math.abs(days) >= LEAST_YEARLY_STEP) this.yearlySteps++;
    if (Math.abs(days) === 3 && weekday(earlierMs) === 5) this.weekendsSkipped++;
  }
}

/** Sunday is 0. */
function weekday(dayMs: number): number {
  return (((dayMs / DAY_MS + 4) % 7) + 7) % 7;
}

/** Settles 01/02/2024 from every date of a column, and goes on watching for dates that contradict the choice. */
export class DayOrderEvidence {
  private possible: readonly Order[] = ORDERS;
  private readonly courses = { 'day-first': new Course(), 'month-first': new Course(), 'year-first': new Course() };
  /** The column as it would be had a spreadsheet of the other order swapped every date that it could. */
  private readonly unswapped = { 'day-first': new Course(), 'month-first': new Course() };
  private latest = { text: '', lead: '', symbol: '' as Cell };
  private witness = '';
  private ambiguous: string | undefined;
  private hasSeveralADay = false;
  private areAllFirsts = true;
  private readonly fitting = { dates: 0, misfits: 0 };

  constructor(
    private readonly file: string,
    private readonly given: DayOrder | undefined,
  ) {}

  /** Whether there are dates that cannot be read yet. */
  get isOpen(): boolean {
    return !this.given && this.possible.length > 1 && this.ambiguous !== undefined;
  }

  get order(): DayOrder {
    return this.given ?? this.possible[0];
  }

  /** @param clock The cell with the time of day, if it has its own. */
  observe(text: string, clock: Cell, symbol: Cell, row: number): void {
    const { latest } = this;
    if (text === latest.lead || (text.startsWith(latest.lead) && /\D$/.test(latest.lead))) {
      if (!this.hasSeveralADay && symbol === latest.symbol) this.hasSeveralADay = `${text}${clock}` !== latest.text;
      return;
    }
    const start = clockStart(text);
    const date = dateBefore(text, start);
    const plainMs = parseDate(date);
    const readings = ORDERS.map((order) => (Number.isNaN(plainMs) ? parseDate(date, order) : plainMs));
    const fits = ORDERS.filter((_, i) => !Number.isNaN(readings[i]));
    if (fits.length === 0) return;
    this.latest = { text: `${text}${clock}`, lead: text.slice(0, start), symbol };
    if (this.given) return this.checkGiven(fits, date, row);
    if (fits.length === 1 && fits[0] === 'year-first' && !this.possible.includes('year-first')) return;

    this.narrow(fits, date, row);
    const continues = symbol === latest.symbol;
    for (const [i, order] of ORDERS.entries()) this.courses[order].add(readings[i], continues);
    this.unswapped['day-first'].add(swapped(readings[0]), continues);
    this.unswapped['month-first'].add(swapped(readings[1]), continues);
    if (new Set(this.possible.map((order) => readings[ORDERS.indexOf(order)])).size > 1) this.ambiguous ??= date;
    this.areAllFirsts &&= /^0?1\D|^\d+\D+0?1\D/.test(date);
  }

  /** Weighs the dates so far, after each run of rows. */
  review(): void {
    if (this.given) return;
    const rivals = this.possible.filter((order) => order !== 'year-first').map((order) => this.courses[order]);
    const yearFirst = this.courses['year-first'];
    const isUsual = !this.latest.lead.includes('-');
    const beatsYearFirst = (rival: Course) =>
      rival.reversals + 1 < yearFirst.reversals ||
      ((isUsual || rival.reversals < yearFirst.reversals) && yearFirst.yearlySteps > 2 * rival.yearlySteps);
    if (rivals.some(beatsYearFirst)) this.possible = this.possible.filter((order) => order !== 'year-first');

    const [order] = this.possible;
    if (this.possible.length > 1 || order === 'year-first') return;
    if (4 * this.unswapped[order].reversals < this.courses[order].reversals) {
      throw new InputError(
        `${this.file}: its dates are in sequence only if day and month are swapped in some of them, as a spreadsheet ` +
          'of another locale leaves them; export it again, or give --date-format to read them as they stand',
      );
    }
  }

  /** Settles a column that has ended while still open. Returns the grounds. */
  conclude(): string {
    const only = (holds: (course: Course) => boolean) => {
      const found = this.possible.filter((order) => holds(this.courses[order]));
      return found.length === 1 ? found : undefined;
    };
    const inSequence = only((course) => course.reversals === 0 && course.steps >= 3);
    const consecutive = only(
      (course) => course.steps > 0 && course.dailySteps === course.steps && this.isDaily(course),
    );
    const chosen = inSequence ?? consecutive;
    if (!chosen) {
      const formats = this.possible.map(
        (order) => ({ 'day-first': 'DD/MM/YYYY', 'month-first': 'MM/DD/YYYY', 'year-first': 'YY/MM/DD' })[order],
      );
      throw new InputError(
        `${this.file}: cannot tell day from month in ${quoted(this.ambiguous)}; give --date-format ${formats.join(' or ')}`,
      );
    }
    this.possible = chosen;
    const grounds = inSequence ? 'only then are they in sequence' : 'they are then consecutive days';
    return `dates such as ${quoted(this.ambiguous)} are read ${this.order.replace('-', ' ')}, since ${grounds}`;
  }

  /** Monthly data are consecutive days in the wrong order, but have one row a day and do not stop for weekends. */
  private isDaily({ steps, weekendsSkipped, weekendDays }: Course): boolean {
    if (this.hasSeveralADay) return steps > 1 || !this.areAllFirsts;
    return steps >= 4 && weekendsSkipped > 0 && weekendDays === 0;
  }

  private narrow(fits: readonly Order[], date: string, row: number): void {
    const left = this.possible.filter((order) => fits.includes(order));
    const example = `${quoted(date)} in row ${row}`;
    if (left.length === 0) {
      throw new InputError(
        `${this.file} mixes orders of day and month: it has ${this.witness} and ${example}; spell them alike, or give ` +
          '--date-format to reject the few that do not fit',
      );
    }
    if (left.length < this.possible.length) this.witness = example;
    this.possible = left;
  }

  private checkGiven(fits: readonly DayOrder[], date: string, row: number): void {
    const { fitting } = this;
    fitting.dates++;
    if (!fits.includes(this.order) && ++fitting.misfits > 1 + fitting.dates / 20) {
      throw new InputError(
        `${this.file}: --date-format says ${this.order.replace('-', ' ')}, but ${quoted(date)} in row ${row} and other ` +
          'dates have another order',
      );
    }
  }
}

/** With day and month exchanged, where that can be done. */
function swapped(dayMs: number): number {
  const date = new Date(dayMs);
  return date.getUTCDate() <= 12
    ? Date.UTC(date.getUTCFullYear(), date.getUTCDate() - 1, date.getUTCMonth() + 1)
    : dayMs;
}
