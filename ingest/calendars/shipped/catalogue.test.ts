import { createHash } from 'node:crypto';
import reference from '../../../test/reference/calendars.json';
import { DAY_MS, isoTime } from '../../time';
import { Calendar } from '../calendar';
import { canonicalCalendar, SHIPPED } from './catalogue';

const named = (name) => Calendar.of(SHIPPED.get(name));

/** The instants at which a date's session opens or shuts. */
function edgesOn(calendar, dayMs) {
  const session = calendar.sessionOn(dayMs);
  if (!session) return [];
  const edges = [session.openMs];
  for (let shut; (shut = calendar.closureAt(edges.at(-1)))?.fromMs < session.closeMs;)
    edges.push(shut.fromMs, shut.toMs);
  return [...edges, session.closeMs];
}

/** As test/reference/calendars.py has it. */
function digestOf(calendar, year) {
  const lines = [];
  for (let dayMs = Date.UTC(year, 0, 1); dayMs < Date.UTC(year + 1, 0, 1); dayMs += DAY_MS) {
    const minutes = edgesOn(calendar, dayMs).map((ms) => ms / 60_000);
    if (minutes.length > 0) lines.push([isoTime(dayMs).slice(0, 10), ...minutes].join(' '));
  }
  return `${lines.length} ${createHash('sha256').update(lines.join('\n')).digest('hex').slice(0, 8)}`;
}

test.each(Object.entries(reference.calendars))('%s has the sessions of exchange-calendars', (name, { from, years }) => {
  const dated = (digest, i) => `${from + i}: ${digest}`;
  expect(years.map((_, i) => digestOf(named(name), from + i)).map(dated)).toEqual(years.map(dated));
});

test.each([...SHIPPED.keys()].filter((name) => !['FX', '24/7'].includes(name)))(
  '%s covers just the years that are compared',
  (name) => {
    const { from, years } = reference.calendars[name];
    const [fromMs, toMs] = [from, from + years.length].map((year) => Date.UTC(year, 0, 1));
    expect([fromMs - 1, fromMs, toMs - 1, toMs].map((ms) => named(name).covers(ms))).toEqual([
      false,
      true,
      true,
      false,
    ]);
  },
);

test.each([
  ['XNYS', '2024-03-08', '08T14:30 08T21:00'],
  ['XNYS', '2024-03-11', '11T13:30 11T20:00'],
  ['XNYS', '2024-11-29', '29T14:30 29T18:00'],
  ['XNYS', '2021-12-31', '31T14:30 31T21:00'],
  ['CMES', '2024-03-11', '10T22:00 11T21:00'],
  ['CMES', '2024-11-29', '28T23:00 29T18:15'],
  ['XTKS', '2024-11-01', '01T00:00 01T02:30 01T03:30 01T06:00'],
  ['XTKS', '2024-11-05', '05T00:00 05T02:30 05T03:30 05T06:30'],
  ['XTKS', '2026-09-22', ''],
  ['XHKG', '2027-02-05', '05T01:30 05T04:00'],
  ['XHKG', '2027-02-09', ''],
  ['FX', '2024-03-08', '07T22:00 08T22:00'],
  ['FX', '2024-03-10', ''],
  ['FX', '2024-03-11', '10T21:00 11T21:00'],
  ['FX', '2024-12-25', '24T22:00 25T22:00'],
  ['24/7', '2024-03-10', '10T00:00 11T00:00'],
])('%s on %s, in UTC', (name, date, wanted) => {
  const edges = edgesOn(named(name), Date.parse(date));
  expect(edges.map((ms) => isoTime(ms).slice(8, 16)).join(' ')).toBe(wanted);
});

test('FX shuts only for the weekend, and 24/7 never, and both hold for all time', () => {
  const wednesdayMs = Date.parse('2024-03-06');
  const weekend = { fromMs: Date.parse('2024-03-08T17:00-05:00'), toMs: Date.parse('2024-03-10T17:00-04:00') };
  expect([named('FX').closureAt(wednesdayMs), named('24/7').closureAt(wednesdayMs)]).toEqual([weekend, undefined]);
  for (const name of ['FX', '24/7']) expect([-9e12, 9e12].every((ms) => named(name).covers(ms))).toBe(true);
});

test.each([
  ['XNYS', 6.5, 251],
  ['XTKS', 5.5, 245],
  ['FX', 24, 261],
  ['24/7', 24, 365],
])('%s is open for %d hours, %d times a year', (name, hours, sessions) => {
  expect([named(name).usualOpenMs / 3_600_000, named(name).sessionsPerYear]).toEqual([hours, sessions]);
});

test('a shipped calendar may be named in any case or by an alias, and any other only as it is written', () => {
  expect(['xnas', 'Nyse', 'fx', 'mine'].map(canonicalCalendar)).toEqual(['XNYS', 'XNYS', 'FX', 'mine']);
});
