/** Text is trimmed, and an empty cell is ''. A number is finite, and comes from a format that has numbers. */
export type Cell = string | number;

export interface Row {
  /** Its line or row in the file, counted from 1. */
  readonly row: number;
  /** Undefined where the row's quotes do not balance. */
  readonly cells: readonly Cell[] | undefined;
}

/** A table's sample has at least this many rows, or else all of them. */
export const SAMPLE_ROWS = 1000;

/** The rows of a file of any format that are not empty, in its own order, with any title, header and footer. */
export interface Table {
  readonly sample: readonly Row[];
  /** The rows after the sample, a run at a time. It can be read once. */
  readonly rest: AsyncIterable<readonly Row[]>;
  /** Undefined for a format that has none. */
  readonly delimiter: string | undefined;
}
