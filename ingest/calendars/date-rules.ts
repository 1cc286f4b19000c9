// Rules that pick dates, such as "the last Monday of May". A day is a count of days since 1970-01-01.
import { DAY_MS } from '../time';

/** In the order of `weekdayOf`. */
export const WEEKDAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'] as const;
export type Weekday = (typeof WEEKDAYS)[number];

/** Where a date goes that falls on a weekend. A free day is one that no other rule of its list has taken. */
export const OBSERVANCES = ['nearest-weekday', 'friday-before', 'next-free-weekday', 'next-free-if-sunday'] as const;
export type Observance = (typeof OBSERVANCES)[number];

type Anchor =
  | { readonly kind: 'dates'; readonly days: readonly number[] }
  | { readonly kind: 'yearly'; readonly month: number; readonly date: number }
  /** `week` counts from 1, and 0 is the last. */
  | { readonly kind: 'weekday'; readonly month: number; readonly week: number; readonly weekday: number }
  | { readonly kind: 'easter' }
  | { readonly kind: 'equinox'; readonly season: keyof typeof EQUINOXES_OF_1980 };

export interface Conditions {
  /** The first and last years in which it applies. */
  readonly from?: number | undefined;
  readonly until?: number | undefined;
  readonly except?: readonly number[] | undefined;
  /** It applies only when it falls on one of these. */
  readonly onlyOn?: readonly Weekday[] | undefined;
  readonly observed?: Observance | undefined;
}

export interface DateRule extends Conditions {
  readonly anchor: Anchor;
  readonly shiftDays: number;
}

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const WEEKS = ['last', '1st', '2nd', '3rd', '4th'];
const [SUNDAY, SATURDAY] = [0, 6];
const LEAP_YEAR = 2000;
/** By Japan's clocks. A tropical year at a time, they give the right date from 1980 to 2099. */
const EQUINOXES_OF_1980 = { spring: dayOf(1980, 3, 20) + 0.8431, autumn: dayOf(1980, 9, 23) + 0.2488 };
const TROPICAL_YEAR_DAYS = 365.242194;

export function dayOf(year: number, month: number, date: number): number {
  return Date.UTC(year, month - 1, date) / DAY_MS;
}

export function yearOf(day: number): number {
  return new Date(day * DAY_MS).getUTCFullYear();
}

export function weekdayOf(day: number): number {
  return (((day + 4) % 7) + 7) % 7;
}

/** Of a date such as "2027-03-01". NaN for anything else. */
export function parseDay(text: string): number {
  const timeMs = /^\d{4}-\d\d-\d\d$/.test(text) ? Date.parse(text) : NaN;
  return !Number.isNaN(timeMs) && new Date(timeMs).toISOString().startsWith(text) ? timeMs / DAY_MS : NaN;
}

/**
 * Reads "2027-03-01", "12-25", "3rd Mon of Jan", "last Mon of May", "Easter", "spring equinox" or "autumn equinox",
 * which a number of days may follow, as in "Easter -2". Undefined for anything else.
 */
export function parseDateRule(text: string): DateRule | undefined {
  const shift = /(?:(?<!\d)| )([-+]\d\d?)$/.exec(text);
  const anchor = parseAnchor(text.slice(0, shift?.index));
  return anchor && { anchor, shiftDays: Number(shift?.[1] ?? 0) };
}

function parseAnchor(text: string): Anchor | undefined {
  if (/^easter$/i.test(text)) return { kind: 'easter' };
  if (text === 'spring equinox') return { kind: 'equinox', season: 'spring' };
  if (text === 'autumn equinox') return { kind: 'equinox', season: 'autumn' };
  if (!Number.isNaN(parseDay(text))) return { kind: 'dates', days: [parseDay(text)] };
  if (!Number.isNaN(parseDay(`${LEAP_YEAR}-${text}`)))
    return { kind: 'yearly', month: Number(text.slice(0, 2)), date: Number(text.slice(3)) };
  const words = /^(\w+) (\w+) of (\w+)$/.exec(text);
  if (!words) return undefined;
  const [week, weekday, month] = [WEEKS, WEEKDAYS, MONTHS].map((names, i) =>
    names.findIndex((each) => each === words[i + 1]),
  );
  return Math.min(week, weekday, month) < 0 ? undefined : { kind: 'weekday', month: month + 1, week, weekday };
}

