// The short forms in which the shipped calendars are written.
import { type Conditions, type DateRule, parseDateRule, parseDay } from '../date-rules';
import { type Hours, parseHours, parseMinute } from '../hours';
import type { CalendarRules, EarlyClose } from '../rules';
import { YEARS } from '../schedule';

export const MONDAY_TO_FRIDAY = {
  weekdays: ['Mon', 'Tue', 'Wed', 'Thu', 'Fri'],
  formerHours: [],
  holidays: [],
  earlyCloses: [],
  openDays: [],
  from: YEARS.first,
  until: YEARS.last,
} as const satisfies Partial<CalendarRules>;

export function on(text: string, conditions: Conditions = {}): DateRule {
  const rule = parseDateRule(text);
  if (!rule) throw new Error(`"${text}" names no date`);
  return { ...rule, ...conditions };
}

/** Takes dates with white space between them. */
export function dates(text: string): DateRule {
  return { anchor: { kind: 'dates', days: text.trim().split(/\s+/).map(parseDay) }, shiftDays: 0 };
}

export function hours(...parts: readonly string[]): Hours {
  const parsed = parseHours(parts);
  if (!parsed) throw new Error(`"${parts.join()}" are not the hours of a session`);
  return parsed;
}

export function before(date: string, ...parts: readonly string[]): CalendarRules['formerHours'][number] {
  return { beforeDay: parseDay(date), hours: hours(...parts) };
}

export function closesAt(time: string, ...rules: readonly DateRule[]): EarlyClose[] {
  return rules.map((rule) => ({ on: rule, minute: parseMinute(time) }));
}
