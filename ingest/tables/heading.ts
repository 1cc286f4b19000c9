// Where a table's data begin, and what the rows above say about its columns.
import { InputError, quoted, type Reading } from '../input';
import { meaningOf, namesTime, plain } from '../names';
import { looksLikeTime } from '../time';
import { isComment, isDamaged } from './asides';
import { cellAt, type Cells, isGap, isNumeric, isWrittenTime, listed, quantile } from './cells';
import { dateFormatOf } from './date-format';
import { bareNumber } from './numeric-times';
import type { Cell, Row } from './table';
import { findTimeColumn } from './time-columns';

export interface Heading {
  /** One for each column, and all empty in a file without a header. */
  readonly names: readonly string[];
  /** Each column's symbol, where a row gives them. */
  readonly tickers: readonly string[] | undefined;
  /** The rows that gave the names and the symbols. */
  readonly headers: readonly Row[];
  /** Every row above the data. */
  readonly head: readonly Row[];
  /** The rest of the sample. It is not empty. */
  readonly body: readonly Row[];
  readonly time: number;
}

/** A title may have this many rows that pass for data, such as a date and a count. */
const MOST_DATED_TITLES = 3;
const METADATA =
  /^(units?|einheit|currency|multiplier|unitmultiplier|dimension|scale|decimals|frequency|source|collection|lastupdate|seriesdescription|description|comment)$/;

const texts = ({ cells = [] }: Row) => cells.map(String);
const filled = (cells: Cells) => cells.filter((cell) => cell !== '').length;
const isDatum = (cell: Cell) => isNumeric(cell) || looksLikeTime(cell);
const isNaming = (row: Row) => filled(texts(row)) > 1 && texts(row).some(namesTime) && !texts(row).some(isWrittenTime);
const isRecord = (row: Row) => {
  const { cells = [] } = row;
  const first = cells.findIndex(isDatum);
  return (
    first >= 0 &&
    cells.findLastIndex(isDatum) > first &&
    !isComment(cells.length > 0 && isDatum(cells[1]) && isWrittenTime(cells[1]) ? [] : cells) &&
    !(typeof cells[0] === 'string' && namesTime(cells[0]) && !cells.some(isWrittenTime))
  );
};

export function findHeading(sample: readonly Row[], reading: Reading, file: string): Heading {
  let records = sample.filter(isRecord);
  if (records.length === 0) records = sample.filter(({ cells = [] }) => cells.length > 1 && cells.some(looksLikeTime));
  if (records.length === 0) throw noTimes(sample, file);
  const naming = sample.find(
    (row) => isNaming(row) && row.row < records[records.length - 1].row && !texts(row).some(isNumeric),
  );
  const titles = records.filter(({ row }) => row < (naming?.row ?? 0));
  const isTitle = ({ cells = [] }: Row) =>
    filled(cells) < filled(texts(naming ?? sample[0])) || !isDatum(cells[0]) || titles.length <= 1;
  if (titles.length <= MOST_DATED_TITLES && titles.every(isTitle)) records = records.slice(titles.length);

  const width = quantile(
    records.map((row) => texts(row).length),
    0.5,
  );
  const above = sample.filter(({ row }) => row < records[0].row);
  const probable = aligned(texts(chooseNames(above, -1, width) ?? { row: 0, cells: [] }), records, width);
  const stacked = probable.map((name, i) =>
    namesTime(name)
      ? name
      : (above
          .filter(isLabelRow)
          .map((row) => String(cellAt(row, i)))
          .findLast(namesTime) ?? name),
  );
  const time =
    reading.timeColumn === undefined
      ? findTimeColumn(stacked, records, dateFormatOf(reading))
      : columnCalled(reading.timeColumn, stacked, '--time-column', file);
  if (time === undefined) throw noTimes(sample, file);

  const isNumbered = records.filter((row) => !Number.isNaN(bareNumber(cellAt(row, time)))).length > records.length / 2;
  const isTimed = (row: Row) => looksLikeTime(cellAt(row, time)) || (isNumbered && isNumeric(cellAt(row, time)));
  const firstTimed = sample.findIndex((row) => row.row >= records[0].row && isTimed(row));
  const head = sample.slice(0, firstTimed < 0 ? above.length : firstTimed);
  const isData = (row: Row) => isTimed(row) && texts(row).length > 1;
  const header = chooseNames(
    head.filter((row) => !isData(row)),
    time,
    width,
  );
  const columns = Array.from({ length: width }, (_, i) => i);
  const isBroken = (row: Row) =>
    row.cells ? isData(row) || isDamaged(row.cells, time, columns) : header !== undefined;
  // Rows without a readable time or value may lead the data, but a title has fewer cells.
  let start = head.length;
  while (
    start > 0 &&
    head[start - 1] !== header &&
    isBroken(head[start - 1]) &&
    (header || texts(head[start - 1]).length >= width)
  )
    start--;

  const heading = { head: sample.slice(0, start), body: sample.slice(start), time };
  if (!header) return { ...heading, names: columns.map(() => ''), tickers: undefined, headers: [] };
  const names = aligned(texts(header), records, width).map((name, i) =>
    i === time && namesTime(stacked[i] ?? '') ? stacked[i] : name,
  );
  if (time >= names.length) throw noTimes(sample, file);
  return { ...heading, ...withTickers(names, header, heading.head, time) };
}

