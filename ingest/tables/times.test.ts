import fc from 'fast-check';
import { DateTime } from 'luxon';
import { read, shortTime } from '../../test/support/tables';
import { DAY_MS } from '../time';
import { Zone } from '../zone';

const table = (times, header = 'date') => [`${header};close`, ...times.map((time) => `${time};5`)].join('\n');
async function timesOf(times, reading = {}, header = undefined) {
  const { inputs } = await read(table(times, header), reading);
  return inputs.map(({ timeMs, reason }) => reason ?? shortTime(timeMs));
}
const NEW_YORK = { timezone: Zone.named('America/New_York') };

test.each([
  ['31/01/2024', '01/02/2024'],
  ['1/31/24', '2/1/24'],
  ['31.01.24', '01.02.24'],
  ['31-Jan-24', '1-Feb-24'],
  ['31JAN2024', '01FEB2024'],
  ['Wednesday, January 31st, 2024', 'Thursday, February 1st, 2024'],
  ['31. Januar 2024', '1. Februar 2024'],
  ['31 janv. 2024', '1er févr. 2024'],
  ['31 de enero de 2024', '1 de febrero de 2024'],
  ['2024年1月31日', '2024年2月1日'],
  ['2024.01.31', '2024.02.01'],
  [20_240_131, 20_240_201],
  [31_012_024, 1_022_024],
  [45_322, 45_323],
  ...[1, 1e3, 1e6].map((unit) => [1_706_659_200 * unit, 1_706_745_600 * unit]),
  ['1706659200000000000', '1706745600000000000'],
  ['1706659200000', '1706745600000000'],
])('reads %s and %s', async (...times) => {
  expect(await timesOf(times)).toEqual(['2024-01-31', '2024-02-01']);
});

test.each([
  [['2024-01-31;09:30', '2024-01-31;16:00:05'], 'date;time'],
  [['31.01.2024;9:30 AM', '31.01.2024;4:00:05 PM'], 'Datum;Uhrzeit'],
  [['20240131;93000', '20240131;160005'], '<DATE>;<TIME>'],
  [['45322;0,395833333', '45322;0,666724537'], 'date;time'],
  [['45322,395833333', '45322,666724537']],
  [['20240131 093000', '20240131 160005']],
  [['20240131093000', '20240131160005']],
  [['2024-01-31 04:30:00-05:00', '2024-01-31 17:00:05 CET']],
  [['2024-01-31 04:30:00 EST', '2024-01-31 11:00:05 America/New_York']],
  [['Wed Jan 31 09:30:00 2024', 'Wed Jan 31 16:00:05 2024']],
])('reads the times of day in %j', async (times, header = undefined) => {
  expect(await timesOf(times, {}, header)).toEqual(['2024-01-31T09:30', '2024-01-31T16:00:05']);
});

test.each([
  [['1929-10-28', '1929-10-29']],
  [['10/28/1929', '10/29/1929']],
  [[-1_267_920_000, -1_267_833_600]],
  [[-1_267_920_000_000, -1_267_833_600_000]],
  [[10_894, 10_895]],
])('reads %j, before 1970', async (times) => {
  expect(await timesOf(times)).toEqual(['1929-10-28', '1929-10-29']);
});

test('epochs pass through 1970 in any unit', async () => {
  for (const unit of [86_400, 86_400_000]) {
    expect(await timesOf([-unit, 0, unit])).toEqual(['1969-12-31', '1970-01-01', '1970-01-02']);
  }
});

test.each([[['2023-10', '2024-01']], [[202_310, 202_401]], [['Oct 2023', 'Jan 2024']], [['2023Q4', '2024Q1']]])(
  'the periods %j are dated by their first days',
  async (times) => expect(await timesOf(times)).toEqual(['2023-10-01', '2024-01-01']),
);

