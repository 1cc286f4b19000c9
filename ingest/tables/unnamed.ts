// Columns that are recognised by their numbers alone.
import { cellAt, quantile, roughNumber, share, steps } from './cells';
import type { Series } from './fields';
import type { Row } from './table';

const PROBED_ROWS = 200;
const MOST_BAR_COLUMNS = 10;
const NEARLY_ALL = 0.9;
/** The places of the open, the high, the low and the close. The first needs the least evidence. */
const BAR_ORDERS = ['ohlc', 'ochl', 'lhoc', 'hloc', 'cohl', 'chlo', 'olhc'].map((order) =>
  ['o', 'h', 'l', 'c'].map((part) => order.indexOf(part)),
);

/** The given columns of the rows that have a number in each. */
function numbersIn(rows: readonly Row[], columns: readonly number[]): number[][] {
  const whole = rows
    .slice(0, PROBED_ROWS)
    .map((row) => columns.map((i) => roughNumber(cellAt(row, i))))
    .filter((numbers) => !numbers.some(Number.isNaN));
  return columns.map((_, k) => whole.map((numbers) => numbers[k]));
}

/**
 * The value in a file without a header, where that is clear: the only number, the close of a bar, the mid of a quote or
 * the price of a trade.
 */
export function unnamedSeries(
  rows: readonly Row[],
  columns: readonly number[],
  isIntraday: boolean,
  isNewestFirst: boolean,
): Series | undefined {
  if (columns.length === 1) return { name: '', value: columns[0] };
  const bar = columns.length >= 4 ? barParts(numbersIn(rows, columns.slice(0, 4)), isNewestFirst) : undefined;
  if (bar) return { name: 'close', value: columns[bar.close], extremes: [columns[bar.high], columns[bar.low]] };
  if (!isIntraday || columns.length > MOST_BAR_COLUMNS) return undefined;
  const table = numbersIn(rows, columns);
  const steady = [...table.keys()].filter((k) => isSteady(table[k]));
  const [first, second] = steady;
  // Of several prices, one may be the steadiest by chance.
  const middles = table.map((numbers) => quantile(numbers, 0.5));
  if (middles.some((middle, k) => !steady.includes(k) && Math.abs(middle / middles[first] - 1) < 0.1)) return undefined;
  if (steady.length === 1 && first + 1 < columns.length) return { name: 'price', value: columns[first] };
  if (steady.length !== 2 || second !== first + 1) return undefined;
  const isBelow = (a: number, b: number) =>
    share(table[a], (bid, t) => bid <= table[b][t] && table[b][t] < 1.01 * bid) > NEARLY_ALL;
  if (isBelow(first, second)) return { name: 'bid', value: columns[first], ask: columns[second] };
  return isBelow(second, first) ? { name: 'bid', value: columns[second], ask: columns[first] } : undefined;
}

/** Which of four columns is which, if they are bars. Most vendors write open, high, low, close, but not all. */
function barParts(table: number[][], isNewestFirst: boolean): Record<'high' | 'low' | 'close', number> | undefined {
  const count = table[0].length;
  const gap = (from: number, to: number) =>
    quantile(
      table[to].slice(1).map((value, t) => Math.abs(value - table[from][t])),
      0.5,
    );
  const holds = ([open, high, low, close]: readonly number[], i: number) => {
    const encloses = (first: number, t: number) =>
      table[high][t] >= Math.max(first, table[close][t]) && table[low][t] <= Math.min(first, table[close][t]);
    if (share(table[open], encloses) < Math.min(NEARLY_ALL, Math.max(0.6, 1 - 1.5 / count))) return false;
    // A close is near the next open. Four instruments that happen to lie in this order are not.
    const [onward, backward] = isNewestFirst
      ? [gap(open, close), gap(close, open)]
      : [gap(close, open), gap(open, close)];
    if (onward > 5 * gap(close, close) && count >= 10) return false;
    return i === 0 ? !(onward > 2 * backward && count >= 5) : 2 * onward < backward && count >= 10;
  };
  const order = BAR_ORDERS.find(holds);
  return order && { high: order[1], low: order[2], close: order[3] };
}

/** A price moves by little, unlike a quantity, and both ways, unlike a trade's number. */
function isSteady(values: readonly number[]): boolean {
  if (values.length < 2 || values.some((value) => value <= 0)) return false;
  const moves = steps(values);
  const isCounter =
    values.every(Number.isInteger) && (moves.every((step) => step > 0) || moves.every((step) => step < 0));
  const isFlag = values.every((value) => value === values[0] && Number.isInteger(value));
  return !isCounter && !isFlag && share(steps(values.map(Math.log)), (step) => Math.abs(step) < 0.02) > NEARLY_ALL;
}

/** Whether, under any names, two neighbouring columns are a high and a low, with an open and a close between them. */
export function holdsBars(rows: readonly Row[], columns: readonly number[]): boolean {
  const table = numbersIn(rows, columns.slice(0, MOST_BAR_COLUMNS));
  const isAbove = (a: number[], b: number[]) => share(a, (value, t) => value >= b[t]) > 0.95;
  // The prices of different instruments do not keep changing places.
  const crossings = (a: number[], b: number[]) => a.filter((x, t) => t > 0 && x > b[t] !== a[t - 1] > b[t - 1]).length;
  const encloses = (high: number[], low: number[]) => {
    const inside = table.filter((x) => x !== high && x !== low && isAbove(high, x) && isAbove(x, low));
    return inside.some((a) => inside.some((b) => crossings(a, b) > a.length / 4));
  };
  return table.slice(1).some((next, i) => encloses(table[i], next) || encloses(next, table[i]));
}
