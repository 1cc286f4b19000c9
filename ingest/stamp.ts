import { type Clock, parseClock } from './clock-text';
import { type DayOrder, parseDate } from './date-text';

/** A date and time as written, before any zone is applied. */
export interface Stamp {
  /** The date's midnight, as if in UTC. */
  readonly dayMs: number;
  readonly clock: Clock | undefined;
}

const LONGEST_STAMP = 100;
const AFTER_NUMBERS = /^(?:\d{8}(?:[T_-]|\s+)|\d{1,4}([-/.])\d\d?\1\d{1,4}(?:[T_]|,?\s+))(?=\d)/i;
const AFTER_WORDS = /(?<=\s|\dT|\d{4}:)\d\d?(?:[:h]\d\d|\s?[ap]\.?m\b)/i;
/** As in Wed Jan 31 09:30:00 2024. */
const YEAR_AFTER_CLOCK = /^([^:]*\s)(\d\d?:\d\d\S*(?: [a-z+-]\S*)?) (\d{4})$/i;

/** Where the time of day begins, or the text's length if it has none. */
export function clockStart(text: string): number {
  return AFTER_NUMBERS.exec(text)?.[0].length ?? AFTER_WORDS.exec(text)?.index ?? text.length;
}

/** The date alone, given what comes before the time of day. */
export function dateBefore(text: string, start: number): string {
  return start === text.length ? text : text.slice(0, start).replace(/(?<=\d)T$|[\s,_:-]+$/i, '');
}

/** The latest date that had a time after it, since the next text tends to begin alike. */
let latest: { lead: string; order: DayOrder | undefined; dayMs: number } | undefined;

/** Undefined for anything but a date, with or without a time of day. */
export function parseStamp(text: string, order?: DayOrder): Stamp | undefined {
  if (text.length > LONGEST_STAMP) return undefined;
  if (latest && latest.order === order && text.startsWith(latest.lead)) {
    const clock = parseClock(text, latest.lead.length);
    if (clock) return { dayMs: latest.dayMs, clock };
  }
  const start = clockStart(text);
  const dayMs = parseDate(dateBefore(text, start), order);
  if (Number.isNaN(dayMs)) {
    const parts = YEAR_AFTER_CLOCK.exec(text);
    return parts ? parseStamp(`${parts[1]}${parts[3]} ${parts[2]}`, order) : undefined;
  }
  if (start === text.length) return { dayMs, clock: undefined };
  latest = { lead: text.slice(0, start), order, dayMs };
  const clock = parseClock(text, start);
  return clock && { dayMs, clock };
}

/** A year, then as many as are there of month, day, hour, minute, second and millisecond, with no separators. */
export function parseCompact(digits: string): Stamp | undefined {
  if (!/^(\d{4}|\d{6}|\d{8}|\d{10}|\d{12}|\d{14}|\d{17})$/.test(digits)) return undefined;
  const dayMs = parseDate(digits.length < 8 ? `${digits}0101`.slice(0, 8) : digits.slice(0, 8));
  if (Number.isNaN(dayMs)) return undefined;
  if (digits.length <= 8) return { dayMs, clock: undefined };
  const clock = parseClock(digits.padEnd(14, '0'), 8);
  return clock && { dayMs, clock };
}
