// Times that are written as bare numbers.
import { type DayOrder, parseDate } from '../date-text';
import { parseCompact } from '../stamp';
import { DAY_MS } from '../time';
import { quantile, share } from './cells';
import type { Count, DateFormat } from './date-format';
import type { Cell } from './table';

/** `compact` starts with its year, as in 20240131 or 192607. `packed` is three fields whose order is yet to be settled. */
export type NumericSpelling = { readonly count: Count } | { readonly compact: number } | { readonly packed: 6 | 8 };

export const UNITS_PER_SECOND = { 'epoch-s': 1, 'epoch-ms': 1e3, 'epoch-us': 1e6, 'epoch-ns': 1e9 } as const;
export type EpochUnit = keyof typeof UNITS_PER_SECOND;
export const EPOCH_UNITS = Object.keys(UNITS_PER_SECOND) as EpochUnit[];

/** The day counts of 1908 and 2119. */
const SERIALS = { least: 3000, most: 80_000 };
const LATEST_LIKELY_SECONDS = Date.UTC(2150, 0, 1) / 1000;
/** Smaller numbers are too near 1970 to be seconds on their size alone. */
const LEAST_CLEAR_EPOCH = 1e8;
const MOST = 0.8;

/** NaN unless the cell is digits, with any sign and decimals. */
export function bareNumber(cell: Cell): number {
  if (typeof cell === 'number') return cell;
  return /^-?\d+([.,]\d+)?(e\+?\d+)?$/i.test(cell) ? Number(cell.replace(',', '.')) : NaN;
}

/** The digits of a whole number, as written. */
export function digitsOf(cell: Cell): string {
  return typeof cell === 'number' ? String(cell) : cell.endsWith('.0') ? cell.slice(0, -2) : cell;
}

/** 31012024 as 31/01/2024. A spreadsheet drops a leading zero. */
export function unpacked(cell: Cell, length: number): string {
  const digits = digitsOf(cell);
  if (!/^\d+$/.test(digits) || digits.length > length) return digits;
  const full = digits.padStart(length, '0');
  return `${full.slice(0, 2)}/${full.slice(2, 4)}/${full.slice(4)}`;
}

/** Settles a column of bare numbers as a whole. Undefined if they are not clearly times. */
export function numericSpelling(
  cells: readonly Cell[],
  format: DateFormat,
  hasClock: boolean,
): NumericSpelling | undefined {
  if (format.count) return { count: format.count };
  const texts = cells.map(digitsOf);
  const length = quantile(
    texts.map((text) => text.length),
    0.5,
  );
  const packed = length > 6 ? 8 : 6;
  const fits = (order: DayOrder) => share(texts, (text) => !Number.isNaN(parseDate(unpacked(text, packed), order)));
  const { order } = format;
  if (length <= 8 && (order === 'day-first' || order === 'month-first' || (order === 'year-first' && length <= 6))) {
    if (fits(order) > MOST) return { packed };
  }

  const century = length === 4 ? /^(1[789]|20)/ : /^(1[89]|20)/;
  const compact = share(texts, (text) => text.length === length && century.test(text) && !!parseCompact(text));
  const isShortDay = length === 6 && (hasClock || fits('year-first') > compact);
  // One epoch in five or so has the digits of a date and an hour.
  if (compact > (length === 10 || length === 12 ? 0.98 : 0.6) && !isShortDay) return { compact: length };

  const values = cells.map(bareNumber);
  if (share(values, (value) => value >= SERIALS.least && value <= SERIALS.most) > MOST) return { count: 'excel' };
  const orders = ['day-first', 'month-first', 'year-first'] as const;
  const isRecent = packed === 6 || share(texts, (text) => /(19|20)\d\d$/.test(text)) > MOST;
  if (length >= 5 && length <= 8 && isRecent && orders.some((each) => fits(each) > 0.95)) return { packed };
  const unit = epochUnit(beforeChangeOfUnit(values));
  return unit && { count: unit };
}

/** Downloads that are joined may change their unit. The column starts in that of the first. */
function beforeChangeOfUnit(values: readonly number[]): readonly number[] {
  const change = values.findIndex((value, i) => {
    const thousands = Math.abs(Math.log10(value / values[i - 1])) / 3;
    const isWhole = thousands > 0.5 && Math.abs(thousands - Math.round(thousands)) < 0.001;
    return isWhole && Math.min(value, values[i - 1]) >= LEAST_CLEAR_EPOCH;
  });
  return change < 0 ? values : values.slice(0, change);
}

function epochUnit(values: readonly number[]): EpochUnit | undefined {
  const sizes = values.map(Math.abs);
  const size = quantile(sizes, values.length < 3 ? 1 : 0.9);
  const possible = EPOCH_UNITS.filter(
    (unit) =>
      size / UNITS_PER_SECOND[unit] <= (share(values, (value) => value < 0) > 0.5 ? 2 : 1) * LATEST_LIKELY_SECONDS,
  );
  const areMultiples = (step: number) =>
    new Set(values).size > 1 && share(values, (value) => value % step === 0) > MOST;
  // Near 1970 size says little, but whole days or minutes in one unit are rarely so in the next finer one.
  const wholeDays = possible.findLast((unit) => areMultiples((DAY_MS / 1000) * UNITS_PER_SECOND[unit]));
  const wholeMinutes = possible.findLast((unit) => areMultiples(60 * UNITS_PER_SECOND[unit]));
  const nearOrigin = quantile(sizes, 0.1) < size / 2;
  return (
    wholeDays ?? (nearOrigin ? wholeMinutes : undefined) ?? (size >= LEAST_CLEAR_EPOCH ? possible.at(0) : undefined)
  );
}

/** Long numbers are cut as text, since a double would round 59.999999999 seconds up to the next minute. */
export function epochMs(cell: Cell, unit: EpochUnit): number {
  const perSecond = UNITS_PER_SECOND[unit];
  if (typeof cell === 'string' && perSecond === 1e9 && /^\d{16,}$/.test(cell)) return Number(cell.slice(0, -6));
  const value = bareNumber(cell);
  // The small addition undoes the binary rounding of a decimal fraction such as .001.
  if (perSecond === 1) return Math.floor(value * 1000 + 1e-3);
  return Math.floor(value / (perSecond / 1000) + (perSecond === 1e9 ? 1e-3 : 0));
}

/** A count of days in milliseconds. It is rounded to the second where it has too few decimals to say more. */
export function daysMs(days: number): number {
  const isCoarse = Math.abs(days * 1e7 - Math.round(days * 1e7)) < 1e-4;
  const ms = Math.round(days * DAY_MS);
  const wholeMs = 1000 * Math.round(ms / 1000);
  return isCoarse || Math.abs(ms - wholeMs) <= 1 ? wholeMs : ms;
}

/** As if in UTC. */
export function serialMs(days: number, count: 'excel' | 'excel-1904'): number {
  // Excel counts a 29 February 1900, so its first sixty days are out by one.
  if (count === 'excel') return days > 60 ? Date.UTC(1899, 11, 30) + daysMs(days) : NaN;
  return Date.UTC(1904, 0, 1) + daysMs(days);
}
