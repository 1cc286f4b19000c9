import type { CalendarRules } from '../rules';
import { before, closesAt, dates, hours, MONDAY_TO_FRIDAY, on } from './notation';

const EASTER = [on('Easter -2'), on('Easter +1')];
const [ASCENSION, WHIT_MONDAY] = ['Easter +39', 'Easter +50'];
const CONTINENTAL_HOLIDAYS = [on('01-01'), ...EASTER, on('05-01'), on('12-25'), on('12-26')];
const EUROPE = { ...MONDAY_TO_FRIDAY, from: 2000, until: 2049 };

export const XLON: CalendarRules = {
  ...EUROPE,
  name: 'XLON',
  timezone: 'Europe/London',
  hours: hours('08:00-16:30'),
  holidays: [
    ...['01-01', '12-25', '12-26'].map((date) => on(date, { observed: 'next-free-weekday' })),
    ...EASTER,
    on('1st Mon of May', { except: [1995, 2020] }),
    on('last Mon of May', { except: [2002, 2012, 2022] }),
    on('last Mon of Aug'),
    dates('1995-05-08 2020-05-08 1999-12-31'), // Anniversaries of VE Day, and the millennium
    dates('2002-06-03 2002-06-04 2012-06-04 2012-06-05 2022-06-02 2022-06-03'), // Jubilees
    dates('2011-04-29 2022-09-19 2023-05-08'), // A royal wedding, funeral and coronation
  ],
  earlyCloses: closesAt('12:30', ...['12-24', '12-31'].map((date) => on(date, { observed: 'friday-before' }))),
};

export const XETR: CalendarRules = {
  ...EUROPE,
  name: 'XETR',
  timezone: 'Europe/Berlin',
  hours: hours('09:00-17:30'),
  formerHours: [before('2000-06-02', '09:00-17:30'), before('2003-11-03', '09:00-20:00')],
  holidays: [
    ...CONTINENTAL_HOLIDAYS,
    on('12-24'),
    on('12-31'),
    on(WHIT_MONDAY, { from: 2015, until: 2021 }),
    on('10-03', { from: 2014, until: 2021 }),
    dates('2007-05-28 2017-10-31'),
  ],
  earlyCloses: closesAt('14:00', on('12-30', { from: 2010, observed: 'friday-before' })),
};

/** Euronext's markets have had the same holidays since 2002, and Lisbon since 2003. */
const EURONEXT = { ...EUROPE, hours: hours('09:00-17:30'), earlyCloses: closesAt('14:05', on('12-24'), on('12-31')) };
const until = (year: number, ...texts: readonly string[]) => texts.map((text) => on(text, { until: year }));

export const XPAR: CalendarRules = {
  ...EURONEXT,
  name: 'XPAR',
  timezone: 'Europe/Paris',
  holidays: [...CONTINENTAL_HOLIDAYS, ...until(2001, WHIT_MONDAY, '07-14', '12-31')],
};

export const XAMS: CalendarRules = {
  ...EURONEXT,
  name: 'XAMS',
  timezone: 'Europe/Amsterdam',
  holidays: [...CONTINENTAL_HOLIDAYS, ...until(2000, ASCENSION), ...until(2001, WHIT_MONDAY, '04-30', '12-31')],
};

export const XBRU: CalendarRules = {
  ...EURONEXT,
  name: 'XBRU',
  timezone: 'Europe/Brussels',
  holidays: [...CONTINENTAL_HOLIDAYS, ...until(2000, ASCENSION), ...until(2001, WHIT_MONDAY, '07-21', '12-31')],
};

export const XLIS: CalendarRules = {
  ...EUROPE,
  name: 'XLIS',
  timezone: 'Europe/Lisbon',
  hours: hours('08:00-16:30'),
  holidays: [
    ...CONTINENTAL_HOLIDAYS,
    ...until(2001, '06-13'),
    ...until(2002, 'Easter -47', 'Easter +60', '04-25', '06-10', '08-15', '10-05', '11-01', '12-01', '12-08', '12-24'),
  ],
  earlyCloses: closesAt('13:05', on('12-24'), on('12-31')),
};
