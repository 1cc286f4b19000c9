import { type Input, InputError, quoted, type Reading, type Rejection } from '../../../input';
import type { Remarks } from '../../../remarks';
import { readTable } from '../../../tables/read-table';
import { type Cell, type Row, SAMPLE_ROWS, type Table } from '../../../tables/table';
import { Lookahead } from '../lookahead';
import { MOST_SAMPLE_CHARACTERS, tableOf, tooWide } from '../sample';
import { cellOf, fieldsOf, isObject } from './records';

const MOST_KEYS = 8000;
const SHORT_NAMES = new Map([
  ['t', 'time'],
  ['o', 'open'],
  ['h', 'high'],
  ['l', 'low'],
  ['c', 'close'],
  ['v', 'volume'],
]);

export interface JsonRecord {
  /** Its line, or its place in a document's series, counted from 1. */
  readonly row: number;
  /** Undefined if it is not valid JSON. */
  readonly value: unknown;
  /** What `value` was read from. */
  readonly text: string;
}

/** Reads objects or lists as the rows of a table. `header` has the rows of names for lists, if they have any. */
export async function* readRecords(
  runs: AsyncIterable<readonly JsonRecord[]>,
  header: readonly (readonly Cell[])[],
  reading: Reading,
  file: string,
  remarks: Remarks,
): AsyncGenerator<Input[]> {
  const { table, rejections } = await recordTable(runs, header, reading.column, file, remarks);
  const rowOf = (input: Input | undefined) => input?.origin.row ?? 0;
  for await (const inputs of readTable(table, reading, file, remarks)) {
    const later = rejections.findIndex((rejection) => rowOf(rejection) > rowOf(inputs.at(-1)));
    const due = rejections.splice(0, later < 0 ? rejections.length : later);
    yield due.length === 0 ? inputs : [...inputs, ...due].sort((a, b) => rowOf(a) - rowOf(b));
  }
  if (rejections.length > 0) yield rejections;
}

/** The records that make no row are added to `rejections` as the table is read. `column` is the key that `--column` names. */
export async function recordTable(
  runs: AsyncIterable<readonly JsonRecord[]>,
  header: readonly (readonly Cell[])[],
  column: string | undefined,
  file: string,
  remarks: Remarks,
): Promise<{ table: Table; rejections: Rejection[] }> {
  const records = new Lookahead(runs);
  const sample = await sampleOf(records, file);
  const areLists = 2 * sample.filter(Array.isArray).length > sample.filter(Boolean).length;
  const keys = areLists
    ? []
    : [...new Set(sample.filter(isObject).flatMap((each) => fieldsOf(each).map(([key]) => key)))];
  if (keys.length > MOST_KEYS) throw new InputError(`${file} has more than the limit of ${MOST_KEYS} different keys`);
  const places = new Map(keys.map((key, i) => [key, i]));
  let warned = false;

  const cellsOf = (value: unknown, row: number): Cell[] | undefined => {
    if (areLists) return Array.isArray(value) ? value.map(cellOf) : undefined;
    if (!isObject(value)) return undefined;
    const cells = new Array<Cell>(keys.length).fill('');
    for (const [key, field] of fieldsOf(value)) {
      const place = places.get(key);
      if (place !== undefined) cells[place] = cellOf(field);
      else if (!warned && field !== null) {
        warned = true;
        remarks.warn(
          `${file} row ${row}: keys that the first ${SAMPLE_ROWS} records lack, such as ${quoted(key)}, are not read`,
        );
      }
    }
    return cells;
  };

  const rejections: Rejection[] = [];
  async function* rows(): AsyncGenerator<Row[]> {
    const names = areLists ? header : [keys];
    yield names.map((cells) => ({ row: 0, cells: spelledOut(cells, column) }));
    for await (const run of records) {
      const read = [];
      for (const { row, value, text } of run) {
        const cells = cellsOf(value, row);
        if (cells?.some((cell) => cell !== '')) read.push({ row, cells });
        if (cells) continue;
        const fault = value === undefined ? 'not valid JSON' : `expected ${areLists ? 'a list' : 'an object'}`;
        rejections.push({ reason: `${fault}: ${quoted(text)}`, origin: { file, row } });
      }
      yield read;
    }
  }

  return { table: await tableOf(rows(), file), rejections };
}

async function sampleOf(records: Lookahead<readonly JsonRecord[]>, file: string): Promise<unknown[]> {
  const sample: unknown[] = [];
  let characters = 0;
  while (sample.length < SAMPLE_ROWS && (await records.more())) {
    for (const { value, text } of records.held[records.held.length - 1].slice(0, SAMPLE_ROWS - sample.length)) {
      sample.push(value);
      characters += text.length;
    }
    if (characters > MOST_SAMPLE_CHARACTERS) throw tooWide(file);
  }
  return sample;
}

/** Writes `4. close`, and the `c` of a bar, as `close`. The key that `--column` names is left alone. */
function spelledOut(keys: readonly Cell[], column: string | undefined): Cell[] {
  const isBar = keys.includes('t') && keys.includes('c') && (keys.includes('o') || keys.length <= 3);
  return keys.map((key) => {
    if (typeof key !== 'string' || key === column) return key;
    const name =
      (isBar ? SHORT_NAMES.get(key) : undefined) ?? nestedName(key, keys) ?? key.replace(/^\d\d?[a-z]?\. /, '').trim();
    return keys.includes(name) ? key : name;
  });
}

/** `mid.c` as `close` and `bid.c` as `bid close`, where a bar is an object within the record. */
function nestedName(key: string, keys: readonly Cell[]): string | undefined {
  const [, outer, letter] = /^(\w+)\.([ohlcv])$/.exec(key) ?? [];
  if (!outer || !keys.includes(`${outer}.o`) || !keys.includes(`${outer}.c`)) return undefined;
  const name = SHORT_NAMES.get(letter) ?? letter;
  return /^(mid|bar|candle|ohlcv?|k)$/.test(outer) ? name : `${outer} ${name}`;
}
