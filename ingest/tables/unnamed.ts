// Columns that are recognised by their numbers alone.
import { cellAt, quantile, roughNumber, share, steps } from './cells';
import type { Series } from './fields';
import type { Row } from './table';

const PROBED_ROWS = 200;
const MOST_BAR_COLUMNS = 10;
const NEARLY_ALL = 0.9;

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
  if (columns.length >= 4 && areBars(numbersIn(rows, columns.slice(0, 4)), isNewestFirst)) {
    return { name: 'close', value: columns[3], extremes: [columns[1], columns[2]] };
  }
  if (!isIntraday || columns.length > MOST_BAR_COLUMNS) return undefined;
  const table = numbersIn(rows, columns);
  const steady = [...table.keys()].filter((k) => isSteady(table[k]));
  const [first, second] = steady;
  if (steady.length === 1 && first + 1 < columns.length) return { name: 'price', value: columns[first] };
  if (steady.length !== 2 || second !== first + 1) return undefined;
  const isBelow = (a: number, b: number) =>
    share(table[a], (bid, t) => bid <= table[b][t] && table[b][t] < 1.01 * bid) > NEARLY_ALL;
  if (isBelow(first, second)) return { name: 'bid', value: columns[first], ask: columns[second] };
  return isBelow(second, first) ? { name: 'bid', value: columns[second], ask: columns[first] } : undefined;
}

function areBars([open, high, low, close]: number[][], isNewestFirst: boolean): boolean {
  const encloses = (_: number, t: number) =>
    high[t] >= Math.max(open[t], close[t]) && low[t] <= Math.min(open[t], close[t]);
  if (share(open, encloses) < Math.min(NEARLY_ALL, Math.max(0.6, 1 - 1.5 / open.length))) return false;
  // Four instruments may happen to lie in this order, but then a close is never near the next open.
  const gap = (from: number[], to: number[]) =>
    quantile(
      to.slice(1).map((value, t) => Math.abs(value - from[t])),
      0.5,
    );
  const [onward, backward] = isNewestFirst
    ? [gap(open, close), gap(close, open)]
    : [gap(close, open), gap(open, close)];
  const isOneInstrument = !(onward > 5 * gap(close, close) && open.length >= 10);
  // Some vendors put the close first and the open last.
  return isOneInstrument && !(onward > 2 * backward && open.length >= 5);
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
