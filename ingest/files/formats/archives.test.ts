import { readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { gzipSync } from 'node:zlib';
import { fixture, open, rowsOf, zip } from '../../../test/support/formats';
import { Stored } from './stored';

const CSV = '2024-01-12,1.5\n2024-01-15,2.5\n';
const ROWS = [
  ['2024-01-12', '1.5'],
  ['2024-01-15', '2.5'],
];
const REPORT = 'Status of the export\nGap of 64s found between 20240112021500 and 20240112021604.\n';

test.each([
  ['gzip', gzipSync(CSV)],
  ['gzip of several members', Buffer.concat([gzipSync(CSV.slice(0, 20)), gzipSync(CSV.slice(20))])],
  ['zip', zip({ 'a.txt': CSV })],
  ['zip with notes', zip({ 'a.txt': REPORT, README: '1,2', 'd/': '', 'd/a.dat': CSV, '__MACOSX/._a': '\0' })],
  ['gzip in zip', zip({ 'a.gz': gzipSync(CSV) })],
  ['zip in gzip', gzipSync(zip({ a: CSV }))],
])('reads %s', async (_name, bytes) => {
  expect(await rowsOf(bytes, {}, { chunkBytes: 7 })).toEqual(ROWS);
});

test('--sheet chooses among files by name or number, and otherwise reaches a workbook within', async () => {
  const two = zip({ 'x/a.csv': '2024-01-01,9', 'x/b.csv': CSV });
  await expect(open(two)).rejects.toThrow('f holds several files; choose one with --sheet: 1 "x/a.csv", 2 "x/b.csv"');
  for (const sheet of ['2', 'B.csv', 'x/b.csv']) expect(await rowsOf(two, { sheet })).toEqual(ROWS);
  await expect(open(zip({ 'a.csv': CSV }), { sheet: 'b.csv' })).rejects.toThrow('f has no file "b.csv"');
  const { facts } = await open(zip({ 'a.xlsx': fixture('mac.xlsx') }), { sheet: 'Second' });
  expect(facts).toEqual({ format: 'xlsx workbook in zip, as "a.xlsx"', sheet: 'Second' });
});

const bomb = () => Buffer.alloc(17e6, `${' '.repeat(4000)}\n`);
const altered = (bytes) => Buffer.from(bytes.toString('latin1').replace('1.5', '7.5'), 'latin1');

test.each([
  [/f is a damaged gzip file: it is cut short/, () => gzipSync(CSV).subarray(0, -3)],
  [/f is a damaged gzip file: incorrect data check/, () => altered(gzipSync(CSV, { level: 0 }))],
  [/f is a damaged zip .*: it is cut short/, () => zip({ a: CSV }).subarray(0, -30)],
  [/the checksum of a is wrong/, () => altered(zip({ a: CSV }, { stored: true }))],
  [/has a password/, () => zip({ a: CSV }, { flags: 1 })],
  [/empty zip archive/, () => zip({})],
  [/nested beyond the limit of 2/, () => gzipSync(gzipSync(gzipSync(CSV)))],
  [/beyond the limit of 200 times/, () => gzipSync(bomb())],
  [/beyond the limit of 200 times its/, () => zip({ a: bomb() })],
])('refuses with %s', async (message, make) => {
  await expect(open(make())).rejects.toThrow(message);
});

test('a large stream is kept in a file that has no name', async () => {
  async function* chunks() {
    for (let i = 0; i < 10; i++) yield Buffer.alloc(1_000_000, i);
  }
  const stored = await Stored.spool(chunks(), 'f');
  expect(readdirSync(tmpdir()).filter((name) => /^tailwatch-[\da-f-]{36}$/.test(name))).toEqual([]);
  expect([...stored.read(999_999, 2), ...stored.read(9_999_999, 5)]).toEqual([0, 1, 9]);
  stored.close();
});