/** Gives those of a list that may bear on a year, in their order, without going through the dates of other years. */
export function byYear<T>(items: readonly T[], ruleOf: (item: T) => DateRule): (year: number) => T[] {
  const yearly: number[] = [];
  const dated = new Map<number, number[]>();
  items.forEach((item, place) => {
    const { anchor } = ruleOf(item);
    if (anchor.kind !== 'dates') yearly.push(place);
    else
      for (const year of new Set(anchor.days.map(yearOf))) if (!dated.get(year)?.push(place)) dated.set(year, [place]);
  });
  return (year) => [...yearly, ...(dated.get(year) ?? [])].sort((a, b) => a - b).map((place) => items[place]);
}

/** The days that a rule gives for a year, before any is moved off a weekend. A shift may take one into another year. */
function unmovedDays(rule: DateRule, year: number): number[] {
  const { anchor, shiftDays, from = year, until = year, except, onlyOn } = rule;
  if (year < from || year > until || except?.includes(year)) return [];
  const days = anchorDays(anchor, year).map((day) => day + shiftDays);
  return onlyOn ? days.filter((day) => onlyOn.includes(WEEKDAYS[weekdayOf(day)])) : days;
}

function anchorDays(anchor: Anchor, year: number): number[] {
  switch (anchor.kind) {
    case 'dates': {
      const [first, next] = [dayOf(year, 1, 1), dayOf(year + 1, 1, 1)];
      return anchor.days.filter((day) => day >= first && day < next);
    }
    case 'yearly': {
      const day = dayOf(year, anchor.month, anchor.date);
      return day < dayOf(year, anchor.month + 1, 1) ? [day] : [];
    }
    case 'weekday': {
      const { month, week, weekday } = anchor;
      const earliest = week === 0 ? dayOf(year, month + 1, -6) : dayOf(year, month, 7 * week - 6);
      return [earliest + ((weekday - weekdayOf(earliest) + 7) % 7)];
    }
    case 'easter':
      return [easterOf(year)];
    case 'equinox':
      return [Math.floor(EQUINOXES_OF_1980[anchor.season] + TROPICAL_YEAR_DAYS * (year - 1980))];
  }
}

/** Meeus (1991), Astronomical Algorithms, chapter 8. */
function easterOf(year: number): number {
  const [a, b, c] = [year % 19, Math.floor(year / 100), year % 100];
  const g = Math.floor((b - Math.floor((b + 8) / 25) + 1) / 3);
  const h = (19 * a + b - Math.floor(b / 4) - g + 15) % 30;
  const l = (32 + 2 * (b % 4) + 2 * Math.floor(c / 4) - h - (c % 4)) % 7;
  return dayOf(year, 3, 22 + h + l - 7 * Math.floor((a + 11 * h + 22 * l) / 451));
}

/** The days that a list of rules gives for a year. Of two that fall together, the later rule's moves if it seeks a free day. */
export function daysOf(rules: readonly DateRule[], year: number): Set<number> {
  const taken = new Set<number>();
  const seeking: { day: number; skipsSaturday: boolean }[] = [];
  for (const rule of rules) {
    for (const day of unmovedDays(rule, year)) {
      const [weekday, { observed }] = [weekdayOf(day), rule];
      const skipsSaturday = observed === 'next-free-weekday';
      const isOff = weekday === SUNDAY || (weekday === SATURDAY && skipsSaturday) || taken.has(day);
      if (isOff && (skipsSaturday || observed === 'next-free-if-sunday')) seeking.push({ day, skipsSaturday });
      taken.add(day);
      if (weekday === SATURDAY && (observed === 'nearest-weekday' || observed === 'friday-before')) taken.add(day - 1);
      if (weekday === SUNDAY && observed === 'nearest-weekday') taken.add(day + 1);
      if (weekday === SUNDAY && observed === 'friday-before') taken.add(day - 2);
    }
  }
  for (const { day, skipsSaturday } of seeking) {
    let free = day;
    while (taken.has(free) || weekdayOf(free) === SUNDAY || (skipsSaturday && weekdayOf(free) === SATURDAY)) free++;
    taken.add(free);
  }
  return taken;
}
