import { isIdleWord, monthNamed } from './date-words';
import { folded } from './names';

/** What comes first, in a date that does not show it. The last two are for months with two-digit years. */
export type DayOrder = 'day-first' | 'month-first' | 'year-first' | 'month-year' | 'year-month';

/** Two-digit years run from 1950 to 2049. */
export const FIRST_SHORT_YEAR = 1950;

const THREE_NUMBERS = /^(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})$/;
const COMPACT = /^(\d{4})(\d\d)(\d\d)$/;
const MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** Midnight UTC, or NaN for a day that does not exist. */
export function dateMs(year: number, month: number, day: number): number {
  const isLeapDay = month === 2 && day === 29 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return year >= 1000 && day >= 1 && (day <= MONTH_DAYS[month - 1] || isLeapDay) ? Date.UTC(year, month - 1, day) : NaN;
}

/** Midnight UTC, or NaN. Without an `order`, a date such as 01/02/2024 or 13/02/2024 is NaN. */
export function parseDate(text: string, order?: DayOrder): number {
  const three = THREE_NUMBERS.exec(text);
  if (three) return fromNumbers(three[1], three[3], three[4], order);
  const compact = COMPACT.exec(text);
  if (compact) return dateMs(+compact[1], +compact[2], +compact[3]);

  const parts = partsOf(text);
  if (!parts) return NaN;
  const { numbers, month } = parts;
  if (month === undefined) return numbers.length === 3 ? fromNumbers(numbers[0], numbers[1], numbers[2], order) : NaN;
  if (numbers.length !== 2) return NaN;
  const [year, day] = numbers[0].length === 4 || order === 'year-first' ? numbers : numbers.toReversed();
  return dateMs(yearOf(year), month, +day);
}

/** The first day of a month or a quarter, such as 2024-01, 2024M01, Jan 2024 or 2024Q1; or NaN. */
export function parsePeriod(text: string, order?: DayOrder): number {
  const quarter = /^(\d{4})[-/ ]?[QTK]([1-4])$/i.exec(text)?.slice(1) ?? quarterFirst(text);
  if (quarter) return dateMs(+quarter[0], 3 * +quarter[1] - 2, 1);
  // 2024.10 is more often a price.
  if (/^\d{4}[.,]\d+$|^\d+,\d+$|^[-.]/.test(text) || (/^\d+\.\d+$/.test(text) && !order)) return NaN;
  const parts = partsOf(text.replace(/(?<=^\d{4})[- ]?M(?=\d)/i, '-'));
  if (!parts) return NaN;
  const { numbers, month } = parts;
  if (numbers.length !== (month === undefined ? 2 : 1)) return NaN;
  const longYear = numbers.findIndex((number) => number.length === 4);
  if (longYear < 0 && order !== 'month-year' && order !== 'year-month') return NaN;
  const at = longYear >= 0 ? longYear : order === 'year-month' ? 0 : numbers.length - 1;
  return dateMs(yearOf(numbers[at]), month ?? +numbers[1 - at], 1);
}

function quarterFirst(text: string): string[] | undefined {
  const parts: (string | undefined)[] | null = /^(?:[QTK]([1-4])|([1-4])[QT])[-/ ]?(\d{4})$/i.exec(text);
  return parts ? [parts[3] ?? '', parts[1] ?? parts[2] ?? ''] : undefined;
}

function fromNumbers(first: string, second: string, third: string, order: DayOrder | undefined): number {
  if (first.length === 4 || order === 'year-first')
    return third.length > 2 ? NaN : dateMs(yearOf(first), +second, +third);
  if (order === 'day-first') return dateMs(yearOf(third), +second, +first);
  return order === 'month-first' ? dateMs(yearOf(third), +first, +second) : NaN;
}

function yearOf(digits: string): number {
  if (digits.length === 2) return FIRST_SHORT_YEAR + ((+digits + 100 - (FIRST_SHORT_YEAR % 100)) % 100);
  return digits.length === 4 ? +digits : NaN;
}

/** Undefined if the text holds anything that is no part of a date. */
function partsOf(text: string): { numbers: string[]; month: number | undefined } | undefined {
  const simple = folded(text).replace(/[年月日년월일]/g, ' ');
  // Numbers with only spaces or commas between them are a grouped amount, or several cells.
  if (/[^\p{L}\d\s,./'’()°:-]|\d[,:]\d/u.test(simple) || /^[\d\s]*([.,]\d*)?$/.test(text.replace(/^\d\d?\./, 'm'))) {
    return undefined;
  }
  const words: string[] = simple.match(/\p{L}+/gu) ?? [];
  // "mar" is also Tuesday, which comes before the month.
  const at = words.findLastIndex((word) => monthNamed(word) > 0);
  if (!words.every((word, i) => i === at || isIdleWord(word))) return undefined;
  return { numbers: simple.match(/\d+/g) ?? [], month: at < 0 ? undefined : monthNamed(words[at]) };
}
