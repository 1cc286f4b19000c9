import { InputError, quoted, type Reading } from '../input';
import { meaningOf, namesAction } from '../names';
import { signalNamed } from '../signals';
import { parseTenor } from '../tenor';
import { parseTime } from '../time';
import { cellAt, type Cells, filledCells, isNumeric, listed, quantile, share, steps } from './cells';
import { type Field, fieldsOf, type Series } from './fields';
import { columnCalled, findHeading, type Heading } from './heading';
import { bareNumber } from './numeric-times';
import { fieldsCalled, namedSeries, plainColumns, seriesOf, withActions } from './series';
import { setAside, withSignalColumns } from './signal-columns';
import type { Row } from './table';
import { findClockColumn, findCloseTime, hasClocks, holdsDates, isEpoch } from './time-columns';
import { unnamedSeries } from './unnamed';

export interface Layout extends Omit<Heading, 'tickers'> {
  /** What messages call each column. */
  readonly labels: readonly string[];
  /** The rows of the head that are as wide as the table, and may give units. */
  readonly units: readonly Cells[];
  /** The time of day, where it has a column of its own. */
  readonly clock: number | undefined;
  readonly symbol: number | undefined;
  /** At least one. */
  readonly series: readonly Series[];
  /** Whether the columns are named by their symbols alone. */
  readonly isWide: boolean;
  /** The names of a wide table's columns that are not read. */
  readonly passed: readonly string[];
}

/** What the columns of a table are, from its first rows. */
export function findLayout(sample: readonly Row[], reading: Reading, file: string): Layout {
  const heading = findHeading(sample, reading, file);
  const { names, body, head, headers, tickers } = heading;
  const isNamed = headers.length > 0;
  const clock = findClockColumn(names, body, heading.time);
  const free = [...names.keys()].filter((i) => i !== heading.time && i !== clock);
  const symbol = findSymbolColumn(heading, free, clock, reading, file);
  const others = free.filter((i) => i !== symbol);
  const among = (columns: readonly number[]) =>
    isNamed ? byName(heading, columns, symbol, reading, file) : byContent(heading, columns, clock, reading, file);
  const hasSymbolNames = isNamed && symbol === undefined;
  const found = apartFrom(setAside(names, others, hasSymbolNames, reading), others, among, reading);
  const mayBeTickers = hasSymbolNames && (found.isWide || found.series.some(({ name }) => !meaningOf(name)));
  const series = chooseSymbol(
    withSignalColumns(found.series, heading, others, mayBeTickers, reading),
    symbol,
    reading,
    file,
  );
  const closeTime =
    !isNamed && reading.timeColumn === undefined && others.length > 4
      ? findCloseTime(body, heading.time, others.slice(4))
      : undefined;
  const time = closeTime ?? heading.time;
  const labels = names.map(
    (name, i) => `column ${name === '' ? i + 1 : quoted(tickers?.[i] && i !== time ? `${tickers[i]} ${name}` : name)}`,
  );
  const units = head.filter((row) => !headers.includes(row)).map(({ cells = [] }) => cells);
  return { ...heading, ...found, series, labels, units, time, clock, symbol };
}

type Found = Pick<Layout, 'series' | 'isWide' | 'passed'>;

/** The series among the columns that are not signals. If those hold none, the signals are the table's values. */
function apartFrom(
  signals: readonly number[],
  columns: readonly number[],
  among: (columns: readonly number[]) => Found,
  { realised, implied }: Reading,
): Found {
  const found = signals.length > 0 && attempt(() => among(columns.filter((i) => !signals.includes(i))));
  // Among several symbols, a column is no one's signal unless the user says so.
  if (!found || (found.isWide && (realised ?? implied) === undefined)) return among(columns);
  if (found.series.length > 1) return found;
  const [only] = found.series;
  if (signalNamed(only.name) && (realised ?? implied) === undefined) return among(columns);
  // A column keeps the name that it has as a symbol among them all.
  const whole = attempt(() => among(columns));
  const symbol = whole?.isWide ? whole.series.find(({ value }) => value === only.value)?.symbol : undefined;
  return symbol === undefined ? found : { ...found, series: [{ ...only, symbol }] };
}

