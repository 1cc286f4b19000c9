// The config's `calendars`: the user's own, and additions to the shipped ones.
import { z } from 'zod';
import { type DateRule, OBSERVANCES, parseDateRule, parseDay, WEEKDAYS } from '../../ingest/calendars/date-rules';
import type { Observance, Weekday } from '../../ingest/calendars/date-rules';
import { parseHours, parseMinute } from '../../ingest/calendars/hours';
import type { CalendarRules } from '../../ingest/calendars/rules';
import { Schedule, YEARS } from '../../ingest/calendars/schedule';
import { canonicalCalendar, SHIPPED } from '../../ingest/calendars/shipped/catalogue';
import { MONDAY_TO_FRIDAY } from '../../ingest/calendars/shipped/notation';
import { Zone } from '../../ingest/zone';
import { keyOf, named, numberThat, oneOfThese, readSection, section, SettingsError } from './schema';

/** Under the name of a shipped calendar, or with `base`, the lists add to that one's and the rest replaces it. */
export interface CalendarOptions {
  /** The shipped calendar that it starts from. */
  readonly base?: string;
  /** Such as "Asia/Kolkata". */
  readonly timezone?: string;
  /** Such as "09:30-16:00", or a list of the parts between breaks. "17:00-16:00" opens the evening before. */
  readonly hours?: string | readonly string[];
  /** Of the dates on which sessions close. Default Monday to Friday. */
  readonly weekdays?: readonly Weekday[];
  /** Such as "2027-03-01", "12-25", "Easter -2" or "last Mon of May". `from` and `until` are years. */
  readonly holidays?: readonly (
    string | { readonly on: string; readonly observed?: Observance; readonly from?: number; readonly until?: number }
  )[];
  /** The time of the close, such as "13:00", by a date that is written as a holiday's is. */
  readonly earlyCloses?: Readonly<Record<string, string>>;
  /** Dates that have a session, whatever the weekdays and holidays say. */
  readonly openDays?: readonly string[];
  /** The first and last years for which its holidays are known. */
  readonly from?: number;
  readonly until?: number;
}

const MOST = { calendars: 100, parts: 12, dates: 5000, yearlyRules: 100 };
/** Each rule shuts at most one session a year, and one that moves over New Year may bring a second. */
const WEEKS_TO_SPARE = 25;

const NAME = 'the name of a calendar, such as "XNYS"';
const ZONE = 'a name such as "America/New_York" or an offset such as "UTC-5"';
const HOURS = `hours such as "09:30-16:00", or a list of up to ${MOST.parts} such, in order and within 24 hours`;
const DATE = 'a date such as "2027-03-01"';
const RULE = `${DATE}, or a yearly one such as "12-25", "Easter -2", "3rd Mon of Jan" or "last Mon of May"`;
const TIME = 'a time of day such as "13:00"';
const DATES = `a list of up to ${MOST.dates} dates`;
const DAYS = 'a list of at least one weekday, such as ["Mon", "Tue"]';

export const calendarName = z.string(NAME).transform(canonicalCalendar);

/** A text that `parse` can read, which gives undefined or NaN for one that it cannot. */
function parsedBy<T>(parse: (text: string) => T | undefined, description: string) {
  const isRead = (text: string) => parse(text) !== undefined && !Number.isNaN(parse(text));
  return z
    .string(description)
    .refine(isRead, description)
    .transform((text) => parse(text) as T);
}

/** The length is checked first, so that a huge list is refused unread. */
function listOf<T extends z.ZodType>(item: T, most: number, description: string) {
  const isShort = (input: unknown) => Array.isArray(input) && input.length <= most;
  return z.unknown().refine(isShort, description).pipe(z.array(item));
}

const year = numberThat(
  `a year from ${YEARS.first} to ${YEARS.last}`,
  (x) => Number.isInteger(x) && x >= YEARS.first && x <= YEARS.last,
).optional();
const holiday = z.preprocess(
  (input) => (typeof input === 'string' ? { on: input } : input),
  section(
    { on: parsedBy(parseDateRule, RULE), observed: oneOfThese(OBSERVANCES).optional(), from: year, until: year },
    RULE,
  ),
);
const definition = section({
  base: calendarName.optional(),
  timezone: parsedBy((text) => Zone.named(text)?.toString(), ZONE).optional(),
  hours: z
    .preprocess((input) => (typeof input === 'string' ? [input] : input), listOf(z.string(HOURS), MOST.parts, HOURS))
    .transform(parseHours)
    .refine((hours) => hours !== undefined, HOURS)
    .optional(),
  weekdays: listOf(oneOfThese(WEEKDAYS), WEEKDAYS.length, DAYS)
    .refine((days) => days.length > 0, DAYS)
    .optional(),
  holidays: listOf(holiday, MOST.dates, DATES).default([]),
  earlyCloses: named(z.unknown(), 'an object of times by date, such as {"12-24": "13:00"}').optional(),
  openDays: listOf(parsedBy(parseDay, DATE), MOST.dates, DATES).default([]),
  from: year,
  until: year,
});
type Definition = z.output<typeof definition>;

