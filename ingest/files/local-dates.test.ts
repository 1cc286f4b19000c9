import fc from 'fast-check';
import { DateTime } from 'luxon';
import { brief, read } from '../../test/support/tables';
import { Zone } from '../zone';
import { cellMaker } from './formats/parquet/cells';

const ZONES = ['Europe/Paris', 'Europe/London', 'America/New_York', 'Asia/Kolkata', 'Pacific/Auckland'];
/** Through the changes of the clocks in spring. */
const DATES = Array.from({ length: 40 }, (_, i) => DateTime.utc(2024, 3, 5).plus({ days: i }).toISODate());
const midnight = (date, zone) => DateTime.fromISO(date, { zone }).toFormat('yyyy-MM-dd HH:mm:ssZZ');
const LAYOUTS = {
  table: (rows) => ['Date,Symbol,Close', ...rows.map(({ time, symbol }) => `${time},${symbol},1`)].join('\n'),
  lines: (rows) => rows.map((row) => JSON.stringify({ ...row, price: 1 })).join('\n'),
  list: (rows) => JSON.stringify(rows.map((row) => ({ ...row, price: 1 }))),
};

test('daily bars at local midnight get their dates, in any zone, layout and order', async () => {
  const rows = DATES.flatMap((date) => ZONES.map((symbol) => ({ symbol, date })));
  const orders = fc.oneof(fc.constantFrom(rows, rows.toReversed()), fc.shuffledSubarray(rows, { minLength: 2 }));
  const layouts = fc.constantFrom(...Object.values(LAYOUTS));
  const property = fc.asyncProperty(
    orders,
    layouts,
    fc.integer({ min: 50, max: 9000 }),
    async (own, layout, chunkBytes) => {
      const content = layout(own.map(({ symbol, date }) => ({ symbol, time: midnight(date, symbol) })));
      expect((await brief(content, {}, { chunkBytes })).sort()).toEqual(
        own.map(({ symbol, date }) => `${symbol} ${date} 1`).sort(),
      );
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 15 });
});

test('so do those of a wide table, and those in the zone that is given', async () => {
  const wide = 'Date,A,B\n2024-01-03 00:00:00+09:00,1,2\n2024-01-04 00:00:00+09:00,3,4';
  const expected = ['A 2024-01-03 1', 'B 2024-01-03 2', 'A 2024-01-04 3', 'B 2024-01-04 4'];
  expect(await brief(wide)).toEqual(expected);
  expect(await brief(wide.replaceAll('+09:00', ''), { timezone: Zone.named('Asia/Tokyo') })).toEqual(expected);
  expect((await read(wide)).said).toContainEqual(expect.stringMatching(/local midnight/));
});

test.each([
  ['begin', ['08 00:00', '08 01:00', '09 00:00']],
  ['end', ['08 23:00', '09 00:00']],
  ['open after a weekend', ['05 22:00', '05 23:00', '08 00:00', '08 01:00']],
  ['come twice a day', ['08 00:00', '08 12:00', '09 00:00', '09 12:00']],
  ['are trades that open', ['08 00:00', '08 00:00', '08 00:01']],
  ['are sparse and fall', ['03 14:00', '05 00:00', '08 11:00']],
])('intraday bars that %s at midnight stay where they are', async (_, times) => {
  for (const own of [times, times.toReversed()]) {
    const rows = own.map((time) => ({ symbol: 'FX', time: `2024-01-${time}+02:00` }));
    const { inputs } = await read(LAYOUTS.table(rows));
    expect(inputs.map(({ timeMs }) => timeMs)).toEqual(rows.map(({ time }) => Date.parse(time)));
  }
});

test('Parquet stores UTC, and its local midnights are found by the zone that pandas noted', () => {
  const element = { type: 'INT64', logical_type: { type: 'TIMESTAMP', unit: 'MILLIS', isAdjustedToUTC: true } };
  const cellOf = (time, zone) => cellMaker(element, Zone.named(zone))(BigInt(Date.parse(time)));
  expect(cellOf('2024-07-03T04:00Z', 'America/New_York')).toBe('2024-07-03T00:00:00-04:00');
  expect(cellOf('2024-07-02T18:30Z', 'Asia/Kolkata')).toBe('2024-07-03T00:00:00+05:30');
  expect(cellOf('2024-07-03T05:00Z', 'America/New_York')).toBe('2024-07-03T05:00:00Z');
});
