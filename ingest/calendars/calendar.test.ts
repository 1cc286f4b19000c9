import fc from 'fast-check';
import { DAY_MS, EARLIEST_MS, isoTime, LATEST_MS } from '../time';
import { Zone } from '../zone';
import { Calendar } from './calendar';
import { WEEKDAYS } from './date-rules';
import { SHIPPED } from './shipped/catalogue';
import { closesAt, dates, hours, MONDAY_TO_FRIDAY, on } from './shipped/notation';

/** Every time in the random rules, and every change of the clocks, is a multiple of this. */
const TICK = { minutes: 30, ms: 1_800_000 };
/** A stretch in which Samoa skips a day, and the others change their clocks. */
const FIRST_DAY = Date.UTC(2011, 8, 1) / DAY_MS;
const DAYS = 260;
const ZONES = ['UTC', 'America/New_York', 'America/Sao_Paulo', 'Australia/Lord_Howe', 'Pacific/Apia', 'Etc/GMT+12'];
const zones = new Map(ZONES.map((name) => [name, Zone.named(name)]));

const ticks = (min, max) => fc.integer({ min, max }).map((count) => count * TICK.minutes);
const someDay = fc.integer({ min: FIRST_DAY + 20, max: FIRST_DAY + DAYS - 30 });
/** Of the ends of the stretch, beyond which the walk knows nothing. */
const isClear = (ms) => ms > (FIRST_DAY + 20) * DAY_MS && ms < (FIRST_DAY + DAYS - 30) * DAY_MS;
const someHours = fc
  .tuple(ticks(-47, 0), fc.oneof(fc.constant([0, 1440]), fc.uniqueArray(ticks(0, 48), { minLength: 2, maxLength: 6 })))
  .map(([shift, edges]) => edges.toSorted((a, b) => a - b).map((minute) => minute + shift))
  .map((edges) => edges.flatMap((to, i) => (i % 2 ? [[edges[i - 1], to]] : [])))
  .filter((parts) => parts.at(-1)[1] > 0);
const somePlan = fc.record({
  timezone: fc.constantFrom(...ZONES),
  weekdays: fc.oneof(fc.constant(WEEKDAYS), fc.subarray([...WEEKDAYS], { minLength: 1 })),
  hours: someHours,
  shutDays: fc.array(someDay, { maxLength: 20 }),
  closes: fc.array(fc.tuple(someDay, ticks(0, 48)), { maxLength: 8 }),
  openDays: fc.array(someDay, { maxLength: 4 }),
});

function calendarOf({ shutDays, closes, ...rest }) {
  const onDay = (day) => on(isoTime(day * DAY_MS).slice(0, 10));
  const earlyCloses = closes.map(([day, minute]) => ({ on: onDay(day), minute }));
  return new Calendar({ ...MONDAY_TO_FRIDAY, name: 'random', ...rest, holidays: shutDays.map(onDay), earlyCloses });
}

/** Walks through every tick and reads the local clock, which is held while an hour repeats. */
function bruteForce({ timezone, weekdays, hours, shutDays, closes, openDays }) {
  const closeOn = new Map(closes);
  const isOpen = (day, minute) =>
    (openDays.includes(day) ||
      (weekdays.includes(WEEKDAYS[new Date(day * DAY_MS).getUTCDay()]) && !shutDays.includes(day))) &&
    minute < (closeOn.get(day) ?? Infinity) &&
    hours.some(([from, to]) => minute >= from && minute < to);
  const [open, sessions, closures] = [[], [], []];
  for (let ms = FIRST_DAY * DAY_MS, wallMs = -Infinity; ms < (FIRST_DAY + DAYS) * DAY_MS; ms += TICK.ms) {
    wallMs = Math.max(wallMs, ms + zones.get(timezone).offsetMs(ms));
    const today = Math.floor(wallMs / DAY_MS);
    const day = [today, today + 1].find((each) => isOpen(each, (wallMs - each * DAY_MS) / 60_000));
    if (day === undefined) continue;
    if (open.at(-1) + TICK.ms < ms) closures.push({ fromMs: open.at(-1) + TICK.ms, toMs: ms });
    open.push(ms);
    if (sessions.at(-1)?.dayMs !== day * DAY_MS) sessions.push({ dayMs: day * DAY_MS, openMs: ms });
    sessions.at(-1).closeMs = ms + TICK.ms;
  }
  return { open, sessions, closures };
}