const DEFINITIONS = 'an object of calendars by name, such as {"XNYS": {"holidays": ["2027-03-01"]}}';

/** By name: those that the config defines or adds to. */
export function readCalendars(input: Readonly<Record<string, CalendarOptions>>): ReadonlyMap<string, CalendarRules> {
  if (readSection('calendars', named(z.unknown(), DEFINITIONS), input).size > MOST.calendars)
    throw new SettingsError(`calendars may have ${MOST.calendars} entries`);
  const given = [...readSection('calendars', named(definition, DEFINITIONS), input)];
  const isShipped = (name: string) => SHIPPED.has(canonicalCalendar(name));
  const all = new Map<string, CalendarRules>();
  // What is added to a shipped calendar holds for those that are based on it.
  for (const [written, own] of given.toSorted(([a], [b]) => Number(isShipped(b)) - Number(isShipped(a)))) {
    const [name, key] = [canonicalCalendar(written), keyOf('calendars', written)];
    if (!/^[\p{L}\p{N}][\p{L}\p{N} _./-]{0,39}$/u.test(name))
      throw new SettingsError(`the name of ${key} must be 1 to 40 letters, digits, spaces or any of _ . / -`);
    if (all.has(name)) throw new SettingsError(`${key} is ${name}, which is given twice`);
    const { base = isShipped(name) ? name : undefined } = own;
    if (base !== undefined && !SHIPPED.has(base))
      throw new SettingsError(`${key}.base must be one of ${[...SHIPPED.keys()].join(', ')}`);
    if (isShipped(name) && base !== name) throw new SettingsError(`${key} is shipped, so it can have no other base`);
    all.set(name, rulesOf(written, own, base === undefined ? undefined : (all.get(base) ?? SHIPPED.get(base))));
  }
  return all;
}

function rulesOf(name: string, own: Definition, base: CalendarRules | undefined): CalendarRules {
  const key = keyOf('calendars', name);
  const [timezone, hours] = [own.timezone ?? base?.timezone, own.hours ?? base?.hours];
  if (!timezone || !hours)
    throw new SettingsError(`${key} needs timezone and hours, or a base: one of ${[...SHIPPED.keys()].join(', ')}`);
  const usual = base ?? MONDAY_TO_FRIDAY;
  const holidays = own.holidays.map(({ on, ...conditions }): DateRule => ({ ...on, ...conditions }));
  const earlyCloses = earlyClosesOf(name, own, hours[0][0]);
  const added = [...holidays, ...earlyCloses.map(({ on }) => on)];
  if (added.filter(({ anchor }) => anchor.kind !== 'dates').length > MOST.yearlyRules)
    throw new SettingsError(`${key} may have ${MOST.yearlyRules} holidays and early closes that come every year`);
  const shut = new Set(
    holidays.flatMap(({ anchor, shiftDays }) => (anchor.kind === 'dates' ? anchor.days[0] + shiftDays : [])),
  );
  const clash = own.openDays.findIndex((day) => shut.has(day));
  if (clash >= 0) throw new SettingsError(`${key}.openDays[${clash}] is among its holidays too`);
  const rules: CalendarRules = {
    name: canonicalCalendar(name),
    timezone,
    weekdays: [...new Set(own.weekdays ?? usual.weekdays)],
    hours,
    formerHours: own.hours ? [] : usual.formerHours,
    holidays: [...usual.holidays, ...holidays],
    earlyCloses: [...usual.earlyCloses, ...earlyCloses],
    openDays: [...usual.openDays.filter((day) => !shut.has(day)), ...own.openDays],
    from: own.from ?? usual.from,
    until: own.until ?? usual.until,
  };
  if (rules.from > rules.until)
    throw new SettingsError(`${key}.from, ${rules.from}, is after its until, ${rules.until}`);
  const mayBeEmpty = rules.holidays.length + rules.earlyCloses.length > WEEKS_TO_SPARE * rules.weekdays.length;
  const emptyYear = mayBeEmpty ? new Schedule(rules).emptyYear() : undefined;
  if (emptyYear !== undefined) throw new SettingsError(`${key}.holidays leave no session in ${emptyYear}`);
  return rules;
}

function earlyClosesOf(name: string, own: Definition, openMinute: number): CalendarRules['earlyCloses'] {
  const path = ['calendars', name, 'earlyCloses'];
  const given = own.earlyCloses ?? new Map<string, never>();
  if (given.size > MOST.dates) throw new SettingsError(`${keyOf(...path)} may have ${MOST.dates} dates`);
  return [...given].map(([date, time]) => {
    const [on, minute] = [parseDateRule(date), typeof time === 'string' ? parseMinute(time) : NaN];
    if (!on) throw new SettingsError(`the name of ${keyOf(...path, date)} must be ${RULE}`);
    if (!(minute > openMinute)) throw new SettingsError(`${keyOf(...path, date)} must be ${TIME}, after the open`);
    return { on, minute };
  });
}
