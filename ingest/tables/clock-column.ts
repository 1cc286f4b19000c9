// The time of day, where it has a column of its own.
import { type Clock, parseClock } from '../clock-text';
import { share } from './cells';
import { bareNumber, daysMs, digitsOf } from './numeric-times';
import type { Cell } from './table';

/** How its bare numbers are spelled. */
export type ClockSpelling = 'HH' | 'HHMM' | 'HHMMSS' | 'HHMMSSmmm' | 'a fraction of a day';

/** A spreadsheet keeps a time of day as a time on the day that it counts from. */
const ORIGIN_DAY = /^(?:1899-12-3[01]|19(?:00|04|70)-01-01)[T ]/;

export function isWrittenClock(cell: Cell): boolean {
  return (
    typeof cell === 'string' &&
    /^\d\d?(:|h\d|\s?[ap]m$)/i.test(cell.replace(ORIGIN_DAY, '')) &&
    !!readClock(cell, 'HHMM')
  );
}

/** Undefined if the cells are not times of day. */
export function clockSpelling(cells: readonly Cell[], hasSeconds = false): ClockSpelling | undefined {
  const numbers = cells.filter((cell) => !Number.isNaN(bareNumber(cell)));
  const has = (digits: number) => share(numbers, (cell) => /^\d*/.exec(String(cell))?.[0].length === digits) > 0.01;
  let spelling: ClockSpelling = 'HHMM';
  if (numbers.every((cell) => bareNumber(cell) <= 1) && numbers.some((cell) => bareNumber(cell) % 1 > 0)) {
    spelling = 'a fraction of a day';
  } else if (has(8) || has(9)) spelling = 'HHMMSSmmm';
  else if (hasSeconds || has(5) || has(6)) spelling = 'HHMMSS';
  else if (!has(3) && !has(4) && numbers.some((cell) => bareNumber(cell) > 0)) {
    if (numbers.every((cell) => bareNumber(cell) <= 24)) spelling = 'HH';
  }
  const unreadable = cells.filter((cell) => !readClock(cell, spelling)).length;
  return unreadable < cells.length && unreadable <= Math.max(1, cells.length / 10) ? spelling : undefined;
}

export function readClock(cell: Cell, spelling: ClockSpelling): Clock | undefined {
  if (typeof cell === 'string' && cell[2] === ':') return parseClock(cell);
  const value = bareNumber(cell);
  if (Number.isNaN(value)) {
    const text = String(cell);
    return parseClock(ORIGIN_DAY.test(text) ? text.replace(ORIGIN_DAY, '').replace(/Z$/, '') : text);
  }
  if (spelling === 'a fraction of a day')
    return value >= 0 && value <= 1 ? { ms: daysMs(value), zone: undefined } : undefined;
  const [whole, ...fraction] = digitsOf(cell).split(/[.,]/);
  if (fraction.length > 0 && spelling !== 'HHMMSS')
    return /^\d\d?\.\d\d$/.test(String(cell)) && typeof cell === 'string' ? parseClock(cell) : undefined;
  if (whole.length > spelling.length) return undefined;
  return parseClock([whole.padStart(spelling.length, '0').padEnd(6, '0'), ...fraction].join('.'));
}
