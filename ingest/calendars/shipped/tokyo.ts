import type { Conditions } from '../date-rules';
import type { CalendarRules } from '../rules';
import { before, closesAt, dates, hours, MONDAY_TO_FRIDAY, on } from './notation';

const national = (text: string, years?: Conditions) => on(text, { ...years, observed: 'next-free-if-sunday' });
/** Three holidays were moved for the Olympic Games. */
const except = [2020, 2021];

export const XTKS: CalendarRules = {
  ...MONDAY_TO_FRIDAY,
  name: 'XTKS',
  timezone: 'Asia/Tokyo',
  hours: hours('09:00-11:30', '12:30-15:30'),
  formerHours: [
    before('2006-01-19', '09:00-11:00', '12:30-15:00'),
    before('2006-04-24', '09:00-11:00', '13:00-15:00'),
    before('2011-11-21', '09:00-11:00', '12:30-15:00'),
    before('2024-11-05', '09:00-11:30', '12:30-15:00'),
  ],
  holidays: [
    ...['01-01', '01-02', '01-03', '12-31'].map((date) => on(date)),
    ...['02-11', 'spring equinox', '04-29', '05-03', '05-05', 'autumn equinox', '11-03', '11-23'].map((text) =>
      national(text),
    ),
    on('2nd Mon of Jan'), // Coming of Age
    national('12-23', { until: 2018 }), // The Emperor's birthday
    national('02-23', { from: 2020 }),
    on('05-04', { until: 2006 }),
    national('05-04', { from: 2007 }),
    national('07-20', { until: 2002 }), // Marine Day
    on('3rd Mon of Jul', { from: 2003, except }),
    national('08-11', { from: 2016, except }), // Mountain Day
    national('09-15', { until: 2002 }), // Respect for the Aged
    on('3rd Mon of Sep', { from: 2003 }),
    on('autumn equinox -1', { from: 2003, onlyOn: ['Tue'] }), // A day between two holidays is one too
    on('2nd Mon of Oct', { except }), // Sports Day
    dates('2020-07-23 2020-07-24 2020-08-10 2021-07-22 2021-07-23 2021-08-09'),
    dates('2019-04-30 2019-05-01 2019-05-02 2019-10-22'), // The accession
    dates('2020-10-01'), // The trading system failed
  ],
  // The first and last sessions of a year had no afternoon.
  earlyCloses: closesAt(
    '11:00',
    on('01-04', { until: 2009, observed: 'next-free-weekday' }),
    on('12-30', { until: 2008, observed: 'friday-before' }),
  ),
  from: 2000,
  until: 2039,
};
