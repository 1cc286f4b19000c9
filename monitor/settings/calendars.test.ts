import { DAY_MS, isoTime } from '../../ingest/time';
import { calendarOf, calendarOfBook } from './calendars';
import { resolveSettings } from './settings';

const own = (definition) => calendarOf(resolveSettings({ calendar: 'X', calendars: { X: definition } }), 'A');
const PLAIN = { timezone: 'UTC', hours: '09:00-17:00' };
function hoursOn(calendar, date) {
  const session = calendar.sessionOn(Date.parse(date));
  return session && [session.openMs, session.closeMs].map((ms) => isoTime(ms).slice(8, 16)).join(' ');
}
const datesFrom = (first, count) =>
  Array.from({ length: count }, (_, i) => isoTime(Date.parse(first) + i * DAY_MS).slice(0, 10));

describe('the choice of a calendar', () => {
  const instruments = { A: { calendar: 'NYSE' }, B: { calendar: 'xnas' }, C: { calendar: 'XLON' } };
  function ofBooks(portfolios, calendar = undefined) {
    const settings = resolveSettings({ instruments, portfolios, calendar });
    return settings.portfolios.map((book) => calendarOfBook(settings, book)?.name);
  }

  test("a symbol has its instrument's, or else the usual one, in a worker's copy of the settings too", () => {
    const settings = structuredClone(resolveSettings({ instruments, calendar: 'FX' }));
    expect(['A', 'C', 'D'].map((symbol) => calendarOf(settings, symbol).name)).toEqual(['XNYS', 'XLON', 'FX']);
    expect(calendarOf(settings, 'A')).toBe(calendarOf(settings, 'B'));
    expect(calendarOf(resolveSettings({ instruments }), 'D')).toBeUndefined();
  });

  test("a book has its own, the usual one, its parent's, or the one that all within it share", () => {
    const family = {
      fund: { calendar: 'XTKS', children: ['desk'] },
      desk: { children: ['book'] },
      book: { positions: { A: 1 } },
    };
    expect(ofBooks(family)).toEqual(['XTKS', 'XTKS', 'XTKS']);
    expect(ofBooks(family, 'FX')).toEqual(['XTKS', 'FX', 'FX']);
    expect(ofBooks({ ...family, fund: { children: ['desk'], positions: { B: 1 } } })).toEqual(['XNYS', 'XNYS', 'XNYS']);
    expect(ofBooks({ ...family, fund: { children: ['desk'], positions: { C: 1 } } })).toEqual([
      undefined,
      'XNYS',
      'XNYS',
    ]);
    expect(ofBooks({ some: { positions: { A: 1, D: 1 } }, flat: {} })).toEqual([undefined, undefined]);
  });

  test.each([
    [{ calendar: 'XXXX' }, /^calendar must be one of XNYS, .*24\/7, not "XXXX"/],
    [
      { instruments: { A: { calendar: 'x' } }, calendars: { X: PLAIN } },
      /^instruments.A.calendar must be .* X, not "x"/,
    ],
    [{ portfolios: { book: { calendar: 'constructor' } } }, /^portfolios.book.calendar must be one of/],
  ])('%j is refused', (options, message) => expect(() => resolveSettings(options)).toThrow(message));
});

