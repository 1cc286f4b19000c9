import { InputError, quoted, type Reading, type ValueKind } from '../input';
import { kindNamed, plain, PRICE_NAMES, RETURN_NAMES } from '../names';
import { looksLikeTime } from '../time';
import { type Row, symbolColumns } from './wide';

// In order of preference, and spelled as `plain` leaves them.
const TIME_NAMES = ['datetime', 'timestamp', 'date', 'time', 'observationdate', 'tradedate', 'day'];
const SYMBOL_NAMES = ['symbol', 'ticker', 'instrument'];

/** Where things are in a CSV file. Columns are indices into a row's cells. */
export interface Columns {
  readonly headerRow: number;
  readonly names: readonly string[];
  /** How many cells a row may have: the header's, or more where the rows end in a separator. */
  readonly width: number;
  readonly time: number;
  /** The time of day, where it has a column of its own. */
  readonly clock: number | undefined;
  readonly symbol: number | undefined;
  /** One; or, in a `wide` file, one for each symbol. */
  readonly values: readonly number[];
  readonly wide: boolean;
  /** The period's high and low, if the value is its close. */
  readonly extremes: readonly [high: number, low: number] | undefined;
  readonly kind: ValueKind;
}

/** Finds the header among the first lines of a file, under any title. Also returns the rows below it. */
export function findColumns(head: readonly Row[], reading: Reading, file: string): [Columns, Row[]] {
  const header = findHeader(head).at(0);
  if (!header) {
    throw new InputError(
      `${file}: found no header above rows that start with dates; the first line is ${quoted(head.at(0)?.cells?.join())}. ` +
        'Expected a header such as "date,close", and dates such as 2024-01-31',
    );
  }

  const { headerRow, names, time, rows } = header;
  const symbol = indexOf(names, SYMBOL_NAMES);
  const clock = plain(names[time]).endsWith('date') ? indexOf(names, ['time']) : undefined;
  const others = names.flatMap((name, i) => (name && ![time, clock, symbol].includes(i) ? [i] : []));
  const symbols = symbol === undefined && reading.column === undefined ? symbolColumns(names, others, rows) : [];
  const wide = symbols.length > 1;
  const values = wide ? symbols : [valueColumn(names, others, reading, file)];
  const repeated = values.find((i) => names.lastIndexOf(names[i]) !== i);
  if (repeated !== undefined) {
    throw new InputError(`${file} has several columns named ${quoted(names[repeated])}; give them different names`);
  }
  const kind = reading.values ?? kindNamed(names[values[0]]);
  // Beside an open, the day's range would be news from the future.
  const isClose = [...PRICE_NAMES, ...RETURN_NAMES].includes(plain(names[values[0]]));
  const [high, low] = [indexOf(names, ['high']), indexOf(names, ['low'])];
  const extremes = isClose && high !== undefined && low !== undefined ? ([high, low] as const) : undefined;
  const widths = rows.map(({ cells = [] }) => cells.length).sort((a, b) => a - b);
  const width = Math.max(names.length, widths.at((widths.length - 1) >> 1) ?? 0);
  return [{ headerRow, names, width, time, clock, symbol, values, wide, extremes, kind }, rows];
}

/** The header is the last row before the first date that names a time column, or else the row just above that date. */
function findHeader(rows: readonly Row[]) {
  const dateColumn = ({ cells = [] }: Row) => (cells.length > 1 ? cells.findIndex(looksLikeTime) : -1);
  const namesTime = ({ cells = [] }: Row) => cells.length > 1 && indexOf(cells, TIME_NAMES) !== undefined;
  const named = rows.findIndex((row) => namesTime(row) && dateColumn(row) < 0);
  const at = named >= 0 ? named : rows.findIndex((row) => dateColumn(row) >= 0) - 1;
  const names = at < 0 ? undefined : rows[at].cells;
  if (!names || names.length < 2) return [];
  const time = indexOf(names, TIME_NAMES) ?? dateColumn(rows[at + 1]);
  return time < names.length ? [{ headerRow: rows[at].row, names, time, rows: rows.slice(at + 1) }] : [];
}

function valueColumn(names: readonly string[], others: readonly number[], { column, values }: Reading, file: string) {
  const choices = others.slice(0, 12).map((i) => quoted(names[i]));
  const listed = `its columns of values are ${choices.join(', ') || 'none'}${others.length > 12 ? ' and more' : ''}`;
  const usual = values ? (values.endsWith('returns') ? RETURN_NAMES : PRICE_NAMES) : [...PRICE_NAMES, ...RETURN_NAMES];
  const exact = column === undefined ? -1 : names.indexOf(column);
  const found = exact >= 0 ? exact : indexOf(names, column === undefined ? usual : [plain(column)]);
  if (found === undefined) {
    if (column !== undefined) throw new InputError(`${file} has no column ${quoted(column)}; ${listed}`);
    if (others.length === 1) return others[0];
    throw new InputError(`${file}: choose the prices or returns with --column; ${listed}`);
  }
  return found;
}

function indexOf(names: readonly string[], wanted: readonly string[]): number | undefined {
  const plainNames = names.map(plain);
  return wanted.map((name) => plainNames.indexOf(name)).find((index) => index >= 0);
}
