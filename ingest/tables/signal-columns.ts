// Which columns may hold a series' signals.
import type { Reading } from '../input';
import { plain } from '../names';
import { impliedNames, NO_SIGNAL, signalNamed } from '../signals';
import type { Series, SignalColumn } from './fields';
import type { Heading } from './heading';

type Names = Pick<Heading, 'names' | 'tickers'>;

/** Whether it is the column that the user means by a name or a number. */
export function isCalled(wanted: string, { column, name }: Pick<SignalColumn, 'column' | 'name'>): boolean {
  return wanted === name || wanted === String(column + 1) || (plain(name) !== '' && plain(wanted) === plain(name));
}

/**
 * The columns that hold no prices, if the table has others that do.
 * @param mayBeTickers Whether a column's name could be a symbol, as RV, IV and VIX could.
 */
export function setAside(names: Names['names'], columns: readonly number[], mayBeTickers: boolean, reading: Reading) {
  const implied = impliedNames(reading);
  return columns.filter((column) => {
    const [own, known] = [{ column, name: names[column] }, signalNamed(names[column])];
    if (reading.realised !== undefined && reading.realised !== NO_SIGNAL && isCalled(reading.realised, own))
      return true;
    if (implied.some((each) => isCalled(each, own))) return !mayBeTickers || known !== undefined;
    return known !== undefined && !(mayBeTickers && (known.mayBeSymbol || reading[known.signal] === NO_SIGNAL));
  });
}

/**
 * Gives each series the columns that are named as signals, or that the user has named.
 * @param mayBeTickers As in `setAside`.
 */
export function withSignalColumns(
  all: readonly Series[],
  { names, tickers }: Names,
  columns: readonly number[],
  mayBeTickers: boolean,
  reading: Reading,
): Series[] {
  const wanted = [reading.realised ?? [], impliedNames(reading)].flat();
  const symbols = new Map(all.map(({ value, symbol }) => [value, symbol]));
  const candidate = (column: number, name: string, isOwn: boolean): SignalColumn[] => {
    const known = isOwn && !symbols.has(column) ? signalNamed(name) : undefined;
    const signal = known?.mayBeSymbol && mayBeTickers ? undefined : known?.signal;
    return signal || wanted.some((each) => isCalled(each, { column, name })) ? [{ column, name, signal }] : [];
  };
  const shared = columns.flatMap((i) => (tickers?.[i] ? [] : candidate(i, names[i], all.length === 1)));
  return all.map((series) => {
    const own = ownColumns(series, { names, tickers }, columns).flatMap(([i, name]) => candidate(i, name, true));
    const signals = [...own, ...shared].filter(({ column }) => column !== series.value && column !== series.ask);
    return signals.length > 0 ? { ...series, signals } : series;
  });
}

/** Those of the series' symbol, as AAPL.IV is beside AAPL.Close, with the rest of their names. */
function ownColumns({ name, value }: Series, { names, tickers }: Names, columns: readonly number[]) {
  if (tickers?.[value]) return columns.filter((i) => tickers[i] === tickers[value]).map((i) => [i, names[i]] as const);
  const at = names[value].lastIndexOf(name);
  if (at < 0 || name === '' || name === names[value]) return [];
  const [before, after] = [names[value].slice(0, at), names[value].slice(at + name.length)];
  return columns
    .filter((i) => names[i].startsWith(before) && names[i].endsWith(after))
    .map((i) => [i, names[i].slice(before.length, names[i].length - after.length)] as const);
}
