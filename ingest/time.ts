import { type DayOrder, parsePeriod } from './date-text';
import { parseCompact, parseStamp, type Stamp } from './stamp';
import type { Zone } from './zone';

export type { DayOrder };

export const DAY_MS = 86_400_000;

/** Offsets from UTC are multiples of this. */
const QUARTER_HOUR_MS = 900_000;

/** The whole years that InfluxDB can store. */
export const EARLIEST_MS = Date.UTC(1678, 0, 1);
export const LATEST_MS = Date.UTC(2262, 0, 1) - 1;

/** Shorter numbers could be a compact date, a year or a spreadsheet's day count. */
const EPOCH = /^-?\d{9,19}(\.\d+)?$/;
const DAY_ORDERS = ['day-first', 'month-first', 'year-first'] as const;
const LONGEST_PERIOD = 30;

/**
 * Milliseconds since 1970, or NaN for anything that is not a time in range. A time of day without an offset is in
 * `zone`, or else UTC, whatever the machine's zone. Fractions of a millisecond are dropped.
 */
export function parseTime(time: unknown, order?: DayOrder, zone?: Zone): number {
  const timeMs =
    typeof time === 'number'
      ? fromEpoch(time)
      : typeof time === 'string'
        ? fromText(time.trim(), order, zone)
        : time instanceof Date
          ? time.getTime()
          : NaN;
  return isInRange(timeMs) ? timeMs : NaN;
}

export function isInRange(timeMs: number): boolean {
  return timeMs >= EARLIEST_MS && timeMs <= LATEST_MS;
}

/**
 * Whether a cell could be a date or a time, in some spelling. A spreadsheet's day count passes only as a number: as text
 * it is as likely the decimals of a price, split at their comma.
 */
export function looksLikeTime(cell: string | number): boolean {
  if (typeof cell === 'number' && cell >= 10_000 && cell < 60_000) return true;
  const text = String(cell).trim();
  if (/^-?\d+([.,]\d+)?$/.test(text))
    return EPOCH.test(text) || (/^(1[89]|20)\d{4,}$/.test(text) && !!parseCompact(text));
  if (!/\d/.test(text)) return false;
  return DAY_ORDERS.some((order) => parseStamp(text, order)) || isInRange(periodMs(text));
}

/** The first day of a month or a quarter, or NaN. */
export function periodMs(text: string, order?: DayOrder): number {
  return text.length > LONGEST_PERIOD ? NaN : parsePeriod(text, order);
}

/** Why a text that is well formed names no instant, if that is so. */
export function zoneFault(stamp: Stamp | undefined, zone: Zone | undefined): string | undefined {
  if (!stamp?.clock) return undefined;
  const rules = rulesOf(stamp, zone);
  if (rules === undefined && stamp.clock.zone === 'unclear')
    return 'has an abbreviation that several zones share; give --timezone';
  const isSkipped = typeof rules === 'object' && rules.instantsOf(stamp.dayMs + stamp.clock.ms).length === 0;
  return isSkipped ? `does not exist in ${rules.toString()}: the clocks skip it` : undefined;
}

/** The offset or the zone that a stamp is in. Undefined where that is not known. A bare date is in UTC. */
export function rulesOf({ clock }: Stamp, zone: Zone | undefined): number | Zone | undefined {
  if (!clock) return 0;
  return clock.zone === 'unclear' ? zone : (clock.zone ?? zone ?? 0);
}

/** The date of a time that is written as a midnight other than UTC's. */
export function localDayOf(stamp: Stamp | undefined, timeMs: number): number | undefined {
  return stamp?.clock?.ms === 0 && stamp.dayMs !== timeMs && isInRange(stamp.dayMs) ? stamp.dayMs : undefined;
}

/** As `localDayOf`, for the `time` of a message, which `parseTime` has read as `timeMs`. */
export function localDayIn(time: unknown, timeMs: number): number | undefined {
  const mayBe = typeof time === 'string' && timeMs % QUARTER_HOUR_MS === 0 && timeMs % DAY_MS !== 0;
  return mayBe ? localDayOf(parseStamp(time.trim()), timeMs) : undefined;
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

function fromText(text: string, order: DayOrder | undefined, zone: Zone | undefined): number {
  const isEpoch = EPOCH.test(text);
  // As an epoch, fourteen digits would be microseconds in 1970.
  const stamp = isEpoch ? (text.length === 14 ? parseCompact(text) : undefined) : parseStamp(text, order);
  if (!stamp) return isEpoch ? fromEpoch(Number(text)) : periodMs(text, order);
  const wallMs = stamp.dayMs + (stamp.clock?.ms ?? 0);
  const rules = rulesOf(stamp, zone) ?? NaN;
  return typeof rules === 'number' ? wallMs - rules : (rules.instantsOf(wallMs).at(0) ?? NaN);
}