test('every answer is that of a walk through the clock, whatever was asked before', () => {
  const someTime = fc
    .tuple(someDay, fc.nat(47), fc.constantFrom(-1, 0, 1, 777_777))
    .map(([day, tick, ms]) => day * DAY_MS + tick * TICK.ms + ms);
  const questions = fc.array(fc.tuple(someTime, someTime), { minLength: 25, maxLength: 25 });
  fc.assert(
    fc.property(somePlan, questions, (plan, pairs) => {
      const [calendar, { open, sessions, closures }] = [calendarOf(plan), bruteForce(plan)];
      const edges = sessions.flatMap(({ closeMs }) => (isClear(closeMs) ? [closeMs, closeMs + 1] : []));
      const times = [...pairs.flat(), ...edges];
      expect(times.map((ms) => calendar.sessionAt(ms))).toEqual(
        times.map((ms) => sessions.find(({ closeMs }) => closeMs >= ms)),
      );
      expect(times.map((ms) => calendar.closureAt(ms))).toEqual(
        times.map((ms) => closures.find(({ toMs }) => toMs > ms)),
      );
      for (const [fromMs, toMs] of pairs) {
        const [afterMs, dayMs] = [fromMs, toMs].map((ms) => Math.floor(ms / DAY_MS) * DAY_MS);
        const openMs = open.reduce(
          (sum, ms) => sum + Math.max(0, Math.min(ms + TICK.ms, toMs) - Math.max(ms, fromMs)),
          0,
        );
        expect([
          calendar.openMsBetween(fromMs, toMs),
          calendar.sessionsBetween(afterMs, dayMs),
          calendar.sessionOn(dayMs),
        ]).toEqual([
          openMs,
          sessions.filter((each) => each.dayMs > afterMs && each.dayMs <= dayMs).length,
          sessions.find((each) => each.dayMs === dayMs),
        ]);
      }
    }),
    { numRuns: 60 },
  );
});

test('400 years of weekdays add up, though few of them are kept', () => {
  const calendar = new Calendar({ ...MONDAY_TO_FRIDAY, name: 'plain', timezone: 'UTC', hours: hours('09:00-17:00') });
  const [fromMs, toMs] = [Date.UTC(1700, 0, 1), Date.UTC(2100, 0, 1)];
  const weekdays = (146_097 / 7) * 5;
  for (let round = 0; round < 2; round++) {
    expect(calendar.sessionsBetween(fromMs, toMs)).toBe(weekdays);
    expect(calendar.openMsBetween(fromMs, toMs)).toBe((weekdays * DAY_MS) / 3);
  }
});

test.each(['XNYS', 'XHKG', 'FX'])('%s answers for any number', (name) => {
  const calendar = new Calendar(SHIPPED.get(name));
  for (const ms of [EARLIEST_MS, LATEST_MS]) {
    expect(calendar.sessionAt(ms).closeMs - ms).toBeGreaterThanOrEqual(0);
    expect(calendar.closureAt(ms).toMs - ms).toBeLessThan(8 * DAY_MS);
  }
  for (const ms of [NaN, Infinity, -Infinity, 1e300]) {
    expect(Number.isFinite(calendar.sessionAt(ms).closeMs + calendar.closureAt(ms).toMs)).toBe(true);
    expect([calendar.sessionOn(ms), calendar.openMsBetween(ms, ms), calendar.covers(NaN)]).toEqual([
      undefined,
      0,
      false,
    ]);
  }
});

test('a market that shuts once has that closure ahead of it, and none after', () => {
  const calendar = new Calendar({ ...SHIPPED.get('24/7'), earlyCloses: closesAt('13:00', dates('2027-03-01')) });
  const closure = { fromMs: Date.parse('2027-03-01T13:00Z'), toMs: Date.parse('2027-03-02') };
  const times = [Date.UTC(2030, 0), 0, closure.toMs - 1, closure.toMs, Date.UTC(2001, 0), Infinity];
  expect(times.map((ms) => calendar.closureAt(ms))).toEqual([
    undefined,
    closure,
    closure,
    undefined,
    closure,
    undefined,
  ]);
});

test('nearby calls give the same objects', () => {
  const [calendar, timeMs] = [new Calendar(SHIPPED.get('XTKS')), Date.parse('2024-03-06T01:00Z')];
  expect(calendar.sessionAt(timeMs)).toBe(calendar.sessionOn(Date.parse('2024-03-06')));
  expect(calendar.closureAt(timeMs)).toBe(calendar.closureAt(timeMs + 1));
});
