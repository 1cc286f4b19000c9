import type { DateRule } from '../date-rules';
import type { CalendarRules } from '../rules';
import { festival } from './chinese-festivals';
import { before, closesAt, dates, hours, MONDAY_TO_FRIDAY, on } from './notation';

/** One that falls on a Sunday, or on another holiday, moves to the next free day. */
const general = (rule: DateRule): DateRule => ({ ...rule, observed: 'next-free-if-sunday' });
/** Until 2011 these moved back from a Sunday, mostly to the Saturday. */
const NEW_YEAR_AND_MID_AUTUMN = [...[0, 1, 2].map((day) => festival('newYear', day)), festival('midAutumn', 1)];
const EVES = [festival('newYear', -1), on('12-24'), on('12-31')];

export const XHKG: CalendarRules = {
  ...MONDAY_TO_FRIDAY,
  name: 'XHKG',
  timezone: 'Asia/Hong_Kong',
  hours: hours('09:30-12:00', '13:00-16:00'),
  formerHours: [before('2011-03-07', '10:00-12:30', '14:30-16:00'), before('2012-03-05', '09:30-12:00', '13:30-16:00')],
  holidays: [
    ...['Easter -2', 'Easter -1', 'Easter +1'].map((text) => on(text)),
    ...NEW_YEAR_AND_MID_AUTUMN.flatMap((rule) => [{ ...rule, until: 2011 }, general({ ...rule, from: 2012 })]),
    ...['01-01', '05-01', '07-01', '10-01', '12-25', '12-26'].map((date) => general(on(date))),
    ...(['chingMing', 'buddha', 'tuenNg', 'chungYeung'] as const).map((name) => general(festival(name))),
    dates('2000-02-04 2003-01-31'), // Eves that stood in for a Sunday of the New Year
    dates('2015-09-03'), // Seventy years after the war
    // Typhoons and rainstorms
    dates(`2001-07-06 2001-07-25 2008-08-06 2008-08-22 2011-09-29 2013-08-14 2016-08-02 2016-10-21
           2017-08-23 2020-10-13 2021-10-13 2023-07-17 2023-09-01 2023-09-08 2024-09-06`),
  ],
  // A half day is the morning.
  earlyCloses: closesAt('12:30', ...EVES),
  from: 2000,
  until: 2049,
};
