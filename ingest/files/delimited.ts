import { looksLikeTime } from '../time';
import type { Table } from '../tables/table';
import type { Line } from './lines';
import { RowSplitter } from './rows';

const DELIMITERS = [',', ';', '\t', '|'];

/** `head` holds at least `SAMPLE_ROWS` lines, or the whole file. */
export function delimitedTable(head: readonly Line[], lines: AsyncIterable<Line[]>): Table {
  const dated = (delimiter: string) =>
    new RowSplitter(delimiter)
      .split(head, true)
      .filter(({ cells = [] }) => cells.length > 1 && cells.some(looksLikeTime)).length;
  const counts = DELIMITERS.map(dated);
  const delimiter = DELIMITERS[counts.indexOf(Math.max(...counts))];
  const splitter = new RowSplitter(delimiter);
  const sample = splitter.split(head, false);
  async function* rest() {
    for await (const batch of lines) yield splitter.split(batch, false);
    yield splitter.split([], true);
  }
  return { sample, rest: rest(), delimiter };
}
