import { type Input, InputError, isRejection, type Quote, quoted, type Reading } from '../input';
import { parseNumber } from '../number';
import { type Notation, toQuote } from '../quote';
import { type Columns, findColumns } from './columns';
import type { Remarks } from '../remarks';
import { dayOrderOf, decimalMarkOf } from './notation';
import type { Row as AnyRow, Table } from './table';
import { isGap, type Row } from './wide';

const asText = ({ row, cells }: AnyRow): Row => ({ row, cells: cells?.map(String) });

/** A table's inputs, in its own order. */
export async function* readTable(
  table: Table,
  reading: Reading,
  file: string,
  { warn }: Remarks,
): AsyncGenerator<Input[]> {
  const [columns, sample] = findColumns(table.sample.map(asText), reading, file);
  const column = (index: number) => sample.map(({ cells }) => cells?.[index] ?? '');
  const notation: Notation = {
    kind: columns.kind,
    maxSymbolLength: reading.maxSymbolLength,
    dayOrder: dayOrderOf(column(columns.time), file),
    decimalMark: decimalMarkOf(columns.values.flatMap(column), table.delimiter ?? ',', file),
  };
  const read = (row: Row) => readRow(row, columns, notation, reading, file);
  const quotes = sample.flatMap(read).filter((input): input is Quote => !isRejection(input));
  if (!reading.values) checkKind(quotes, columns, file);
  if (columns.wide) warn(describeWide(columns, file));

  yield sample.flatMap(read);
  for await (const rows of table.rest) yield rows.map(asText).flatMap(read);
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
