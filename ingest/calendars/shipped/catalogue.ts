import { WEEKDAYS } from '../date-rules';
import type { CalendarRules } from '../rules';
import { XAMS, XBRU, XETR, XLIS, XLON, XPAR } from './europe';
import { XHKG } from './hong-kong';
import { hours, MONDAY_TO_FRIDAY } from './notation';
import { XTKS } from './tokyo';
import { CMES, XNYS } from './united-states';

const FX: CalendarRules = {
  ...MONDAY_TO_FRIDAY,
  name: 'FX',
  timezone: 'America/New_York',
  hours: hours('17:00-17:00'),
};
const ALL_HOURS: CalendarRules = {
  ...MONDAY_TO_FRIDAY,
  name: '24/7',
  timezone: 'UTC',
  weekdays: WEEKDAYS,
  hours: hours('00:00-24:00'),
};

export const SHIPPED: ReadonlyMap<string, CalendarRules> = new Map(
  [XNYS, CMES, XLON, XETR, XPAR, XAMS, XBRU, XLIS, XTKS, XHKG, FX, ALL_HOURS].map((rules) => [rules.name, rules]),
);

const ALIASES = new Map(
  Object.entries({
    NYSE: 'XNYS',
    XNAS: 'XNYS',
    NASDAQ: 'XNYS',
    CME: 'CMES',
    LSE: 'XLON',
    XETRA: 'XETR',
    JPX: 'XTKS',
    HKEX: 'XHKG',
  }),
);

/** The name under which a calendar is kept. Those of the shipped ones may be in any case, or an alias. */
export function canonicalCalendar(name: string): string {
  const capitals = name.toUpperCase();
  return ALIASES.get(capitals) ?? (SHIPPED.has(capitals) ? capitals : name);
}
