import fc from 'fast-check';
import { resolveSettings } from '../monitor/settings/settings';
import { BarBuilder } from './bars';
import { Calendar } from './calendars/calendar';
import { SHIPPED } from './calendars/shipped/catalogue';
import { EventSeries } from './event-series';
import { DAY_MS, isoTime } from './time';

/** In March 2024, in UTC. New York is open from 14:30 to 21:00 until the 8th. */
const at = (text) => Date.parse(`2024-03-${text}Z`);
const trade = (time, value, more = {}) => ({
  symbol: 'A',
  timeMs: at(time),
  kind: 'prices',
  value,
  origin: {},
  ...more,
});
const seriesOf = (options) => new EventSeries(resolveSettings(options), () => undefined);
const finish = (series, inputs) => [...series.take(inputs), ...series.take(series.endings())];
const closesOf = (items) =>
  items.flatMap((each) => each.reason ?? (each.type ? [] : `${isoTime(each.timeMs).slice(8, 16)} ${each.level}`));
const bars = (options, inputs) => closesOf(finish(seriesOf(options), inputs));

test('a bar is cut at the open and at an early close, whose own trade it takes', () => {
  const options = { bar: '1h', calendar: 'XNYS', calendars: { XNYS: { earlyCloses: { '2024-03-05': '13:15' } } } };
  const times = ['04T20:00', '05T14:10', '05T14:30', '05T18:05', '05T18:15', '05T18:15:00.001'];
  const trades = times.map((time, i) => trade(time, i + 1));
  expect(bars(options, trades)).toEqual(['05T14:30 2', '05T15:00 3', '05T18:15 5', '05T19:00 6']);
});

test('a bar of a day is a session, and a symbol with no calendar keeps its midnights', () => {
  const options = { bar: '1d', instruments: { A: { calendar: 'XNYS' } } };
  const times = ['06T15:00', '07T15:00', '07T21:00', '07T21:05', '08T20:00', '08T22:00'];
  const [own, other] = ['A', 'B'].map((symbol) => times.map((time, i) => trade(time, i + 1, { symbol })));
  expect(bars(options, own)).toEqual(['07T21:00 3', '08T21:00 5', '11T20:00 6']);
  expect(bars(options, other)).toEqual(['08T00:00 4', '09T00:00 6']);
});

test("no bar has a session's or a closure's edge inside it, and each ends at one or by the clock", () => {
  const lengths = fc.constantFrom(60_000, 45 * 60_000, 4 * 3_600_000);
  const times = fc
    .tuple(fc.nat(400 * 96), fc.constantFrom(-1, 0, 1))
    .map(([i, ms]) => at('01T00:00') + i * 900_000 + ms);
  fc.assert(
    fc.property(fc.constantFrom(...SHIPPED.values()), lengths, times, (rules, lengthMs, timeMs) => {
      const builder = new BarBuilder({ lengthMs, latenessMs: 0, timezone: 'UTC', calendar: rules });
      const [calendar, endMs] = [Calendar.of(rules), builder.endOf('A', timeMs)];
      const edges = [-DAY_MS / 4, -1, 0, lengthMs].flatMap((ms) => {
        const [session, closure] = [calendar.sessionAt(timeMs + ms), calendar.closureAt(timeMs + ms)];
        return [session.openMs, session.closeMs, closure?.fromMs, closure?.toMs];
      });
      expect(edges.filter((ms) => ms > timeMs && ms < endMs)).toEqual([]);
      expect(endMs % lengthMs === 0 || edges.includes(endMs)).toBe(true);
      expect(endMs > timeMs).toBe(calendar.closureAt(timeMs)?.fromMs !== timeMs);
      expect(endMs - timeMs <= lengthMs && builder.isEnd('A', endMs)).toBe(true);
    }),
    { numRuns: 2000 },
  );
});

test('a split in the column of a closing price is of that bar', () => {
  const rows = [trade('04T21:00', 100), trade('05T21:00', 50, { split: 2 }), trade('06T21:00', 50)];
  const items = finish(seriesOf({ bar: '1d', calendar: 'XNYS' }), rows);
  expect(items.filter(({ type }) => !type).map(({ value }) => value)).toEqual([0, 0]);
});

test('a split at the open leaves the short first bar its range', () => {
  const split = { event: 'split', symbol: 'A', timeMs: at('05T14:30'), ratio: 2, origin: {} };
  const inputs = [trade('04T20:30', 100), split, trade('05T14:31', 51), trade('05T14:40', 50)];
  const last = finish(seriesOf({ bar: '1h', calendar: 'XNYS' }), inputs).findLast(({ type }) => !type);
  expect(last).toMatchObject({ timeMs: at('05T15:00'), value: 0, range: Math.log(51 / 50) });
});

test("a correction has the time of the session's close", () => {
  const correction = { event: 'correction', symbol: 'A', timeMs: at('06T00:00'), price: 3, origin: {} };
  expect(bars({ bar: '1d', calendar: 'XNYS' }, [trade('04T15:00', 1), correction])).toEqual([
    expect.stringContaining('such as 2024-03-06T21:00'),
  ]);
});

test('an open bar follows an early close that is added while it runs', () => {
  const options = { bar: '1d', calendar: 'XNYS' };
  const series = seriesOf(options);
  series.take([trade('04T15:00', 1), trade('05T15:00', 2)]);
  series.settings = resolveSettings({ ...options, calendars: { XNYS: { earlyCloses: { '2024-03-05': '13:00' } } } });
  expect(closesOf(finish(series, [trade('05T17:00', 3), trade('06T15:00', 4)]))).toEqual(['05T18:00 3', '06T21:00 4']);
});