function byName(
  { names, tickers, body, time }: Heading,
  others: readonly number[],
  symbol: number | undefined,
  reading: Reading,
  file: string,
): Found {
  const dated = others.filter((i) => !namesAction(names[i], 'split') && holdsDates(body, i));
  const fields = fieldsOf(
    names,
    tickers,
    others.filter(
      (i) =>
        !dated.includes(i) &&
        !['time', 'closeTime', 'clock'].includes(isEpoch(body, i) ? (meaningOf(names[i])?.role ?? '') : ''),
    ),
  );
  const usual = (): Found => {
    const named = namedSeries(fields, body, reading, symbol !== undefined, file);
    if (named.length > 0) return { series: named, isWide: false, passed: [] };
    const columns = plainColumns(fields, body, file);
    if (columns.length < 2 || symbol !== undefined) {
      return { series: columns.length === 1 ? [seriesOf(columns[0], fields)] : [], isWide: false, passed: [] };
    }
    const series = columns.map(({ name, column }) => ({ name, symbol: name, value: column }));
    const read = new Set(columns.map(({ column }) => column));
    return { series, isWide: true, passed: others.filter((i) => !read.has(i) && names[i] !== '').map((i) => names[i]) };
  };
  const found = reading.column === undefined ? usual() : chosen(reading.column, names, fields, usual, file);
  if (found.series.length === 0) {
    const choices = listed(fields.map(({ column }) => names[column]).filter(Boolean));
    throw new InputError(`${file}: choose the prices or returns with --column; its columns of values are ${choices}`);
  }
  // Series that are pasted side by side each have their own dates.
  const isForeign = (i: number) =>
    (names[i] === names[time] || found.series.length > 1) &&
    i > time &&
    found.series.some(({ value }) => value > i) &&
    body.some((row) => cellAt(row, i) !== cellAt(row, time));
  if (dated.some(isForeign) && (reading.timeColumn === undefined || found.series.length > 1)) {
    throw new InputError(
      `${file} has several columns of dates; read one series at a time with --time-column and --column`,
    );
  }
  return found.isWide ? found : { ...found, series: found.series.map((each) => withActions(each, fields)) };
}

function chosen(
  wanted: string,
  names: readonly string[],
  fields: readonly Field[],
  usual: () => Found,
  file: string,
): Found {
  const ofEach = fieldsCalled(wanted, fields);
  if (ofEach.length > 0) return { series: ofEach.map((field) => seriesOf(field, fields)), isWide: false, passed: [] };
  const symbols = attempt(usual)?.series.filter(({ symbol }) => symbol !== undefined) ?? [];
  const ofSymbol = symbols.filter(({ symbol }) => symbol === wanted);
  if (ofSymbol.length > 0) return { series: ofSymbol, isWide: false, passed: [] };
  const column = columnCalled(wanted, names, '--column', file);
  const field = fields.find((each) => each.column === column);
  if (!field) throw new InputError(`${file}: --column ${quoted(wanted)} holds its times or symbols, not values`);
  return {
    series: [symbols.find(({ value, ask }) => value === column && ask === undefined) ?? seriesOf(field, fields)],
    isWide: false,
    passed: [],
  };
}

