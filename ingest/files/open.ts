import { type Input, InputError, type Reading } from '../input';
import type { Remarks } from '../remarks';
import { readTable } from '../tables/read-table';
import type { Table } from '../tables/table';
import { delimitedTable } from './delimited';
import { checkEncoding, decode } from './formats/encoding';
import { printable } from './formats/faults';
import { gunzipped } from './formats/gzip';
import { readDocument } from './formats/json/document';
import { layoutOf } from './formats/json/layout';
import { readJsonLines } from './formats/json/json-lines';
import { Lookahead } from './formats/lookahead';
import { parquetTable } from './formats/parquet/parquet';
import { containerOf, refuseOtherText, SIGNATURE_BYTES } from './formats/signatures';
import { Stored } from './formats/stored';
import { isWorkbook, workbookTable } from './formats/xlsx/workbook';
import { zipEntries } from './formats/zip';
import { chooseEntry } from './formats/zip-choice';
import { type Line, readLines } from './lines';
import { datedByDay } from './local-dates';

const MOST_ARCHIVES = 2;
/** No message is shorter, and it is enough to show UTF-16 and UTF-32. */
const SHORTEST_HEAD_BYTES = 16;

/** A file or a pipe. */
export interface Source {
  /** For messages. */
  readonly file: string;
  /** From the start. It can be read once. */
  readonly chunks: AsyncIterable<Buffer>;
  /** Of a regular file, for the formats that are not read from the start. */
  readonly path: string | undefined;
}

/** A source, or what lies within archives. */
interface Content extends Source {
  /** Those around it, outermost first. */
  readonly archives: readonly string[];
  /** Of the outermost file, so that archives within archives share one limit on expansion. */
  readonly packedBytes: () => number;
}

/** What a file holds, with the reading and remarks that are left for it once its archives are opened. */
export type Opened = { readonly reading: Reading; readonly remarks: Remarks } & (
  | { readonly type: 'table'; readonly table: Table }
  | { readonly type: 'lines'; readonly lines: AsyncIterable<Line[]> }
  | { readonly type: 'document'; readonly text: AsyncIterable<string> }
);

/** A file's inputs in its own order. */
export async function* readInputs(source: Source, reading: Reading, remarks: Remarks): AsyncGenerator<Input[]> {
  for await (const opened of open(source, reading, remarks))
    yield* datedByDay(inputsOf(opened, source.file), source.file, remarks);
}

function inputsOf(opened: Opened, file: string): AsyncGenerator<Input[]> {
  const { reading, remarks } = opened;
  switch (opened.type) {
    case 'table':
      return readTable(opened.table, reading, file, remarks);
    case 'lines':
      return readJsonLines(opened.lines, reading, file, remarks);
    case 'document':
      return readDocument(opened.text, reading, file, remarks);
  }
}

/** It yields once, and closes the file when it is resumed. The content decides the format, not the name. */
export async function* open(source: Source, reading: Reading, remarks: Remarks): AsyncGenerator<Opened> {
  if (reading.encoding !== undefined) checkEncoding(reading.encoding);
  let bytesRead = 0;
  async function* counted() {
    for await (const chunk of source.chunks) {
      bytesRead += chunk.length;
      yield chunk;
    }
  }
  yield* openContent({ ...source, chunks: counted(), archives: [], packedBytes: () => bytesRead }, reading, remarks);
}

async function* openContent(content: Content, reading: Reading, remarks: Remarks): AsyncGenerator<Opened> {
  const { file, path, archives } = content;
  const chunks = new Lookahead(content.chunks);
  const found = (topic: string, fact: string) =>
    remarks.found(topic, topic === 'format' ? [fact, ...archives.toReversed()].join(' in ') : fact);
  const own = { ...remarks, found };
  const within = (archive: string, inner: AsyncIterable<Buffer>, packedBytes: () => number): Content => {
    if (archives.length === MOST_ARCHIVES) {
      throw new InputError(`${file} has archives nested beyond the limit of ${MOST_ARCHIVES} deep; unpack it first`);
    }
    return { file, chunks: inner, path: undefined, archives: [...archives, archive], packedBytes };
  };
  let stored: Stored | undefined;
  try {
    const head = await headOf(chunks);
    const container = containerOf(head, file);
    if (container === 'text') {
      yield await openText(decode(chunks, head, reading.encoding, file, own), reading, file, own);
      return;
    }
    if (container === 'gzip') {
      const { packedBytes } = content;
      yield* openContent(within('gzip', gunzipped(chunks, packedBytes, file), packedBytes), reading, remarks);
      return;
    }

    stored = path === undefined ? await Stored.spool(chunks, file) : Stored.open(path, file);
    if (container === 'parquet') {
      warnOfUnused(['fields', 'sheet'], 'Parquet', reading, file, remarks);
      yield { type: 'table', table: await parquetTable(stored, file, own), reading, remarks };
      return;
    }
    const packedBytes = path === undefined ? content.packedBytes() : stored.size;
    const entries = await zipEntries(stored, packedBytes, file);
    if (isWorkbook(entries)) {
      warnOfUnused(['fields'], 'a workbook', reading, file, remarks);
      yield { type: 'table', table: await workbookTable(entries, reading.sheet, file, own), reading, remarks };
      return;
    }
    const [entry, sheet] = await chooseEntry(entries, reading.sheet, file, remarks);
    const inner = within(`zip, as "${printable(entry.name)}"`, entry.chunks(), () => packedBytes);
    yield* openContent(inner, { ...reading, sheet }, remarks);
  } finally {
    chunks.close();
    stored?.close();
  }
}

/** Stops at the end of a line, so that a live pipe is answered line by line. */
async function headOf(chunks: Lookahead<Buffer>): Promise<Buffer> {
  let head = Buffer.alloc(0);
  const isEnough = () =>
    head.length >= (head.includes('\n') && !head.includes(0) ? SHORTEST_HEAD_BYTES : SIGNATURE_BYTES);
  while (!isEnough() && (await chunks.more())) head = Buffer.concat(chunks.held);
  return head;
}

async function openText(
  pieces: AsyncIterable<string>,
  reading: Reading,
  file: string,
  remarks: Remarks,
): Promise<Opened> {
  const text = new Lookahead(pieces);
  const layout = await layoutOf(text, reading);
  if (layout === 'document') return { type: 'document', text, reading, remarks };
  if (layout === 'lines') {
    warnOfUnused(['sheet'], 'JSON Lines', reading, file, remarks);
    return { type: 'lines', lines: readLines(text, file), reading, remarks };
  }
  refuseOtherText(text.held.join(''), file);
  warnOfUnused(['fields', 'sheet'], 'CSV', reading, file, remarks);
  return { type: 'table', table: await delimitedTable(readLines(text, file), file, remarks), reading, remarks };
}

/** Not an error, because one command or config file may serve files of several formats, and a live feed. */
function warnOfUnused(
  flags: readonly ('fields' | 'sheet')[],
  format: string,
  reading: Reading,
  file: string,
  { warn }: Remarks,
): void {
  for (const flag of flags.filter((each) => reading[each] !== undefined)) {
    warn(
      `${file} is ${format}, so --${flag} does not apply${flag === 'fields' ? '; --column chooses its values' : ''}`,
    );
  }
}
