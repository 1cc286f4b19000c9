import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { fixture, open, rowsOf, workbook, zip } from '../../test/support/formats';
import { InputError } from '../input';

const hex = (digits) => Buffer.from(digits.padEnd(64, '0'), 'hex');

test.each([
  [/old .xls workbook/, hex('d0cf11e0a1b11ae1')],
  [/7z archive/, hex('377abcaf271c')],
  [/xz -dc/, hex('fd377a585a00')],
  [/bzip2 -dc/, 'BZh91AY&SY'],
  [/PDF/, '%PDF-1.7\n'],
  [/tar archive/, gzipSync(`${'a.csv'.padEnd(257, '\0')}ustar\0`)],
  [/OpenDocument/, zip({ mimetype: 'x', 'META-INF/manifest.xml': '<m/>' })],
  [/web page titled "429 Too Many Requests"/, '\n<!DOCTYPE html>\n<html><title>429 Too Many Requests</title>'],
  [/XML that says "Access Denied"/, '<?xml version="1.0"?>\n<Error><Message>Access Denied</Message></Error>'],
  [/Git LFS pointer/, 'version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n'],
  [/is not text/, Buffer.from(Array.from({ length: 200 }, (_, i) => 1 + ((i * 37) % 127)))],
])('says what a file is: %s', async (message, content) => {
  await expect(open(content)).rejects.toThrow(message);
});

test.each(['<DATE>', '<TITLE>', 'PAR1', '[Date]', 'BZh'])('a table may start with %s', async (first) => {
  expect((await rowsOf(`${first},x\n2024-01-12,1`))[0]).toEqual([first, 'x']);
});

test('tells how a file is read, and which flags it has no use for', async () => {
  const { facts, said } = await open(gzipSync('\ufeffa;b\n2024-01-12;1'), { sheet: '2' });
  expect(facts).toEqual({
    format: 'delimited text in gzip',
    encoding: 'UTF-8 with a byte-order mark',
    separator: 'semicolon',
  });
  expect(said).toEqual(['f is CSV, so --sheet does not apply']);
});

async function expectNoCrash(content) {
  const rows = await rowsOf(content).catch((error) => (error instanceof InputError ? [] : Promise.reject(error)));
  const values = rows.flatMap((row) => (row?.kind ? [row.value, row.timeMs] : row));
  expect(values.filter((value) => (typeof value === 'number' ? !Number.isFinite(value) : value === null))).toEqual([]);
}

const numRuns = 40;
const edits = fc.array(fc.tuple(fc.nat({ max: 1e6 }), fc.nat(255), fc.constantFrom(1, 1, 1, 0, 9)), {
  minLength: 1,
  maxLength: 3,
});
const mutated = (valid, changes) =>
  changes.reduce((bytes, [place, byte, removed]) => {
    const at = place % bytes.length;
    return Buffer.concat([bytes.subarray(0, at), Buffer.of(byte), bytes.subarray(at + removed)]);
  }, Buffer.from(valid));
const CSV = 'date;"close"\n12.01.2024;"1,5"\n15.01.2024;2,5\n';

test.each([
  ['CSV', CSV],
  ['UTF-16', Buffer.from(CSV, 'utf16le')],
  ['aligned text', 'date        a    b\n2024-01-12  1.5  2\n2024-01-13       3\n'],
  ['gzip', gzipSync(CSV)],
  ['zip', zip({ a: CSV, 'b.txt': 'some words' })],
  ['JSON', '{"symbol":"X","a":{"t":[1705017600,1705104000],"c":[1.5,2e3]},"b":[{"date":"2024-01-12","c":1}]}'],
  ['JSON Lines', '{"time":1705017600,"price":1.5}\n{"date":"2024-01-12","close":1e3}\n'],
  ...['cells.xlsx', 'types.parquet', 'snappy.parquet', 'zstd.parquet', 'delta.parquet'].map((name) => [
    name,
    fixture(name),
  ]),
])('damaged %s gives rows or an InputError', async (_name, valid) => {
  await fc.assert(
    fc.asyncProperty(edits, (changes) => expectNoCrash(mutated(valid, changes))),
    { numRuns },
  );
});

test('so does a damaged sheet in a sound archive', async () => {
  const rows =
    '<row r="1"><c r="A1" s="0"><v>45000.5</v></c><c r="C1" t="b"><v>1</v></c></row><mergeCell ref="C1:D2"/>';
  await fc.assert(
    fc.asyncProperty(edits, (changes) => expectNoCrash(workbook(mutated(rows, changes)))),
    { numRuns },
  );
});

test('so do any bytes, and any JSON', async () => {
  const piece = fc.constantFrom(...',;"\n\t #[]{}:\0=', '2024-01-12', '1.5', '"t"', '"data"', '1705017600', 'sep=');
  const key = fc.constantFrom('t', 'c', 'data', 'columns', 'index', 'symbol', '0', '2024-01-12', 'AA', '__proto__');
  const leaf = fc.constantFrom(null, 1.5, 1_705_017_600, '2024-01-12', 'x');
  const json = fc.object({ key, values: [leaf], maxDepth: 3, maxKeys: 3 }).map((value) => JSON.stringify(value));
  const text = fc.array(piece, { size: 'medium' }).map((all) => all.join(''));
  await fc.assert(fc.asyncProperty(fc.oneof(fc.uint8Array(), text, json), expectNoCrash), { numRuns: 8 * numRuns });
});
