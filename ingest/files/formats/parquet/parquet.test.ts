import { fixture, fixturePath, open, rowsOf } from '../../../../test/support/formats';
import { readRuns } from './runs';

test('reads each type', async () => {
  const { rows, said } = await open(fixture('types.parquet'), {}, { path: fixturePath('types.parquet') });
  expect(rows[0].map((_, i) => rows.map((cells) => cells[i]))).toEqual([
    ['utc', '2024-01-02T09:30:00.123Z', '1969-12-31T23:59:59.999Z', ''],
    ['local', '2024-01-02T09:30:00.123', '1969-12-31T23:59:59.999', ''],
    ['ms', '2024-01-02T09:30:00.123Z', '1969-12-31T23:59:59.999Z', ''],
    ['day', '2024-01-02', '1954-01-04', ''],
    ['clock', '09:30:00', '23:59:59.500', ''],
    ['decimal', 1234.567, -0.003, ''],
    ['single', 1.1, 16_777_216, ''],
    ['long', '1704187800123999999', '-1', ''],
    ['unsigned', 4_294_967_295, 0, ''],
    ['text', 'Nestlé', '', 'last'],
    ['mid.c', 1.5, '', ''],
  ]);
  expect(said).toEqual([expect.stringContaining('passing over "list.')]);
  const [, later, earlier] = await rowsOf(fixture('int96.parquet'));
  expect([later[0], earlier[0]]).toEqual(['2024-01-02T09:30:00.123Z', '1969-12-31T23:59:59.999Z']);
});

test.each(['snappy', 'gzip', 'zstd', 'delta'])('reads the pages and row groups of %s.parquet', async (name) => {
  const day = (i) => new Date(Date.UTC(2024, 0, 1 + i)).toISOString().slice(0, 10);
  const rows = Array.from({ length: 60 }, (_, i) => [day(i), 'AB'[i % 2], i % 7 === 3 ? '' : 100 + i / 4]);
  expect(await rowsOf(fixture(`${name}.parquet`))).toEqual([['date', 'symbol', 'close'], ...rows]);
});

test('a pandas frame has the header of its CSV', async () => {
  expect((await rowsOf(fixture('pandas.parquet'))).slice(0, 4)).toEqual([
    ['Price', 'Close', 'Close', 'Volume', 'Volume'],
    ['Ticker', 'AAA', 'BBB', 'AAA', 'BBB'],
    ['Date', '', '', '', ''],
    ['2024-01-02T00:00:00', 1.5, 2.5, 10, 20],
  ]);
});

test('damage is named', async () => {
  const bytes = fixture('gzip.parquet');
  await expect(open(bytes.subarray(0, -1))).rejects.toThrow('f is a damaged Parquet file: it is cut short');
  bytes[60] ^= 1;
  await expect(open(bytes)).rejects.toThrow("a page's checksum is wrong");
});

test('runs are unpacked from the lowest bit, and never beyond their page', () => {
  expect([...readRuns(Buffer.from('0388c6fa0405', 'hex'), 3, 10)]).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 5, 5]);
  expect([...readRuns(Buffer.from('feffffff0f01', 'hex'), 1, 2)]).toEqual([1, 1]);
});
