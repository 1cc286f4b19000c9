// Files with one column for each symbol.
import { plain, PRICE_NAMES, RETURN_NAMES } from '../names';
import { parseNumber } from '../number';

export interface Row {
  readonly row: number;
  readonly cells: readonly string[] | undefined;
}

const QUOTE_NAMES = [
  'open',
  'high',
  'low',
  'volume',
  'vol',
  'bid',
  'ask',
  'mid',
  'size',
  'quantity',
  'value',
  'change',
];
const MOST_BAR_COLUMNS = 10;

/** The columns of numbers, if none of them is named as a price, a return or another part of one instrument's quote. */
export function symbolColumns(names: readonly string[], others: readonly number[], rows: readonly Row[]): number[] {
  const parts = [...PRICE_NAMES, ...RETURN_NAMES, ...QUOTE_NAMES];
  // LOW and OPEN are also tickers, so one such name among many proves nothing.
  const named = others.filter((i) => parts.includes(plain(names[i])));
  if (named.length > 1 || named.some((i) => !QUOTE_NAMES.includes(plain(names[i])) || others.length < 4)) return [];
  const columns = others.filter((i) => {
    const filled = rows.map(({ cells }) => cells?.[i] ?? '').filter((cell) => !isGap(cell));
    return filled.length === 0 || filled.some((cell) => /^[^\p{L}]*\d/u.test(cell) && !/\d[-/:]\d/.test(cell));
  });
  return holdsBars(columns, rows) ? [] : columns;
}

/** In a wide file, a holiday or a time before the listing. */
export function isGap(cell: string): boolean {
  return /^(|\.|-|#?n\/?a|nan|null)$/i.test(cell);
}

/** Whether, under any names, two neighbouring columns are a high and a low, with an open and a close between them. */
function holdsBars(columns: readonly number[], rows: readonly Row[]): boolean {
  const first = columns.slice(0, MOST_BAR_COLUMNS);
  return (['.', ','] as const).some((mark) => {
    const table = first.map((i) => rows.slice(0, 200).map(({ cells }) => parseNumber(cells?.[i] ?? '', mark)));
    const share = (a: number[], b: number[]) => a.filter((value, t) => value >= b[t]).length / a.length;
    const encloses = (high: number[], low: number[]) => {
      const inside = table.filter((x) => x !== high && x !== low && share(high, x) > 0.95 && share(x, low) > 0.95);
      // The prices of different instruments do not keep changing places.
      const crossings = (a: number[], b: number[]) =>
        a.filter((x, t) => t > 0 && x > b[t] !== a[t - 1] > b[t - 1]).length;
      return inside.some((a) => inside.some((b) => crossings(a, b) > a.length / 4));
    };
    return table.slice(1).some((next, i) => encloses(table[i], next) || encloses(next, table[i]));
  });
}
