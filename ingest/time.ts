export const DAY_MS = 86_400_000;

/** The whole years that InfluxDB can store. */
export const EARLIEST_MS = Date.UTC(1678, 0, 1);
export const LATEST_MS = Date.UTC(2262, 0, 1) - 1;

/** Which comes first in a date that ends with its year. */
export type DayOrder = 'day-first' | 'month-first';

const YEAR_FIRST = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ]\s*(.+))?$/i;
const COMPACT = /^(\d{4})(\d\d)(\d\d)(?:[T ]\s*(.+))?$/i;
const YEAR_LAST = /^(\d\d?)[-/.](\d\d?)[-/.](\d{4})(?:[T ]\s*(.+))?$/i;
const CLOCK = /^(\d\d?)(?::?(\d\d))(?::?(\d\d)(?:[.,](\d+))?)?\s*([AP]M)?\s*(?:Z|UTC|GMT|([-+])(\d\d)(?::?(\d\d))?)?$/i;
const MONTH_IN_WORDS = /^(?:(\d\d?)[- ]([a-z]{3,9})|([a-z]{3,9}) (\d\d?),?)[- ](\d{4})(?: (.+))?$/i;
const MONTHS = 'january february march april may june july august september october november december'.split(' ');
/** Shorter numbers could be a compact date, a year or a spreadsheet's day count. */
const EPOCH = /^-?\d{9,19}(\.\d+)?$/;

/**
 * Milliseconds since 1970, or NaN for anything that is not a time in range. A time without an offset is UTC,
 * whatever the machine's zone. Fractions of a millisecond are dropped.
 */
export function parseTime(time: unknown, order?: DayOrder): number {
  const timeMs =
    typeof time === 'number'
      ? fromEpoch(time)
      : typeof time === 'string'
        ? fromText(time.trim(), order)
        : time instanceof Date
          ? time.getTime()
          : NaN;
  return timeMs >= EARLIEST_MS && timeMs <= LATEST_MS ? timeMs : NaN;
}

/** Whether a cell could be a date or a time, in some spelling. */
export function looksLikeTime(cell: string | number): boolean {
  return !Number.isNaN(parseTime(cell, 'day-first')) || !Number.isNaN(parseTime(cell, 'month-first'));
}

let latestIso = { timeMs: NaN, text: '' };

/** The latest answer is kept, since symbols tend to share their times. */
export function isoTime(timeMs: number): string {
  if (timeMs !== latestIso.timeMs) latestIso = { timeMs, text: new Date(timeMs).toISOString() };
  return latestIso.text;
}

const UNITS_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: DAY_MS };

/** Milliseconds for text such as 250ms, 5m or 1d, and otherwise NaN. */
export function parseDuration(text: string): number {
  const parts = /^(\d{1,9})(ms|[smhd])$/.exec(text);
  return parts ? Number(parts[1]) * UNITS_MS[parts[2] as keyof typeof UNITS_MS] : NaN;
}

/** The unit is the coarsest, from seconds to nanoseconds, that puts the time in range. */
function fromEpoch(epoch: number): number {
  const size = Math.abs(epoch) / (LATEST_MS / 1000);
  // The small addition undoes the binary rounding of a decimal fraction such as .001.
  if (size <= 1) return Math.floor(epoch * 1000 + 1e-3);
  return Math.floor(size <= 1e3 ? epoch : size <= 1e6 ? epoch / 1e3 : epoch / 1e6 + 1e-3);
}

function fromText(text: string, order: DayOrder | undefined): number {
  const yearFirst = YEAR_FIRST.exec(text) ?? COMPACT.exec(text);
  if (yearFirst) return dateMs(yearFirst[1], yearFirst[2], yearFirst[3]) + clockMs(yearFirst.at(4));
  const yearLast = order && YEAR_LAST.exec(text);
  if (yearLast) {
    const [month, day] = order === 'day-first' ? [yearLast[2], yearLast[1]] : [yearLast[1], yearLast[2]];
    return dateMs(yearLast[3], month, day) + clockMs(yearLast.at(4));
  }
  const inWords: (string | undefined)[] | null = MONTH_IN_WORDS.exec(text);
  if (inWords) {
    const [, dayBefore, monthAfter, month = monthAfter ?? '', day = dayBefore ?? '', year = '', clock] = inWords;
    return (
      dateMs(year, String(MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1), day) + clockMs(clock)
    );
  }
  return EPOCH.test(text) ? fromEpoch(Number(text)) : NaN;
}

function dateMs(year: string, month: string, day: string): number {
  const date = new Date(Date.UTC(+year, +month - 1, +day));
  const exists = date.getUTCFullYear() === +year && date.getUTCMonth() === +month - 1 && date.getUTCDate() === +day;
  return exists ? date.getTime() : NaN;
}

function clockMs(text: string | undefined): number {
  if (text === undefined) return 0;
  const parts: (string | undefined)[] | null = CLOCK.exec(text);
  if (!parts) return NaN;
  const [, hours = '', minutes = '', seconds = '0', fraction = '', half, sign, zoneHours = '0', zoneMinutes = '0'] =
    parts;
  if (+hours > (half ? 12 : 23) || +minutes > 59 || +seconds > 59 || +zoneHours > 18 || +zoneMinutes > 59) return NaN;
  const hour = half ? (+hours % 12) + (half.toUpperCase() === 'PM' ? 12 : 0) : +hours;
  const offsetMinutes = (sign === '-' ? -1 : 1) * (60 * +zoneHours + +zoneMinutes);
  return ((60 * hour + +minutes - offsetMinutes) * 60 + +seconds) * 1000 + +fraction.padEnd(3, '0').slice(0, 3);
}
