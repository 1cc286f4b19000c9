// Which columns say when.
import { meaningOf, namesAction, plain } from '../names';
import { parseStamp } from '../stamp';
import { looksLikeTime } from '../time';
import { filledCells, isWrittenTime, quantile, share, steps } from './cells';
import { clockSpelling, isWrittenClock } from './clock-column';
import type { DateFormat } from './date-format';
import { bareNumber, numericSpelling } from './numeric-times';
import type { Cell, Row } from './table';

/** Enough rows to recognise a column by. */
const PROBED_ROWS = 200;

const isBare = (cell: Cell) => !Number.isNaN(bareNumber(cell));

export function holdsDates(rows: readonly Row[], column: number): boolean {
  return (
    share(filledCells(rows.slice(0, PROBED_ROWS), column), (cell) => isWrittenTime(cell) && !isWrittenClock(cell)) >=
    0.5
  );
}

/** The column that its name, or else its content, shows to hold the dates. */
export function findTimeColumn(names: readonly string[], rows: readonly Row[], format: DateFormat): number | undefined {
  const columns = [...names.keys()];
  const numbersIn = (i: number) => {
    const cells = filledCells(rows, i);
    return share(cells, isBare) > 0.5 ? cells.filter(isBare) : [];
  };
  const holdsCounts = (i: number) =>
    numbersIn(i).length > 0 && numericSpelling(numbersIn(i), format, false) !== undefined;

  const named = columns
    .flatMap((i) => {
      const meaning = meaningOf(names[i]);
      return meaning && ['closeTime', 'time', 'clock'].includes(meaning.role) ? [{ i, rank: meaning.rank }] : [];
    })
    .sort((a, b) => a.rank - b.rank)
    .map(({ i }) => i);
  // In the keys of an exchange's bars, t is the open and T the close.
  const lettered = (names.includes('t') ? ['T', 't'] : []).map((key) => names.indexOf(key)).filter((i) => i >= 0);
  const readable = [...named, ...lettered].filter(
    (i) => holdsDates(rows, i) || (holdsCounts(i) && (names[i] !== 'T' || isEpoch(rows, i))),
  );
  if (readable.length > 0) {
    const [best] = readable;
    // A date beside a full timestamp only repeats it.
    const finer = readable.find(
      (i) => meaningOf(names[i])?.role === 'clock' && (hasClocks(rows, i) || isEpoch(rows, i)),
    );
    return finer !== undefined && !hasClocks(rows, best) && !isEpoch(rows, best) ? finer : best;
  }

  const written = columns.find((i) => holdsDates(rows, i));
  if (written !== undefined) return written;
  const counts = columns.filter((i) => {
    const cells = numbersIn(i);
    const isClear =
      share(cells, looksLikeTime) > 0.5 && share(cells, (cell) => bareNumber(cell) > 1e5 || bareNumber(cell) < 0) > 0.5;
    return (
      meaningOf(names[i])?.role !== 'size' &&
      (isClear || i === 0) &&
      holdsCounts(i) &&
      runsOneWay(cells.map(bareNumber))
    );
  });
  const values = (i: number) => numbersIn(i).map(bareNumber);
  const first = counts.at(0);
  if (first === undefined) return named.find((i) => meaningOf(names[i])?.role !== 'clock') ?? named.at(0);
  // Trades are numbered with as many digits as an epoch has.
  const isCounter = share(steps(values(first)), (step) => Math.abs(step) === 1) > 0.9;
  const largest = counts.reduce((a, b) => (quantile(values(b), 0.5) > 100 * quantile(values(a), 0.5) ? b : a));
  return isCounter && isEpoch(rows, largest) ? largest : first;
}

/** The time of day, if the dates have none and another column does. */
export function findClockColumn(names: readonly string[], rows: readonly Row[], time: number): number | undefined {
  if (hasClocks(rows, time) || isEpoch(rows, time)) return undefined;
  const cellsOf = (i: number) => filledCells(rows.slice(0, PROBED_ROWS), i);
  // A split of 1:10 is no time of day.
  const others = [...names.keys()].filter(
    (i) => i !== time && !namesAction(names[i], 'split') && cellsOf(i).length > 0,
  );
  const isWritten = (i: number) => share(cellsOf(i), isWrittenClock) >= 0.5;
  const named = (role: string) => others.filter((i) => meaningOf(names[i])?.role === role && !holdsDates(rows, i));
  const isUnnamedClock = (i: number) =>
    names[i] === '' &&
    i === time + 1 &&
    names.length > i + 1 &&
    cellsOf(i).every((cell) => /^\d{1,6}$/.test(String(cell))) &&
    repeats(rows, time) &&
    clockSpelling(cellsOf(i)) !== undefined;
  return (
    named('closeTime').find(isWritten) ??
    named('clock').find((i) => isWritten(i) || share(cellsOf(i), isBare) > 0.5) ??
    others.find((i) => isWritten(i) && (i === time + 1 || i === time - 1 || plain(names[i]).includes('time'))) ??
    others.find(isUnnamedClock)
  );
}

/** A bar's close time, in a file without names: later than its open by the same span in every row, or nearly. */
export function findCloseTime(rows: readonly Row[], time: number, among: readonly number[]): number | undefined {
  if (!isEpoch(rows, time)) return undefined;
  const opens = rows.map(({ cells = [] }) => bareNumber(cells[time] ?? ''));
  const barLength = quantile(steps(opens).map(Math.abs), 0.5);
  return among.find((i) => {
    const spans = rows.map(({ cells = [] }, t) => bareNumber(cells[i] ?? '') - opens[t]);
    return share(spans, (span) => span > 0 && span <= (rows.length > 1 ? 1.1 * barLength : opens[0] / 1000)) > 0.5;
  });
}

export function hasClocks(rows: readonly Row[], column: number): boolean {
  return filledCells(rows, column).some((cell) => {
    const stamp = parseStamp(String(cell), 'day-first') ?? parseStamp(String(cell), 'month-first');
    return stamp ? !!stamp.clock?.ms : bareNumber(cell) % 1 > 0;
  });
}

export function isEpoch(rows: readonly Row[], column: number): boolean {
  return share(filledCells(rows.slice(0, PROBED_ROWS), column), (cell) => Math.abs(bareNumber(cell)) >= 1e8) > 0.5;
}

function repeats(rows: readonly Row[], column: number): boolean {
  const cells = filledCells(rows, column);
  return new Set(cells).size <= cells.length / 2;
}

function runsOneWay(values: readonly number[]): boolean {
  const moves = steps(values).filter((step) => step !== 0);
  return moves.length === 0 || Math.abs(share(moves, (step) => step > 0) - 0.5) >= 0.3;
}
