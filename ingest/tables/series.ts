// Which named columns hold the values.
import { InputError, quoted, type Reading } from '../input';
import { namesAction, plain, type Role } from '../names';
import { canonicalSymbol } from '../quote';
import { filledCells, listed, roughNumber } from './cells';
import { type Field, PRICE_ROLES, RETURN_ROLES, type Series } from './fields';
import type { Row } from './table';
import { holdsBars } from './unnamed';

const NO_VALUES = /(^|[\W_])(flags?|status)$/i;

/**
 * One series for each symbol that has a column named as a price, a quote or a return.
 * @param isLong Whether each row names its symbol, which may be any.
 */
export function namedSeries(
  fields: readonly Field[],
  rows: readonly Row[],
  reading: Reading,
  isLong: boolean,
  file: string,
): Series[] {
  const groups = bySymbol(fields);
  const hasNumbers = ({ column }: Field) => filledCells(rows, column).some((cell) => Math.abs(roughNumber(cell)) > 0);
  const choose = (group: readonly Field[]): Series | undefined => {
    const symbol = canonicalSymbol(group.at(0)?.symbol ?? reading.symbol ?? '');
    const values = (isLong ? undefined : reading.valuesBySymbol?.get(symbol)) ?? reading.values;
    const isTraded = isLong ? reading.traded?.size : reading.traded?.has(symbol);
    const price = best(group, PRICE_ROLES, file);
    const [bid, ask] = [best(group, ['bid'], file), best(group, ['ask'], file)];
    const returns = best(group, RETURN_ROLES, file);
    if (values?.endsWith('returns')) return returns && seriesOf(returns, group);
    const close = isTraded && price?.meaning?.role === 'adjusted' && best(group, ['close'], file);
    if (close) return { ...seriesOf(close, group), adjusted: price.column };
    if (price) return seriesOf(price, group);
    if (bid && ask) return { name: bid.name, symbol: bid.symbol, value: bid.column, ask: ask.column };
    const other = best(group, ['value'], file) ?? (values ? undefined : returns);
    return other && seriesOf(other, group);
  };
  // Some exports have a column for the last trade, or the adjusted close, and leave it empty.
  const found = groups.flatMap((group) => choose(group.filter(hasNumbers)) ?? choose(group) ?? []);
  return found.length > 1 ? found.filter(({ symbol }) => symbol !== undefined) : found;
}

/** Beside an open, the day's range would be news from the future. */
export function seriesOf({ column, name, meaning, symbol }: Field, fields: readonly Field[]): Series {
  const [high, low, close, price] = (['high', 'low', 'close', 'price'] as const).map((role) =>
    fields.find((each) => each.symbol === symbol && each.meaning?.role === role),
  );
  const isClose = meaning !== undefined && [...PRICE_ROLES, ...RETURN_ROLES].includes(meaning.role);
  const extremes = isClose && high && low ? ([high.column, low.column] as const) : undefined;
  const traded = meaning?.role === 'adjusted' ? (close ?? price)?.column : undefined;
  return { name, symbol, value: column, extremes, traded };
}

/** With the columns of its splits and dividends, which may hold nothing until long after the sample. */
export function withActions(series: Series, fields: readonly Field[]): Series {
  const { symbol, meaning } = fields.find(({ column }) => column === series.value) ?? {};
  const [split, dividend] = (['split', 'dividend'] as const).map(
    (action) => fields.find((each) => each.symbol === symbol && each.meaning && namesAction(each.name, action))?.column,
  );
  const isPrice = !meaning || ![...RETURN_ROLES, 'size'].includes(meaning.role);
  return isPrice && (split ?? dividend) !== undefined ? { ...series, actions: { split, dividend } } : series;
}

/** The columns of numbers whose names mean nothing here: one series, or one for each symbol. Empty if in doubt. */
export function plainColumns(fields: readonly Field[], rows: readonly Row[], file: string): Field[] {
  const candidates = fields.filter(({ name, meaning, column }) => {
    const cells = filledCells(rows, column);
    const isNumbers = cells.length === 0 || cells.some((cell) => !Number.isNaN(roughNumber(cell)));
    return name !== '' && isNumbers && meaning?.role !== 'label' && meaning?.role !== 'symbol' && !NO_VALUES.test(name);
  });
  const unknown = candidates.filter(({ meaning }) => !meaning);
  const parts = candidates.filter(({ meaning }) => meaning);
  const notSizes = candidates.filter(({ meaning }) => meaning?.role !== 'size');
  if (notSizes.length === 1) return notSizes;
  if (
    parts.length > 0 ||
    holdsBars(
      rows,
      unknown.map(({ column }) => column),
    )
  )
    return [];
  checkDistinct(unknown, file);
  return unknown;
}

function bySymbol(fields: readonly Field[]): Field[][] {
  const groups = new Map<string | undefined, Field[]>();
  for (const field of fields) groups.set(field.symbol, [...(groups.get(field.symbol) ?? []), field]);
  return [...groups.values()];
}

function best(fields: readonly Field[], roles: readonly Role[], file: string): Field | undefined {
  const ranked = fields
    .flatMap((field) =>
      field.meaning && roles.includes(field.meaning.role) ? [{ field, rank: field.meaning.rank }] : [],
    )
    .sort((a, b) => a.rank - b.rank);
  const alike = ranked.filter(({ rank }) => rank === ranked[0].rank).map(({ field }) => field);
  // "Change" beside "Change %" is the amount.
  const relative = alike.filter(({ name }) => name.includes('%'));
  if (relative.length === 1 && roles === RETURN_ROLES) return relative[0];
  checkDistinct(alike, file);
  if (alike.length > 1)
    throw new InputError(`${file}: choose among ${listed(alike.map(({ name }) => name))} with --column`);
  return alike.at(0);
}

function checkDistinct(fields: readonly Field[], file: string): void {
  const seen = new Set<string>();
  for (const { name } of fields) {
    if (seen.has(name)) {
      throw new InputError(
        `${file} has several columns named ${quoted(name)}; rename them, or give --column with a number`,
      );
    }
    seen.add(name);
  }
}

/** The series that --column names: a field of every symbol, if it is not one column's whole name. */
export function fieldsCalled(wanted: string, fields: readonly Field[]): Field[] {
  return fields.filter(({ name, symbol }) => symbol !== undefined && plain(name) === plain(wanted));
}
