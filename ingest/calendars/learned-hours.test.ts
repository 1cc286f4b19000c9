import fc from 'fast-check';
import { DAY, MINUTE } from '../../test/support/intraday';
import { calendarNamed } from '../../test/support/sessions';
import { weekdaysBetween } from './days';
import { LearnedHours } from './learned-hours';

/** Follows the ends of a calendar's half hours, and gives what is foretold at each beside what comes. */
function foretold(name, from, to, isMissing = () => false) {
  const [calendar, hours, times] = [calendarNamed(name), new LearnedHours(), []];
  for (let timeMs = Date.parse(from); timeMs < Date.parse(to); timeMs += 30 * MINUTE)
    if (calendar.openMsBetween(timeMs - 1, timeMs) > 0 && !isMissing(timeMs)) times.push(timeMs);
  const closures = times.flatMap((toMs, t) =>
    toMs - times[t - 1] > 30 * MINUTE ? { fromMs: times[t - 1], toMs } : [],
  );
  hours.begin(times[0]);
  return times.map((timeMs) => {
    const ended = closures.find(({ toMs }) => toMs === timeMs);
    if (ended) hours.add(ended);
    return { timeMs, got: hours.closureFrom(timeMs, true), want: closures.find(({ fromMs }) => fromMs >= timeMs) };
  });
}
const wrongAfter = (all, time) =>
  all.filter(
    ({ timeMs, got, want }) => timeMs > Date.parse(time) && want && JSON.stringify(got) !== JSON.stringify(want),
  );

test.each([
  ['XNYS', '2021-06-08'],
  ['XTKS', '2021-06-08'],
  ['CMES', '2021-06-14'],
  ['FX', '2021-06-14'],
])('the nights, lunches and weekends of %s are foretold from %s on', (name, time) => {
  expect(wrongAfter(foretold(name, '2021-06-07', '2021-07-02'), time)).toEqual([]);
});

test('a holiday is not expected again', () => {
  expect(wrongAfter(foretold('XNYS', '2021-05-10', '2021-07-01'), '2021-06-01')).toEqual([]);
});

test('nor is an outage of a market that never shuts', () => {
  const isMissing = (timeMs) => timeMs > Date.parse('2021-06-16T03:00Z') && timeMs < Date.parse('2021-06-16T12:00Z');
  expect(foretold('24/7', '2021-06-07', '2021-07-10', isMissing).filter(({ got }) => got)).toEqual([]);
});

test('weekdays are counted as one by one', () => {
  const property = fc.property(fc.integer({ min: -9000, max: 30_000 }), fc.nat(40), (after, days) => {
    const all = Array.from({ length: days }, (_, i) => new Date((after + i + 1) * DAY).getUTCDay());
    expect(weekdaysBetween(after * DAY, (after + days) * DAY)).toBe(all.filter((day) => day % 6 > 0).length);
  });
  fc.assert(property);
});
