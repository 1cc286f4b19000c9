// What a cell could be, before its table's notation is known.
import { quoted } from '../input';
import { parseNumber, withoutPercent } from '../number';
import { looksLikeTime } from '../time';
import type { Cell, Row } from './table';

export type Cells = readonly Cell[];

const GAP =
  /^(|\.+|[-–—]+|…|:|\?|#?n\/?a(?: .*)?|<na>|#nv|#n\/[bd]|nan|nat|null|none|nil|nd|n\/d|nc|n\.\s?[acdv]\.?|k\.\s?a\.?|b\.?d\.?|s\/d|н\/д|missing|no data|\\n)$/i;
const MOST_LISTED = 12;

/** The mark of a missing value: a holiday, or a time before the listing. */
export function isGap(cell: Cell): boolean {
  return typeof cell === 'string' && GAP.test(cell);
}

/** With the decimal mark that fits, and the point if both do. For recognising columns, never for reading them. */
export function roughNumber(cell: Cell): number {
  if (typeof cell === 'number') return cell;
  const text = withoutPercent(cell) ?? cell;
  const value = parseNumber(text);
  return Number.isNaN(value) ? parseNumber(text, ',') : value;
}

export function isNumeric(cell: Cell): boolean {
  return !Number.isNaN(roughNumber(cell));
}

/** A time that is not written as a bare number. */
export function isWrittenTime(cell: Cell): boolean {
  return !isNumeric(cell) && looksLikeTime(cell);
}

export function cellAt({ cells }: Row, column: number): Cell {
  return cells?.[column] ?? '';
}

/** A column's cells, without its gaps. */
export function filledCells(rows: readonly Row[], column: number): Cell[] {
  return rows.map((row) => cellAt(row, column)).filter((cell) => !isGap(cell));
}

/** Zero for no items. */
export function share<Item>(items: readonly Item[], holds: (item: Item, index: number) => boolean): number {
  return items.length === 0 ? 0 : items.filter(holds).length / items.length;
}

/** NaN for no values. */
export function quantile(values: readonly number[], level: number): number {
  const sorted = Float64Array.from(values.filter((value) => !Number.isNaN(value))).sort();
  return sorted.length === 0 ? NaN : sorted[Math.floor(level * (sorted.length - 1))];
}

export function steps(values: readonly number[]): number[] {
  return values.slice(1).map((value, i) => value - values[i]);
}

export function listed(names: readonly string[]): string {
  const shown = names.slice(0, MOST_LISTED).map(quoted).join(', ');
  return names.length > MOST_LISTED ? `${shown} and more` : shown || 'none';
}
