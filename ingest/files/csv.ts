import { type Input, InputError, isRejection, type Quote, quoted, type Reading } from '../input';
import { parseNumber } from '../number';
import { type Notation, toQuote } from '../quote';
import { type Columns, findColumns } from './columns';
import type { Line, Warn } from './lines';
import { dayOrderOf, decimalMarkOf } from './notation';
import { type Row, RowSplitter } from './rows';
import { isGap } from './wide';

/** The layout and the notation are settled from this many lines. */
export const SAMPLE_LINES = 1000;

/** A file that runs newest first is turned round in memory. */
const MOST_REVERSED_ROWS = 1_000_000;

/** `head` holds at least `SAMPLE_LINES` lines, or the whole file. */
export async function* readCsv(
  head: readonly Line[],
  rest: AsyncIterable<Line[]>,
  reading: Reading,
  file: string,
  warn: Warn,
): AsyncGenerator<Input[]> {
  const [columns, sample] = findColumns(head.slice(0, SAMPLE_LINES), reading, file);
  const column = (index: number) => sample.map(({ cells }) => cells?.[index] ?? '');
  const notation: Notation = {
    kind: columns.kind,
    maxSymbolLength: reading.maxSymbolLength,
    dayOrder: dayOrderOf(column(columns.time), file),
    decimalMark: decimalMarkOf(columns.values.flatMap(column), columns.delimiter, file),
  };
  const read = (row: Row) => readRow(row, columns, notation, reading, file);
  const quotes = sample.flatMap(read).filter((input): input is Quote => !isRejection(input));
  if (!reading.values) checkKind(quotes, columns, file);
  if (columns.wide) warn(describeWide(columns, file));

  const splitter = new RowSplitter(columns.delimiter);
  async function* inFileOrder() {
    const belowHeader = splitter.split(head, false).filter(({ row }) => row > columns.headerRow);
    yield belowHeader.flatMap(read);
    for await (const lines of rest) yield splitter.split(lines, false).flatMap(read);
    yield splitter.split([], true).flatMap(read);
  }
  yield* runsNewestFirst(quotes) ? reversed(inFileOrder(), file) : inFileOrder();
}

function describeWide({ names, values, time, clock }: Columns, file: string): string {
  const listed = (places: readonly number[]) =>
    places
      .slice(0, 12)
      .map((i) => quoted(names[i]))
      .join(', ') + (places.length > 12 ? ' and more' : '');
  const passed = names.flatMap((name, i) => (name && i !== time && i !== clock && !values.includes(i) ? i : []));
  const rest = passed.length > 0 ? `; passing over ${listed(passed)}` : '';
  return `${file}: reading ${values.length} columns as symbols: ${listed(values)}${rest}`;
}

function readRow({ row, cells }: Row, columns: Columns, notation: Notation, reading: Reading, file: string): Input[] {
  const origin = { file, row };
  if (!cells) return [{ reason: 'its quotes do not balance', origin }];
  const { names, time, clock, symbol, values, wide, extremes } = columns;
  // An unquoted 1,234.5 shifts every later cell, and would be read as 1.
  if (cells.length > columns.width || cells.findLastIndex(Boolean) >= names.length) {
    return [{ reason: `it has ${cells.length} cells, but the header has ${names.length}`, origin }];
  }
  const when = clock === undefined ? cells.at(time) : `${cells.at(time) ?? ''} ${cells.at(clock) ?? ''}`;
  if (wide) {
    const filled = values.filter((i) => !isGap(cells.at(i) ?? ''));
    return filled.map((i) => toQuote({ symbol: names[i], time: when, value: cells[i] }, notation, origin));
  }
  const [high = NaN, low = NaN] = extremes?.map((i) => parseNumber(cells.at(i) ?? '', notation.decimalMark)) ?? [];
  const fields = {
    symbol: symbol === undefined ? reading.symbol : cells.at(symbol),
    time: when,
    value: cells.at(values[0]),
    range: notation.kind === 'levels' ? high - low : low > 0 ? Math.log(high / low) : NaN,
  };
  return [toQuote(fields, notation, origin)];
}

/** Returns read as prices, or percentages read as decimals, would give numbers that look right and are not. */
function checkKind(quotes: readonly Quote[], { names, values, wide, kind }: Columns, file: string): void {
  const where = `${file}: ${wide ? 'the table' : `column ${quoted(names[values[0]])}`}`;
  const share = (holds: (value: number) => boolean) => {
    const count = quotes.filter((quote) => holds(quote.value)).length;
    return count < 5 ? 0 : count / quotes.length;
  };
  if (kind === 'prices' && share((price) => price < 0) > 0.2) {
    throw new InputError(
      `${where} is too often negative for prices; say what it holds with --values ` +
        'log-returns, simple-returns, percent-returns or levels',
    );
  }
  if (kind === 'log-returns' && share((size) => Math.abs(size) > 0.25) > 0.2) {
    throw new InputError(`${where} looks like percentages; confirm with --values percent-returns or log-returns`);
  }
}

function runsNewestFirst(quotes: readonly Quote[]): boolean {
  const latest = new Map<string, number>();
  let rises = 0;
  let falls = 0;
  for (const { symbol, timeMs } of quotes) {
    const previous = latest.get(symbol) ?? timeMs;
    if (timeMs > previous) rises++;
    if (timeMs < previous) falls++;
    latest.set(symbol, timeMs);
  }
  return falls > 4 * rises;
}

async function* reversed(batches: AsyncIterable<Input[]>, file: string): AsyncGenerator<Input[]> {
  const held: Input[][] = [];
  let rows = 0;
  for await (const batch of batches) {
    rows += batch.length;
    if (rows > MOST_REVERSED_ROWS) {
      throw new InputError(`${file} runs newest first and has over ${MOST_REVERSED_ROWS} values; sort it oldest first`);
    }
    held.push(batch.reverse());
  }
  yield* held.reverse();
}
