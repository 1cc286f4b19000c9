import { type Input, quoted, type Reading } from '../input';
import type { Remarks } from '../remarks';
import { ActionReader } from './action-reader';
import { listed } from './cells';
import { settledRows } from './held-rows';
import { findLayout, type Layout } from './layout';
import { RowReader } from './row-reader';
import { SignalReader } from './signal-reader';
import type { Table } from './table';
import { TimeReader } from './time-reader';
import { ValueReader } from './value-reader';

/** A table's inputs, in its own order. */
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
  const actions = new ActionReader(layout, file, remarks);
  const signals = new SignalReader(layout, reading, file, remarks);
  const reader = new RowReader(layout, times, values, actions, signals, table.delimiter !== undefined, reading, file);
  for await (const rows of settledRows(layout.body, table.rest, times, values)) yield reader.read(rows);
  values.end();
  signals.end();
  yield reader.end(remarks);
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
