// Which calendar a symbol or a portfolio goes by.
import type { BarSettings } from '../../ingest/bars';
import { Calendar, type CalendarRules } from '../../ingest/calendars/calendar';
import { SHIPPED } from '../../ingest/calendars/shipped/catalogue';
import { quoted } from '../../ingest/input';
import type { Instrument } from './instruments';
import type { PortfolioSettings } from './portfolios';
import { keyOf, SettingsError } from './schema';

/** The part of `Settings` that bears on calendars. */
export interface CalendarSettings {
  readonly calendar: string | undefined;
  readonly calendars: ReadonlyMap<string, CalendarRules>;
  readonly instruments: ReadonlyMap<string, Instrument>;
  readonly portfolios: readonly PortfolioSettings[];
}

/** By the name of the portfolio. */
const ofBooks = new WeakMap<CalendarSettings, Map<string, Calendar | undefined>>();

/** Its instrument's, or else `--calendar`. Symbols with the same calendar share one object. */
export function calendarOf(settings: CalendarSettings, symbol: string): Calendar | undefined {
  return calendarNamed(settings, settings.instruments.get(symbol)?.calendar ?? settings.calendar);
}

/**
 * Its own, or else `--calendar`, or that of the nearest portfolio above it that names one, or the one that all the
 * configured positions of it and its children share.
 */
export function calendarOfBook(settings: CalendarSettings, book: PortfolioSettings): Calendar | undefined {
  let known = ofBooks.get(settings);
  if (!known) ofBooks.set(settings, (known = new Map<string, Calendar | undefined>()));
  if (!known.has(book.name)) {
    const name = book.calendar ?? settings.calendar ?? inheritedBy(book, settings) ?? sharedWithin(book, settings);
    known.set(book.name, calendarNamed(settings, name));
  }
  return known.get(book.name);
}

/** What the building of bars needs to know of calendars. */
export function barCalendarsOf(settings: CalendarSettings): Pick<BarSettings, 'calendar' | 'calendarsBySymbol'> {
  const calendarsBySymbol = new Map<string, CalendarRules>();
  for (const [symbol, { calendar }] of settings.instruments) {
    const rules = rulesNamed(settings, calendar);
    if (rules) calendarsBySymbol.set(symbol, rules);
  }
  return { calendar: rulesNamed(settings, settings.calendar), calendarsBySymbol };
}

function rulesNamed({ calendars }: CalendarSettings, name: string | undefined): CalendarRules | undefined {
  return name === undefined ? undefined : (calendars.get(name) ?? SHIPPED.get(name));
}

/** Refuses a name that is of no calendar. */
export function checkCalendarNames(settings: CalendarSettings): void {
  const check = (name: string | undefined, ...path: readonly string[]) => {
    if (name === undefined || rulesNamed(settings, name)) return;
    const known = [...new Set([...SHIPPED.keys(), ...settings.calendars.keys()])].join(', ');
    throw new SettingsError(
      `${keyOf(...path)} must be one of ${known}, not ${quoted(name)}; the config's "calendars" can define others`,
    );
  };
  check(settings.calendar, 'calendar');
  for (const [symbol, { calendar }] of settings.instruments) check(calendar, 'instruments', symbol, 'calendar');
  for (const { name, calendar } of settings.portfolios) check(calendar, 'portfolios', name, 'calendar');
}

function calendarNamed(settings: CalendarSettings, name: string | undefined): Calendar | undefined {
  const rules = rulesNamed(settings, name);
  return rules && Calendar.of(rules);
}

/** Undefined too where parents disagree. */
function inheritedBy(book: PortfolioSettings, settings: CalendarSettings): string | undefined {
  if (settings.portfolios.every(({ calendar }) => calendar === undefined)) return undefined;
  for (let layer = [book]; layer.length > 0;) {
    const names = new Set(layer.map(({ name }) => name));
    layer = settings.portfolios.filter(({ children }) => children.some((child) => names.has(child)));
    const named = layer.flatMap(({ calendar }) => calendar ?? []);
    if (named.length > 0) return theOnly(named);
  }
  return undefined;
}

function sharedWithin(
  { members }: PortfolioSettings,
  { portfolios, instruments }: CalendarSettings,
): string | undefined {
  const names = new Set(members.map(({ name }) => name));
  const positions = portfolios.flatMap((each) => (names.has(each.name) ? each.positions : []));
  return theOnly(positions.map(({ symbol }) => instruments.get(symbol)?.calendar));
}

function theOnly(names: readonly (string | undefined)[]): string | undefined {
  return new Set(names).size === 1 ? names[0] : undefined;
}
