import type { Writable } from 'node:stream';
import { columnsOf, type FieldValue, type RecordShape } from '../fields';
import type { Sink } from '../pipeline';
import { type AlertRecord, type MonitorRecord, RISK_FIELDS } from '../records';

/** Resolves once the stream has taken the lines, so a slow reader slows the writer instead of filling memory. */
export function writeLines(stream: Writable, lines: readonly string[]): Promise<void> {
  if (lines.length === 0) return Promise.resolve();
  return new Promise((resolve, reject) => {
    stream.write(`${lines.join('\n')}\n`, (error) => (error ? reject(error) : resolve()));
  });
}

export function csvLine(cells: readonly (string | FieldValue)[]): string {
  return cells.map((cell) => (typeof cell === 'string' ? csvText(cell) : String(cell ?? ''))).join(',');
}

/**
 * A leading apostrophe stops a spreadsheet from running the text as a formula. Text that already looks guarded gets one
 * too, so that no two symbols come out the same. Quotes keep a leading # from passing for a comment.
 */
function csvText(text: string): string {
  const inert = /^'*[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /[",;#\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

export function alertLine({ status, severity, time, message, revised, withdrawn }: AlertRecord): string {
  const label = withdrawn ? 'withdrawn' : status === 'resolved' ? status : severity;
  return `${label.toUpperCase()} ${time} ${message}${revised ? ' (revised)' : ''}`;
}

export function jsonLinesSink(stream: Writable, wanted: (record: MonitorRecord) => boolean = () => true): Sink {
  return {
    write: (records) =>
      writeLines(
        stream,
        records.filter(wanted).map((record) => JSON.stringify(record)),
      ),
  };
}

/**
 * One row for each risk record, and each of a symbol's days. A table has one shape, so the other types are left out. A row cannot be taken back, so
 * a column tells one that replaces or withdraws an earlier row.
 */
export function csvSink(stream: Writable, shape: RecordShape): Sink {
  const columns = columnsOf(RISK_FIELDS, shape);
  const ending = (revision: string | null, type: string) => (shape.daily ? [revision, type] : [revision]);
  const isRow = (type: string) => type === 'risk' || type === 'day';
  const cellsOf = (record: MonitorRecord) => {
    if (record.type === 'withdrawn' && isRow(record.record) && record.symbol !== null)
      return [[record.symbol, record.time, ...columns.map(() => null), ...ending('withdrawn', record.record)]];
    if (record.type !== 'risk' && !(record.type === 'day' && 'symbol' in record)) return [];
    const revision = record.revised ? 'revised' : null;
    return [[record.symbol, record.time, ...columns.map(({ read }) => read(record)), ...ending(revision, record.type)]];
  };
  let header = [csvLine(['symbol', 'time', ...columns.map(({ name }) => name), ...ending('revision', 'type')])];
  return {
    write(records) {
      const rows = records.flatMap(cellsOf).map(csvLine);
      const lines = [...header, ...rows];
      header = [];
      return writeLines(stream, lines);
    },
  };
}