/** By its name as written, then without case and punctuation, then by its number from 1. */
export function columnCalled(wanted: string, names: readonly string[], flag: string, file: string): number {
  const numbered = /^\d+$/.test(wanted) && +wanted <= names.length ? +wanted - 1 : -1;
  const alike = plain(wanted) === '' ? -1 : names.map(plain).indexOf(plain(wanted));
  const found = [names.indexOf(wanted), alike, numbered].find((i) => i >= 0);
  if (found !== undefined) return found;
  const choices = filled(names) > 0 ? listed(names.filter(Boolean)) : `numbered 1 to ${names.length}`;
  throw new InputError(`${file} has no column ${quoted(wanted)} for ${flag}; its columns are ${choices}`);
}

function noTimes(sample: readonly Row[], file: string): InputError {
  return new InputError(
    `${file}: found no rows with a date and a number; the first line is ${quoted(sample.at(0)?.cells?.join())}. ` +
      'Expected rows such as "2024-01-31,100.5" under a header such as "date,close"; see --time-column and --date-format',
  );
}

/** A row that could label columns: a title fills one cell and has no others. */
function isLabelRow({ cells = [] }: Row): boolean {
  return cells.length > 1 && !cells.some(isWrittenTime);
}

/** The row that names the most parts of a quote, or else the fullest, or else the lowest. */
function chooseNames(head: readonly Row[], time: number, width: number): Row | undefined {
  const scored = head.filter(isLabelRow).flatMap((row) => {
    const cells = texts(row);
    const others = cells.filter((_, i) => i !== time);
    const roles = others.map((name) => meaningOf(name)?.role).filter((role) => role && role !== 'label');
    const isTimeNamed = time >= 0 && namesTime(cells[time] ?? '');
    const words = others.filter((name) => !isGap(name) && !isNumeric(name)).length;
    // Symbols may be numbers, but only under a time's name or a blank.
    const isNumbers =
      words === 0 &&
      !isTimeNamed &&
      !(cells[time] === '' && row === head[0] && others.every((name) => /^\d*$/.test(name)));
    const isShort = cells.length < width - 1 && 2 * cells.length <= width && roles.length === 0;
    if (filled(others) === 0 || isNumbers || isShort) return [];
    const isMetadata = METADATA.test(plain(cells[0])) && !cells.some(namesTime);
    const isTitled = time >= 0 && others.length > 1 && cells[time] !== '' && !isTimeNamed && filled(others) < width / 2;
    const score = [
      isMetadata || isTitled ? 0 : 1,
      isComment(cells) ? 0 : 1,
      roles.length,
      Math.min(filled(others), width - 1),
      isTimeNamed ? 1 : 0,
    ];
    // Of rows with no label, the first has a series' key and the others describe it.
    return [{ row, score: [...score, cells[Math.max(time, 0)] === '' ? -row.row : row.row] }];
  });
  const lead = (a: number[], b: number[]) =>
    a.map((each, i) => each - b[i]).find((difference) => difference !== 0) ?? 0;
  return scored.sort((a, b) => lead(b.score, a.score)).at(0)?.row;
}

/** R writes no name, and no separator, over its row names. Rows may also be longer than their header by empty cells. */
function aligned(names: readonly string[], records: readonly Row[], width: number): string[] {
  const isFull = records.every((row) => cellAt(row, width - 1) !== '');
  const isDated = isWrittenTime(cellAt(records[0], 0));
  const isShifted =
    names.length === width - 1 &&
    isFull &&
    (isDated ? meaningOf(names[0]) !== undefined || /\.\p{Lu}/u.test(names[0]) : names.some(namesTime)) &&
    !namesTime(names[0]) === isDated;
  if (isShifted && (isDated || isWrittenTime(cellAt(records[0], 1)))) return ['', ...names];
  return names.length === 0 ? Array.from({ length: width }, () => '') : [...names];
}

/** Finds a row of symbols above or below the names. A merged cell has its text in its first column alone. */
function withTickers(
  names: string[],
  header: Row,
  head: readonly Row[],
  time: number,
): Pick<Heading, 'names' | 'tickers' | 'headers'> {
  const spread = (cells: readonly string[]) => {
    let latest = '';
    return names.map((_, i) => (i === time ? (latest = '') : (latest = cells[i] || latest)));
  };
  const isField = (name: string) => !['label', 'symbol', undefined].includes(meaningOf(name)?.role) && !namesTime(name);
  for (const row of head.filter((each) => each !== header && isLabelRow(each)).reverse()) {
    const cells = texts(row);
    const label = cells[time] ?? '';
    const isMerged = names.some((name, i) => i !== time && name === '' && cells[i]);
    const fields = isMerged ? spread(names) : names;
    const tickers = spread(cells);
    const columns = [...names.keys()].filter((i) => i !== time && isField(fields[i]));
    const distinct = (key: (i: number) => string) => new Set(columns.map(key)).size === columns.length;
    const isLabelled = meaningOf(label)?.role === 'symbol';
    const isNeeded = !distinct((i) => fields[i]) && (label === '' || namesTime(label));
    const isComplete =
      columns.length > 0 && columns.every((i) => tickers[i] !== '') && distinct((i) => `${tickers[i]}\n${fields[i]}`);
    if ((isLabelled || isNeeded) && isComplete)
      return { names: fields.with(time, names[time]), tickers, headers: [header, row] };
  }
  return { names, tickers: undefined, headers: [header] };
}