describe('the definition of a calendar', () => {
  test('may open the evening before, with breaks, on its own weekdays', () => {
    const calendar = own({
      timezone: 'UTC+3',
      hours: ['21:00-02:30', '09:00-15:00'],
      weekdays: ['Sun', 'Mon', 'Tue', 'Wed', 'Thu'],
      holidays: ['2027-03-01', { on: '03-02', from: 2028 }],
      earlyCloses: { '1st Wed of Mar': '12:00' },
      until: 2028,
    });
    const wanted = [
      '27T18:00 28T12:00',
      undefined,
      '01T18:00 02T12:00',
      '02T18:00 03T09:00',
      '03T18:00 04T12:00',
      undefined,
    ];
    expect(datesFrom('2027-02-28', 6).map((date) => hoursOn(calendar, date))).toEqual(wanted);
    expect(calendar.usualOpenMs).toBe(11.5 * 3_600_000);
    expect([2028, 2029].map((year) => calendar.covers(Date.UTC(year, 5)))).toEqual([true, false]);
  });

  test('may close at midnight', () => {
    expect(hoursOn(own({ timezone: 'UTC', hours: '18:00-00:00' }), '2027-03-01')).toBe('01T18:00 02T00:00');
  });

  test('adds to a shipped one, under any of its names, and to those based on it', () => {
    const calendars = {
      late: { base: 'XNYS', hours: '04:00-20:00', holidays: ['2027-03-06'] },
      NYSE: {
        holidays: ['2027-03-01'],
        earlyCloses: { '2027-11-26': '14:00' },
        openDays: ['2027-03-06', '2027-01-18'],
      },
    };
    const settings = resolveSettings({ calendars, calendar: 'XNAS', instruments: { B: { calendar: 'late' } } });
    const week = (calendar) =>
      ['01-18', '02-15', '03-01', '03-06', '11-26'].map((date) => hoursOn(calendar, `2027-${date}`));
    expect(week(calendarOf(settings, 'A'))).toEqual([
      '18T14:30 18T21:00',
      undefined,
      undefined,
      '06T14:30 06T21:00',
      '26T14:30 26T19:00',
    ]);
    expect(week(calendarOf(settings, 'B'))).toEqual([
      '18T09:00 19T01:00',
      undefined,
      undefined,
      undefined,
      '26T09:00 26T19:00',
    ]);
    expect(hoursOn(calendarOf(resolveSettings({ calendar: 'XNYS' }), 'A'), '2027-03-01')).toBeDefined();
  });

  test('may list thousands of dates', () => {
    const holidays = datesFrom('2000-01-04', 10_000).filter((_, i) => i % 2 === 0);
    expect(own({ ...PLAIN, holidays }).sessionsBetween(Date.parse('2000-01-03'), Date.parse('2000-01-17'))).toBe(5);
  });

  const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
  const MONDAYS = MONTHS.flatMap((month) =>
    ['1st', '2nd', '3rd', '4th', 'last'].map((week) => `${week} Mon of ${month}`),
  );
  test.each([
    [{}, 'calendars.X needs timezone and hours, or a base'],
    [{ base: 'X' }, 'calendars.X.base must be one of XNYS'],
    [{ ...PLAIN, holiday: [] }, 'there is no setting calendars.X.holiday; there are base'],
    [{ ...PLAIN, timezone: 'Mars' }, 'calendars.X.timezone must be a name'],
    [{ ...PLAIN, hours: '9-17' }, 'calendars.X.hours must be hours such as'],
    [{ ...PLAIN, hours: [] }, 'calendars.X.hours must be hours such as'],
    [{ ...PLAIN, hours: ['09:00-13:00', '12:00-17:00'] }, 'in order and within 24 hours'],
    [{ ...PLAIN, weekdays: [] }, 'calendars.X.weekdays must be a list of at least one weekday'],
    [{ ...PLAIN, weekdays: ['Monday'] }, 'calendars.X.weekdays[0] must be one of Sun, Mon'],
    [{ ...PLAIN, holidays: ['2027-02-30'] }, 'calendars.X.holidays[0].on must be a date such as'],
    [{ ...PLAIN, holidays: '12-25' }, 'calendars.X.holidays must be a list'],
    [{ ...PLAIN, holidays: Array(1e6).fill('12-25') }, 'calendars.X.holidays must be a list of up to 5000'],
    [{ ...PLAIN, holidays: Array(101).fill('12-25') }, 'calendars.X may have 100 holidays and early closes'],
    [{ ...PLAIN, weekdays: ['Mon'], holidays: MONDAYS }, 'calendars.X.holidays leave no session in 1678'],
    [{ ...PLAIN, holidays: datesFrom('2027-01-01', 365) }, 'calendars.X.holidays leave no session in 2027'],
    [{ ...PLAIN, earlyCloses: { xmas: '13:00' } }, 'the name of calendars.X.earlyCloses.xmas must be a date'],
    [{ ...PLAIN, earlyCloses: { '12-24': '09:00' } }, 'calendars.X.earlyCloses["12-24"] must be a time of day'],
    [{ ...PLAIN, holidays: ['2027-03-01'], openDays: ['2027-03-01'] }, 'calendars.X.openDays[0] is among its holidays'],
    [{ base: 'XLON', until: 1990 }, 'calendars.X.from, 2000, is after its until, 1990'],
  ])('is refused with a reason (%#)', (definition, message) => expect(() => own(definition)).toThrow(message));

  test.each([
    [{ XNYS: {}, nyse: {} }, 'calendars.nyse is XNYS, which is given twice'],
    [{ XNYS: { base: 'FX' } }, 'calendars.XNYS is shipped, so it can have no other base'],
    [{ '': PLAIN }, 'must be 1 to 40 letters'],
    [[], 'calendars must be an object of calendars by name'],
  ])('%j is refused', (calendars, message) => expect(() => resolveSettings({ calendars })).toThrow(message));
});
