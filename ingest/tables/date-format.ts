import type { DayOrder } from '../date-text';
import { InputError, quoted, type Reading } from '../input';

const COUNTS = ['epoch-s', 'epoch-ms', 'epoch-us', 'epoch-ns', 'excel', 'excel-1904'] as const;

/** A time that is written as a count of days, seconds or less. */
export type Count = (typeof COUNTS)[number];

/** What `--date-format` settles. The separators, the month's language and the time of day speak for themselves. */
export interface DateFormat {
  readonly count?: Count;
  readonly order?: DayOrder;
  /** Whether it has a time of day with seconds, and so HHMMSS in a column of numbers. */
  readonly hasSeconds?: boolean;
}

export const DATE_FORMAT_ADVICE = `a format such as DD/MM/YYYY, %m/%d/%y or dmy, or one of ${COUNTS.join(', ')}`;

const ORDERS = new Map<string, DayOrder>([
  ['dmy', 'day-first'],
  ['mdy', 'month-first'],
  ['ymd', 'year-first'],
  ['my', 'month-year'],
  ['ym', 'year-month'],
]);
const ALIASES = new Map(
  Object.entries({ dayfirst: 'dmy', monthfirst: 'mdy', yearfirst: 'ymd', iso: 'ymd', iso8601: 'ymd' }),
);
const DIRECTIVES = new Map(
  Object.entries({ d: 'd', e: 'd', m: 'm', b: 'm', B: 'm', h: 'm', y: 'y', Y: 'y', F: 'ymd', D: 'mdy', a: '', A: '' }),
);

export function dateFormatOf({ dateFormat }: Reading): DateFormat {
  const format = dateFormat === undefined ? {} : parseDateFormat(dateFormat);
  if (!format)
    throw new InputError(`--date-format ${quoted(dateFormat)} gives no order; expected ${DATE_FORMAT_ADVICE}`);
  return format;
}

/** Undefined for text that gives no order. */
export function parseDateFormat(text: string): DateFormat | undefined {
  const lower = text.trim().toLowerCase();
  const count = COUNTS.find((each) => each === (lower === '%s' ? 'epoch-s' : lower));
  if (count) return { count };
  const spelled = text.replace(
    /%-?(.)/g,
    (_, letter: string) => DIRECTIVES.get(letter) ?? (/[ST]/.test(letter) ? 'hs' : 'h'),
  );
  const [date, ...clock] = spelled
    .toLowerCase()
    .replace(/mon(th)?/, 'm')
    .split('h');
  const letters = date.replace(/d{3,}|e+|'[^']*'|t\W*$|(?<=d)o|[^a-z]/g, '').replace(/(.)\1+/g, '$1');
  const order = ORDERS.get(ALIASES.get(lower.replace(/[-_ ]/g, '')) ?? letters);
  return order && { order, hasSeconds: clock.join('').includes('s') };
}