/** Undefined where the table is refused. */
function attempt(find: () => Found): Found | undefined {
  try {
    return find();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function byContent(
  { names, body, time }: Heading,
  others: readonly number[],
  clock: number | undefined,
  reading: Reading,
  file: string,
): Found {
  const columns = others.filter((i) => share(filledCells(body, i), isNumeric) >= 0.5);
  const isIntraday = clock !== undefined || hasClocks(body, time) || isEpoch(body, time);
  const usual = unnamedSeries(body, columns, isIntraday, runsNewestFirst(body, time));
  const value = reading.column === undefined ? undefined : columnCalled(reading.column, names, '--column', file);
  const series =
    value === undefined || (value === usual?.value && usual.ask === undefined) ? usual : { name: '', value };
  if (!series || !others.includes(series.value)) {
    const choices =
      columns
        .slice(0, 12)
        .map((i) => i + 1)
        .join(', ') || 'none';
    throw new InputError(
      `${file} has no header; choose the prices or returns with --column and a number. Its columns of numbers are ${choices}`,
    );
  }
  return { series: [series], isWide: false, passed: [] };
}

function runsNewestFirst(rows: readonly Row[], time: number): boolean {
  const timeOf = (row: Row) => {
    const cell = cellAt(row, time);
    return bareNumber(cell) || parseTime(cell, 'day-first') || parseTime(cell, 'month-first');
  };
  return (
    quantile(
      steps(rows.map(timeOf)).filter((step) => step !== 0),
      0.5,
    ) < 0
  );
}

/** By its name; or else a column of words that tells apart rows of the same time, or the only one in a file without names. */
function findSymbolColumn(
  { names, body, time, headers }: Heading,
  free: readonly number[],
  clock: number | undefined,
  { symbolColumn }: Reading,
  file: string,
): number | undefined {
  if (symbolColumn !== undefined) return columnCalled(symbolColumn, names, '--symbol-column', file);
  const rankOf = (i: number) => meaningOf(names[i])?.rank ?? Infinity;
  const hasDecimals = (i: number) =>
    share(filledCells(body, i), (cell) => isNumeric(cell) && /[.,]/.test(String(cell))) > 0.5;
  const named = free.filter(
    (i) =>
      meaningOf(names[i])?.role === 'symbol' && filledCells(body, i).length > 0 && !hasDecimals(i) && free.length > 1,
  );
  if (named.length > 0) return named.reduce((a, b) => (rankOf(b) < rankOf(a) ? b : a));

  const isWord = (text: string) =>
    /\p{L}/u.test(text) && !isNumeric(text) && !/^(buy|sell|bid|ask|true|false|\d+[smhdw]|[\d.,]+[KMB])$/i.test(text);
  const worded = free.filter((i) => {
    const cells = filledCells(body, i).map(String);
    return cells.length > 0.9 * body.length && share(cells, isWord) > 0.9 && !holdsDates(body, i);
  });
  if (names.includes('s') && worded.includes(names.indexOf('s'))) return names.indexOf('s');
  if (names.includes('T') && worded.includes(names.indexOf('T'))) return names.indexOf('T');
  // A lone letter is more often a side or a period.
  const isLong = (i: number) => share(filledCells(body, i), (cell) => String(cell).length > 1) > 0.5;
  const leading =
    headers.length === 0
      ? worded.find((i) => i <= time + 2 && free.every((k) => k >= i || worded.includes(k)) && isLong(i))
      : undefined;
  // By content alone, "1m" and "5m" might be the lengths of bars.
  const holdsTenors = (i: number) =>
    /^(tenor|maturity|term)$/i.test(names[i]) &&
    share(filledCells(body, i), (cell) => parseTenor(String(cell)) > 0) > 0.5 &&
    distinct([time, clock, i]) > distinct([time, clock]);
  const distinct = (columns: readonly (number | undefined)[]) =>
    new Set(body.map((row) => columns.map((i) => (i === undefined ? '' : cellAt(row, i))).join('\n'))).size /
    body.length;
  return (
    leading ??
    (worded.length > 0 && distinct([time, clock]) < 0.7
      ? worded.find((i) => distinct([time, clock, i]) > 0.95 && distinct([i]) <= 0.5)
      : undefined) ??
    free.find(holdsTenors)
  );
}

/** --symbol picks one symbol of several, and renames a lone one. */
function chooseSymbol(
  series: readonly Series[],
  column: number | undefined,
  { symbol, symbolIsChosen }: Reading,
  file: string,
): readonly Series[] {
  if (series.length === 1)
    return symbolIsChosen || column !== undefined ? [{ ...series[0], symbol: undefined }] : series;
  if (column !== undefined) {
    throw new InputError(`${file} has a column of symbols and several of values; choose one with --column`);
  }
  if (!symbolIsChosen) return series;
  const picked = series.filter((each) => each.symbol === symbol);
  if (picked.length > 0) return picked;
  throw new InputError(
    `${file} has no symbol ${quoted(symbol)} for --symbol, only ${listed(series.map((each) => each.symbol ?? ''))}; ` +
      'to rename one, choose it with --column',
  );
}
