import { type Input, InputError, type Reading } from '../input';
import { parseMessage } from '../message';
import type { Remarks } from '../remarks';
import { readTable } from '../tables/read-table';
import { SAMPLE_ROWS } from '../tables/table';
import { delimitedTable } from './delimited';
import { type Line, readLines } from './lines';

/** A file or a pipe. */
export interface Source {
  /** For messages. */
  readonly file: string;
  /** From the start. It can be read once. */
  readonly chunks: AsyncIterable<Buffer>;
  /** Of a regular file, for the formats that are not read from the start. */
  readonly path: string | undefined;
}

/** A file's inputs in its own order. The content decides the format, not the name. */
export async function* readInputs(
  { file, chunks }: Source,
  reading: Reading,
  remarks: Remarks,
): AsyncGenerator<Input[]> {
  const { warn } = remarks;
  const lines = readLines(chunks, file, warn);
  try {
    let head: Line[] = [];
    // JSON Lines need no sample, so a live pipe is answered line by line.
    const isMessage = (text: string) => /^\s*\{\s*"/.test(text) || (reading.fields !== undefined && isList(text));
    const isJson = () => head.slice(0, 5).some(({ text }) => isMessage(text));
    while (head.length < SAMPLE_ROWS && !isJson()) {
      const next = await lines.next();
      if (next.done) break;
      head = head.concat(next.value);
    }
    if (head.length === 0) throw new InputError(`${file} is empty`);
    const opensList = /^\s*\[\s*(\{|$)/.test(head[0].text) && !(reading.fields?.startsInList && isList(head[0].text));
    if (opensList || (head[0].text.trim() === '{' && !isJson())) {
      throw new InputError(`${file} is one JSON document; give JSON Lines, with one object on each line`);
    }
    if (!isJson()) {
      // Not an error, because one config file may serve both a live feed and its history.
      if (reading.fields) warn(`${file} is CSV, so --fields does not apply; --column chooses its values`);
      yield* readTable(delimitedTable(head, lines), reading, file, remarks);
      return;
    }

    const read = ({ row, text }: Line) => parseMessage(text, reading, { file, row });
    yield head.map(read);
    for await (const batch of lines) yield batch.map(read);
  } finally {
    await lines.return(undefined);
  }
}

/** Some feeds send each message as a list, which `--fields` can read. */
function isList(line: string): boolean {
  return /^\s*\[\s*["\d{[-]/.test(line) && line.trimEnd().endsWith(']');
}
