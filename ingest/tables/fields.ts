// What each named column holds, and for which symbol.
import { isQualified, type Meaning, meaningOf, type Role } from '../names';
import { isCurrency } from '../number';
import type { Signal } from '../signals';

export interface Field {
  readonly column: number;
  /** Without any symbol's. */
  readonly name: string;
  readonly meaning: Meaning | undefined;
  readonly symbol: string | undefined;
}

/** Where one symbol's values are, or those of whichever symbol a row names. Columns are indices into a row's cells. */
export interface Series {
  /** Of its values, without any symbol's. */
  readonly name: string;
  readonly symbol?: string | undefined;
  /** The bid, where there is an `ask`. */
  readonly value: number;
  readonly ask?: number;
  /** The period's high and low, if the value is its close. */
  readonly extremes?: readonly [high: number, low: number] | undefined;
  /** The close that the high and the low go with, where the value is an adjusted one. */
  readonly traded?: number | undefined;
  /** The columns of its splits and dividends, if it has either. */
  readonly actions?: Readonly<Record<'split' | 'dividend', number | undefined>> | undefined;
  /** The adjusted close, where the traded one has been preferred to it. */
  readonly adjusted?: number;
  /** The columns that may hold its signals, if there are any. An earlier one is preferred. */
  readonly signals?: readonly SignalColumn[];
}

export interface SignalColumn {
  readonly column: number;
  /** Without any symbol's. */
  readonly name: string;
  /** What it holds for the series, going by its name. Without one it is read only if the user names it. */
  readonly signal: Signal | undefined;
}

export const PRICE_ROLES: readonly Role[] = ['adjusted', 'close', 'price'];
export const RETURN_ROLES: readonly Role[] = ['logReturn', 'return', 'simpleReturn', 'change'];
const VALUE_ROLES: readonly (Role | undefined)[] = [...PRICE_ROLES, ...RETURN_ROLES, 'bid', 'ask'];

const LETTERS = new Map(
  Object.entries({ o: 'open', h: 'high', l: 'low', c: 'close', v: 'volume', p: 'price', q: 'quantity', n: 'count' }),
);
const SEPARATORS = /[\s._:|/,(-]+/g;
const LONGEST_JOINED_NAME = 200;

export function fieldsOf(
  names: readonly string[],
  tickers: readonly string[] | undefined,
  columns: readonly number[],
): Field[] {
  // C, H, L and V are also tickers.
  const areKeys =
    names.includes('t') ||
    (names.includes('T') && names.includes('p')) ||
    ['o', 'h', 'l', 'c'].every((key) => names.some((name) => name.toLowerCase() === key));
  const fields = columns.map((column) => {
    const name = (areKeys ? LETTERS.get(names[column].toLowerCase()) : undefined) ?? names[column];
    return { column, name, meaning: meaningOf(name), symbol: tickers?.[column] || undefined };
  });
  if (tickers) return fields;

  const named = fields.filter(({ meaning }) => VALUE_ROLES.includes(meaning?.role));
  const isRepeated = new Set(named.map(({ meaning }) => meaning?.rank)).size < named.length;
  const isBracketed = ({ name }: Field) => isRepeated && /\(.+\)$/.test(name);
  if (named.some((field) => !isBracketed(field))) return withoutTickers(fields);
  const split = fields.map((field) => (field.meaning && !isBracketed(field) ? field : (splitName(field) ?? field)));
  return split.some(({ meaning, symbol }) => symbol && VALUE_ROLES.includes(meaning?.role))
    ? withoutUnits(split)
    : withoutTickers(fields);
}

/** AAPL.Close, Close_AAPL, "AAPL Adj Close" or ('Close', 'AAPL'). The longest name of a field wins. */
function splitName(field: Field): Field | undefined {
  if (field.name.length > LONGEST_JOINED_NAME || isQualified(field.name.replace(/[_ .](change|chg)\b/i, '')))
    return undefined;
  const text = field.name.replace(/^\(|\)$|['"]/g, '');
  const options = [...text.matchAll(SEPARATORS)].flatMap(({ index, 0: separator }) => {
    const [before, after] = [text.slice(0, index), text.slice(index + separator.length)];
    return [
      { name: after, symbol: before },
      { name: before, symbol: after },
    ];
  });
  return options
    .map(({ name, symbol }) => ({ column: field.column, name, symbol, meaning: meaningOf(name) }))
    .filter(
      ({ name, symbol, meaning }) =>
        symbol !== '' &&
        meaning &&
        meaning.role !== 'symbol' &&
        !/[()]/.test(name) &&
        !(meaningOf(symbol) && /\p{Ll}/u.test(symbol)),
    )
    .sort((a, b) => b.name.length - a.name.length)
    .at(0);
}

/** In close_usd or "Bitcoin Price" alone, the other word is no symbol. */
function withoutUnits(fields: readonly Field[]): Field[] {
  const symbols = new Set(
    fields.filter(({ meaning }) => VALUE_ROLES.includes(meaning?.role)).map(({ symbol }) => symbol),
  );
  const [only = ''] = symbols;
  if (symbols.size > 1 || (!isCurrency(only) && fields.filter(({ symbol }) => symbol === only).length > 1))
    return [...fields];
  return fields.map((field) => (field.symbol === only ? { ...field, symbol: undefined } : field));
}

/** LOW, OPEN, BID and SON are also tickers, and are taken for such among more that can be nothing else. */
function withoutTickers(fields: readonly Field[]): Field[] {
  const isTickerLike = (name: string) => /^[A-Z]{1,4}$/.test(name) && !/^(LAST|NAV|PRC|ID)$/.test(name);
  const unknown = fields.filter(({ name, meaning }) => !meaning && /^[A-Z\d^][A-Z\d.=^-]*$/.test(name)).length;
  const known = fields.filter(({ meaning }) => meaning && meaning.role !== 'label');
  if (unknown < known.length || !known.every(({ name }) => isTickerLike(name))) return [...fields];
  return fields.map((field) => (isTickerLike(field.name) ? { ...field, meaning: undefined } : field));
}
