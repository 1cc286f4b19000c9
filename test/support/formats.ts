import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, deflateRawSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { readInputs } from '../../ingest/files/open';

// Each row comes back as it reached `readTable`, so that these tests see the format and not the columns' meaning.
jest.mock('../../ingest/tables/read-table', () => ({
  async *readTable({ sample, rest, delimiter }, { symbol }) {
    const inputs = (rows) => rows.map(({ row, cells }) => ({ cells, delimiter, symbol, origin: { row } }));
    yield inputs(sample);
    for await (const rows of rest) yield inputs(rows);
  },
}));

// Jest cannot import an ES module on Node 20, so it gets the same code as a bundle.
jest.mock('../../ingest/files/formats/parquet/hyparquet', () => ({ loadHyparquet: () => mockHyparquet() }));
let hyparquet;
function mockHyparquet() {
  if (hyparquet) return hyparquet;
  const entryPoints = [join(__dirname, '../../ingest/files/formats/parquet/hyparquet.ts')];
  const [{ text }] = buildSync({ entryPoints, bundle: true, format: 'cjs', write: false }).outputFiles;
  const bundle = { exports: {} };
  new Function('module', text)(bundle);
  return (hyparquet = bundle.exports.loadHyparquet());
}

export const fixturePath = (name) => join(__dirname, '../fixtures/files', name);
export const fixture = (name) => readFileSync(fixturePath(name));

async function* chunksOf(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** Reads bytes as from a pipe, unless a `path` is given. `rows` has the cells of a table, or else the inputs. */
export async function open(content, reading = {}, { chunkBytes = 65_536, path = undefined } = {}) {
  const [inputs, said, facts] = [[], [], {}];
  const say = (message) => said.push(message);
  const remarks = { warn: say, inform: say, found: (topic, fact) => (facts[topic] = fact) };
  const source = { file: 'f', chunks: chunksOf(Buffer.from(content), chunkBytes), path };
  for await (const run of readInputs(source, { symbol: 'F', ...reading }, remarks)) inputs.push(...run);
  const rows = inputs.map((input) => ('cells' in input ? input.cells : (input.reason ?? input)));
  return { inputs, rows, said, facts };
}

export const rowsOf = async (...parameters) => (await open(...parameters)).rows;

/** A zip archive of `{name: content}`, after PKWARE's APPNOTE. */
export function zip(files, { stored = false, flags = 0 } = {}) {
  const [bodies, directory] = [[], []];
  let offset = 0;
  for (const [name, content] of Object.entries(files)) {
    const [path, bytes] = [Buffer.from(name), Buffer.from(content)];
    const packed = stored ? bytes : deflateRawSync(bytes, { level: 4 });
    const shared = Buffer.concat([
      words(2, 20, flags, stored ? 0 : 8, 0, 33),
      words(4, crc32(bytes), packed.length, bytes.length),
      words(2, path.length, 0),
    ]);
    directory.push(words(4, 0x02014b50), words(2, 20), shared, words(2, 0, 0, 0), words(4, 0, offset), path);
    bodies.push(Buffer.concat([words(4, 0x04034b50), shared, path, packed]));
    offset += bodies.at(-1).length;
  }
  const listing = Buffer.concat(directory);
  const end = [words(4, 0x06054b50, 0), words(2, bodies.length, bodies.length), words(4, listing.length, offset)];
  return Buffer.concat([...bodies, listing, ...end, words(2, 0)]);
}

function words(size, ...values) {
  const bytes = Buffer.alloc(size * values.length);
  values.forEach((value, i) => bytes.writeUIntLE(value, size * i, size));
  return bytes;
}

/** The least that a workbook needs around one sheet's rows. */
export function workbook(rows, others = {}) {
  return zip({
    'xl/workbook.xml': '<workbook><sheets><sheet name="S" r:id="a"/></sheets></workbook>',
    'xl/_rels/workbook.xml.rels': '<R><Relationship Id="a" Type="x/worksheet" Target="/xl/s.xml"/></R>',
    'xl/s.xml': `<x:worksheet><x:sheetData>${rows}</x:sheetData></x:worksheet>`,
    ...others,
  });
}