describe('day and month', () => {
  const FIRSTS = ['01/02/2024', '01/03/2024', '01/04/2024'];

  test('are asked for where the column leaves them open', async () => {
    await expect(timesOf(FIRSTS)).rejects.toThrow(/cannot tell day from month in "01\/02\/2024"; give --date-format/);
    expect((await timesOf(FIRSTS, { dateFormat: 'DD/MM/YYYY' }))[0]).toBe('2024-02-01');
    expect((await timesOf(FIRSTS, { dateFormat: '%m/%d/%Y' }))[0]).toBe('2024-01-02');
  });

  test('stay open for the firsts of months over several years', async () => {
    const months = Array.from({ length: 36 }, (_, i) => `01/${1 + (i % 12)}/${2020 + Math.floor(i / 12)}`);
    await expect(timesOf(months)).rejects.toThrow(/cannot tell day from month/);
  });

  test('are settled by one date far past the sample, and the rows that waited on disk come back whole', async () => {
    const clock = (second) => new Date(1000 * second).toISOString().slice(11, 19);
    const times = Array.from(
      { length: 120_000 },
      (_, i) => `${11 + Math.floor(i / 60_000)}/02/2024 ${clock(i % 60_000)}`,
    );
    const { inputs } = await read(table([...times, '13/02/2024 00:00:00']));
    const expected = (i) => Date.UTC(2024, 1, 11 + Math.floor(i / 60_000), 0, 0, i % 60_000);
    expect(inputs).toHaveLength(120_001);
    expect(inputs.findIndex(({ timeMs }, i) => timeMs !== expected(i))).toBe(-1);
  });

  test('may not be mixed, nor contradict --date-format', async () => {
    await expect(timesOf(['13/01/2024', '01/14/2024'])).rejects.toThrow(/mixes orders of day and month/);
    await expect(timesOf(['13/01/2024', '14/01/2024'], { dateFormat: 'mdy' })).rejects.toThrow(/says month first/);
  });

  test('that a spreadsheet swapped wherever it could are refused', async () => {
    const days = Array.from({ length: 90 }, (_, i) => DateTime.utc(2024, 1, 1).plus({ days: i }));
    const times = days.map((day) => day.toFormat(day.day <= 12 ? 'dd/MM/yyyy' : 'MM/dd/yyyy'));
    await expect(timesOf(times)).rejects.toThrow(/swapped in some of them/);
  });

  test('are read rightly or asked for, whatever the spelling, the spacing and the direction', async () => {
    const formats = ['dd/MM/yyyy', 'M/d/yyyy', 'dd.MM.yy', 'MM/dd/yy', 'dd-MM-yy', 'yy-MM-dd', 'd-MMM-yy', 'ddMMyyyy'];
    const series = fc.record({
      format: fc.constantFrom(...formats),
      start: fc.integer({ min: 0, max: 20_000 }),
      step: fc.constantFrom({ days: 1 }, { days: 7 }, { months: 1 }),
      count: fc.integer({ min: 5, max: 40 }),
      isReversed: fc.boolean(),
    });
    let readCount = 0;
    await fc.assert(
      fc.asyncProperty(series, async ({ format, start, step, count, isReversed }) => {
        const days = [DateTime.fromMillis(start * DAY_MS, { zone: 'utc', locale: 'en-US' })];
        while (days.length < count) days.push(days.at(-1).plus(step));
        if (isReversed) days.reverse();
        const times = await timesOf(days.map((day) => day.toFormat(format))).catch((error) => error);
        if (times instanceof Error) return void expect(times.message).toContain('--date-format');
        readCount++;
        expect(times).toEqual(days.map((day) => day.toISODate()));
      }),
      { numRuns: 300 },
    );
    expect(readCount).toBeGreaterThan(150);
  });
});

describe('--timezone', () => {
  test('applies to times of day without an offset, and not to dates or epochs', async () => {
    expect(await timesOf(['2024-01-31 09:30', '2024-07-01 09:30', '2024-07-02 09:30Z'], NEW_YORK)).toEqual([
      '2024-01-31T14:30',
      '2024-07-01T13:30',
      '2024-07-02T09:30',
    ]);
    expect(await timesOf(['2024-01-31'], NEW_YORK)).toEqual(['2024-01-31']);
    expect(await timesOf([1_706_693_400], NEW_YORK)).toEqual(['2024-01-31T09:30']);
    expect(await timesOf(['2024-01-31 09:30'], NEW_YORK, 'Time (UTC)')).toEqual(['2024-01-31T09:30']);
  });

  test('keeps rows in sequence through the hour that repeats, in either direction', async () => {
    const times = ['00:00', '00:30', '01:00', '01:30', '01:00', '01:30', '02:00', '02:30'].map(
      (at) => `2024-11-03 ${at}`,
    );
    const expected = times.map((_, i) => shortTime(Date.UTC(2024, 10, 3, 4, 30 * i)));
    expect(await timesOf(times, NEW_YORK)).toEqual(expected);
    expect(await timesOf(times.toReversed(), NEW_YORK)).toEqual(expected.toReversed());
  });

  test('rejects a time that the clocks skip', async () => {
    expect(await timesOf(['2024-03-10 01:30', '2024-03-10 02:30', '2024-03-10 03:30'], NEW_YORK)).toEqual([
      '2024-03-10T06:30',
      'time "2024-03-10 02:30" does not exist in America/New_York: the clocks skip it',
      '2024-03-10T07:30',
    ]);
  });

  test('is asked for where an abbreviation names several zones', async () => {
    await expect(timesOf(['2024-01-31 09:30 IST'])).rejects.toThrow(/several zones share; give --timezone/);
    expect(await timesOf(['2024-01-31 09:30 IST'], { timezone: Zone.named('Asia/Kolkata') })).toEqual([
      '2024-01-31T04:00',
    ]);
  });
});

test('a count of rows is not taken for times', async () => {
  await expect(timesOf([1, 2, 3], {}, 'day')).rejects.toThrow(/cannot tell what times such as "1"/);
});
