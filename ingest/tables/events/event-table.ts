import type { EventAsRead } from '../../event-message';
import type { Reading } from '../../input';
import type { Remarks } from '../../remarks';
import { DecimalMarkEvidence } from '../decimal-mark';
import { settledRows } from '../held-rows';
import type { Cell, Row, Table } from '../table';
import { TimeReader } from '../time-reader';
import { type EventLayout, findEventLayout } from './columns';
import { EventRows } from './event-rows';

/** A table's events and rejections, in its own order. */
export async function* readEventTable(
  table: Table,
  reading: Reading,
  books: readonly string[],
  file: string,
  remarks: Remarks,
): AsyncGenerator<EventAsRead[]> {
  const layout = findEventLayout(table.sample.map(withPlainTimes), reading, file);
  if (!layout) return;
  const { body, columns, holds, labels } = layout;
  const numbers = [columns.quantity, columns.price, columns.amount, columns.ratio].filter((i) => i !== undefined);
  const times = new TimeReader(layout, reading, file, remarks);
  const marks = new DecimalMarkEvidence(numbers, (table.delimiter ?? ',') === ',', reading.decimalMark, file);
  const others = [...labels.keys()].filter((i) => ![layout.time, layout.clock, ...Object.values(columns)].includes(i));
  marks.observeSample(body, others);
  if (holds !== 'events') remarks.inform(`${file}: reading ${holds}, with ${described(layout)}`);

  const reader = new EventRows(layout, times, marks, table.delimiter !== undefined, books, reading, file);
  async function* rest() {
    for await (const rows of table.rest) yield rows.map(withPlainTimes);
  }
  for await (const rows of settledRows(body, rest(), times, marks)) yield rows.flatMap((row) => reader.read(row) ?? []);
}

function described({ columns, holds, labels, time, clock }: EventLayout): string {
  const { portfolio, symbol, side, quantity, price, id } = columns;
  const read = {
    time,
    'time of day': clock,
    portfolio,
    symbol,
    side,
    quantity,
    ...(holds === 'fills' && { price, id }),
  };
  return Object.entries(read)
    .flatMap(([role, i]) => (i === undefined ? [] : `${role} in ${labels[i].replace(/^column /, '')}`))
    .join(', ');
}

/** Two spellings that only brokers use: "20240131;093000", and "02/01/2024 as of 01/31/2024". */
function withPlainTimes({ row, cells }: Row): Row {
  const mended = (cell: Cell) =>
    typeof cell === 'string' ? cell.replace(/^([\d/-]{8,10});(?=\d)/, '$1 ').replace(/^[\d/-]{8,10} as of /, '') : cell;
  return { row, cells: cells?.map(mended) };
}
