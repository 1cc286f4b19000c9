import type { CalendarRules } from '../rules';
import { closesAt, dates, hours, MONDAY_TO_FRIDAY, on } from './notation';

const NEW_YEAR_EASTER_AND_CHRISTMAS = [
  on('01-01', { observed: 'next-free-if-sunday' }),
  on('Easter -2'),
  on('12-25', { observed: 'nearest-weekday' }),
];
const OTHER_HOLIDAYS = [
  on('3rd Mon of Jan', { from: 1998 }), // Martin Luther King
  on('3rd Mon of Feb'), // Washington
  on('last Mon of May'), // Memorial Day
  on('06-19', { from: 2022, observed: 'nearest-weekday' }),
  on('07-04', { observed: 'nearest-weekday' }),
  on('1st Mon of Sep'), // Labor Day
  on('4th Thu of Nov'), // Thanksgiving
];
/** For Presidents Nixon, Reagan, Ford, Bush and Carter. */
const DAYS_OF_MOURNING = dates('1994-04-27 2004-06-11 2007-01-02 2018-12-05 2025-01-09');
const HALF_DAYS = [
  on('07-03', { from: 1995, onlyOn: ['Mon', 'Tue', 'Thu'] }),
  on('07-03', { from: 2013, onlyOn: ['Wed'] }),
  on('07-05', { from: 1995, until: 2012, onlyOn: ['Fri'] }),
  on('4th Thu of Nov +1'),
  on('12-24'),
];

export const XNYS: CalendarRules = {
  ...MONDAY_TO_FRIDAY,
  name: 'XNYS',
  timezone: 'America/New_York',
  hours: hours('09:30-16:00'),
  holidays: [
    ...NEW_YEAR_EASTER_AND_CHRISTMAS,
    ...OTHER_HOLIDAYS,
    DAYS_OF_MOURNING,
    dates('2001-09-11 2001-09-12 2001-09-13 2001-09-14'),
    dates('2012-10-29 2012-10-30'), // Hurricane Sandy
  ],
  earlyCloses: closesAt('13:00', ...HALF_DAYS, dates('1997-12-26 1999-12-31 2003-12-26')),
  from: 1993,
  until: 2049,
};

/** Equity index futures on Globex. */
export const CMES: CalendarRules = {
  ...MONDAY_TO_FRIDAY,
  name: 'CMES',
  timezone: 'America/Chicago',
  hours: hours('17:00-16:00'),
  holidays: [...NEW_YEAR_EASTER_AND_CHRISTMAS, DAYS_OF_MOURNING],
  earlyCloses: [...closesAt('12:15', ...HALF_DAYS), ...closesAt('12:00', ...OTHER_HOLIDAYS)],
  from: 2000,
  until: 2049,
};
