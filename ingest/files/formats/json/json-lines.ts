import type { Input, Reading } from '../../../input';
import { parseMessage } from '../../../message';
import type { Remarks } from '../../../remarks';
import { SAMPLE_ROWS } from '../../../tables/table';
import type { Line } from '../../lines';
import { Lookahead } from '../lookahead';
import { MOST_SAMPLE_CHARACTERS } from '../sample';
import { type JsonRecord, readRecords } from './record-table';
import { isDated, isMessage, isVendorRecord, parseJson } from './records';

export async function* readJsonLines(
  runs: AsyncIterable<Line[]>,
  reading: Reading,
  file: string,
  remarks: Remarks,
): AsyncGenerator<Input[]> {
  const lines = new Lookahead(runs);
  remarks.found('format', 'JSON Lines');
  if (reading.fields || (await areMessages(lines, reading.column))) {
    for await (const run of lines) yield run.map(({ row, text }) => parseMessage(text, reading, { file, row }));
    return;
  }
  yield* readRecords(lineRecords(lines), [], reading, file, remarks);
}

export async function* lineRecords(lines: AsyncIterable<Line[]>): AsyncGenerator<JsonRecord[]> {
  for await (const run of lines) yield run.map(({ row, text }) => ({ row, text, value: parseJson(text.trim()) }));
}

/** The first message settles it, so a live pipe waits for no sample. */
async function areMessages(lines: Lookahead<Line[]>, column: string | undefined): Promise<boolean> {
  let count = 0;
  let characters = 0;
  let hasRecords = false;
  while (characters <= MOST_SAMPLE_CHARACTERS && (await lines.more())) {
    for (const { text } of lines.held[lines.held.length - 1]) {
      const value = parseJson(text.trim());
      if (isMessage(value, column)) return true;
      hasRecords ||= isVendorRecord(value) && isDated(value);
      characters += text.length;
      if (++count === SAMPLE_ROWS) return !hasRecords;
    }
  }
  return !hasRecords;
}
