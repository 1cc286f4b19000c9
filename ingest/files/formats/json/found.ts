import type { Cell } from '../../../tables/table';
import type { JsonRecord } from './record-table';

/** How many members of a list or an object show what kind it is. */
export const LOOKED_AT = 20;

export type Item = Omit<JsonRecord, 'row'>;

/** Records of one of the layouts that documents have. */
export interface Found {
  /** Rows of names, for records that are lists. */
  readonly header: readonly (readonly Cell[])[];
  readonly isDated: boolean;
  /** Counted up to `LOOKED_AT`. */
  readonly length: number;
  readonly items: () => Iterable<Item>;
}
