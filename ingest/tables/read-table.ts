import { type Input, quoted, type Reading } from '../input';
import type { Remarks } from '../remarks';
import { listed } from './cells';
import { HeldRows } from './held-rows';
import { findLayout, type Layout } from './layout';
import { RowReader } from './row-reader';
import type { Table } from './table';
import { TimeReader } from './time-reader';
import { ValueReader } from './value-reader';

/** A table's inputs, in its own order. Rows wait for as long as the order of day and month or the decimal mark is open. */
export async function* readTable(
  table: Table,
  reading: Reading,
  file: string,
  remarks: Remarks,
): AsyncGenerator<Input[]> {
  const layout = findLayout(table.sample, reading, file);
  describe(layout, reading, file, remarks);
  const times = new TimeReader(layout, reading, file, remarks);
  const values = new ValueReader(layout, table.delimiter, reading, file, remarks);
  const reader = new RowReader(layout, times, values, table.delimiter !== undefined, reading, file);
  const held = new HeldRows();
  let isSettled = false;

  function* release() {
    if (!isSettled) times.settle();
    if (!isSettled || values.isOpen) values.settle();
    isSettled = true;
    for (const rows of held.release()) yield reader.read(rows);
  }

  try {
    times.observe(layout.body);
    held.add(layout.body);
    if (!times.isOpen && !values.isOpen) yield* release();
    for await (const rows of table.rest) {
      times.observe(rows);
      values.observe(rows);
      held.add(rows);
      if (!times.isOpen && !values.isOpen) yield* release();
    }
    yield* release();
    yield reader.end(remarks);
  } finally {
    held.discard();
  }
}

function describe(
  { headers, names, labels, symbol, series }: Layout,
  reading: Reading,
  file: string,
  remarks: Remarks,
): void {
  const rows = headers.map(({ row }) => row).sort((a, b) => a - b);
  remarks.found('header', rows.length === 0 ? 'none' : `row${rows.length > 1 ? 's' : ''} ${rows.join(' and ')}`);
  remarks.found('columns', rows.length === 0 ? String(names.length) : listed(names));
  if (symbol === undefined) {
    remarks.found('symbol', listed(series.map((each) => each.symbol ?? reading.symbol ?? '')));
    return;
  }
  remarks.found('symbol', labels[symbol]);
  if (reading.symbolIsChosen) {
    remarks.inform(
      `${file} names its symbols in ${labels[symbol]}, so --symbol ${quoted(reading.symbol)} does not apply`,
    );
  }
}
