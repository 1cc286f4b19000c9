// Which of a chain's quotes a fit takes, and why not the others.
import { impliedSpread } from '../../pricing/black';
import { FEWEST_PAIRS, type Forward, forwardOf, median } from './parity';
import { distanceOf, type Quote, type QuotedDay, type Smile } from './quotes';

/** One option on one day. What is not known is NaN. */
export interface ChainRow {
  /** In days since 1970. */
  readonly expiry: number;
  /** 1 for a call, -1 for a put. */
  readonly sign: number;
  readonly strike: number;
  readonly bid: number;
  readonly ask: number;
  /** It counts where there is no bid and no ask. */
  readonly price: number;
  readonly underlying: number;
  /** Options of different roots may settle at different times of their last day, so they are not paired. */
  readonly root: number;
}

const [FEWEST_DAYS_LEFT, MOST_DAYS_LEFT] = [7, 1100];
export const MOST_DAYS = 1000;
/** Each day, the expiries nearest to these days and the strikes nearest to these standard deviations are taken. */
const [EXPIRIES, STRIKES] = [
  [21, 60, 150, 330],
  [0, -1, 1, -2, -3],
];
const [LOWEST_STRIKE, HIGHEST_STRIKE] = [-3.5, 1.5];
/** The ask may be at most this many times the bid. */
const WIDEST = 2;
/** A bad print has an implied volatility this many times above or below the median of it and its nearest four. */
const WILDEST = 1.25;

/** In the order in which they are tried. Each reads after a count of quotes. */
export const OMISSIONS = {
  noReturn: 'of days without a return',
  old: `before the latest ${MOST_DAYS.toLocaleString('en-US')} days`,
  repeated: 'that a later row replaces',
  expiry: `with under ${FEWEST_DAYS_LEFT} days or over three years to run`,
  noBid: 'with no bid or no price',
  crossed: 'with a bid above the ask',
  wide: 'with an ask over twice the bid',
  noForward: 'of an expiry with no sound forward',
  inTheMoney: 'in the money',
  unsound: 'with no implied volatility or a wild one',
  far: 'far out of the money',
  surplus: `beyond the ${EXPIRIES.length * STRIKES.length} a day that are wanted`,
} as const;
export type Omission = keyof typeof OMISSIONS;

export interface Selection {
  readonly days: readonly QuotedDay[];
  readonly omitted: Readonly<Partial<Record<Omission, number>>>;
  /** How many of the quotes taken had too few pairs of a call and a put to show the interest rate. */
  readonly presumed: number;
}

type Omit = (reason: Omission, count: number) => void;
type Candidate = Smile & { readonly isPresumed: boolean };

const priceOf = ({ bid, ask, price }: ChainRow) => (Number.isNaN(bid) && Number.isNaN(ask) ? price : (bid + ask) / 2);
const countOf = (smiles: readonly Smile[]) => smiles.reduce((sum, { quotes }) => sum + quotes.length, 0);

function grouped<T, K>(items: readonly T[], keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** For each target in turn, the nearest item that is left. They keep their order. */
function nearest<T>(items: readonly T[], targets: readonly number[], placeOf: (item: T) => number): T[] {
  const left = new Set(items);
  for (const target of targets) {
    const gapOf = (item: T) => Math.abs(placeOf(item) - target);
    left.delete([...left].sort((a, b) => gapOf(a) - gapOf(b))[0]);
  }
  return items.filter((item) => !left.has(item));
}

/**
 * @param chain Each day's rows, oldest first.
 * @param states For each day that has a return, how many returns there have been by its end.
 */
export function selectQuotes(
  chain: ReadonlyMap<number, () => readonly ChainRow[]>,
  states: ReadonlyMap<number, number>,
): Selection {
  const counts = new Map<string, number>();
  const omit: Omit = (reason, count) => counts.set(reason, (counts.get(reason) ?? 0) + count);
  const days: QuotedDay[] = [];
  let presumed = 0;
  for (const [day, rowsOf] of [...chain].reverse()) {
    const [state, own] = [states.get(day), rowsOf()];
    if (state === undefined || days.length === MOST_DAYS) {
      omit(state === undefined ? 'noReturn' : 'old', own.length);
      continue;
    }
    const smiles = smilesOf(own, day, omit);
    presumed += countOf(smiles.filter(({ isPresumed }) => isPresumed));
    if (smiles.length > 0) days.unshift({ state, smiles });
  }
  const omitted = Object.keys(OMISSIONS).map((reason) => [reason, counts.get(reason) ?? 0] as const);
  return { days, omitted: Object.fromEntries(omitted.filter(([, count]) => count > 0)), presumed };
}

function faultOf(row: ChainRow, day: number): Omission | undefined {
  const { expiry, bid, ask } = row;
  if (expiry - day < FEWEST_DAYS_LEFT || expiry - day > MOST_DAYS_LEFT) return 'expiry';
  if (!(priceOf(row) > 0) || bid <= 0) return 'noBid';
  return bid > ask ? 'crossed' : ask > WIDEST * bid ? 'wide' : undefined;
}

/** Of one day's rows. */
function smilesOf(rows: readonly ChainRow[], day: number, omit: Omit): Candidate[] {
  const latest = new Map(rows.map((row) => [`${row.root} ${row.expiry} ${row.sign * row.strike}`, row]));
  omit('repeated', rows.length - latest.size);
  const sound = [...latest.values()].filter((row) => {
    const fault = faultOf(row, day);
    if (fault) omit(fault, 1);
    return !fault;
  });
  const all = [...grouped(sound, ({ expiry, root }) => `${expiry} ${root}`).values()]
    .flatMap((own) => smileOf(own, (own[0].expiry - day) / 365, omit) ?? [])
    .sort((a, b) => a.years - b.years || b.quotes.length - a.quotes.length || a.worth - b.worth);
  const trusted = all.every(({ isPresumed }) => isPresumed) ? all : all.filter(({ isPresumed }) => !isPresumed);
  omit('noForward', countOf(all) - countOf(trusted));
  const distinct = trusted.filter(({ years }, i) => i === 0 || years > trusted[i - 1].years);
  const taken = nearest(distinct, EXPIRIES.map(Math.log), ({ years }) => Math.log(365 * years)).map((smile) => {
    return { ...smile, quotes: nearest(smile.quotes, STRIKES, (quote) => distanceOf(smile, quote)) };
  });
  omit('surplus', countOf(trusted) - countOf(taken));
  return taken;
}

/** Of one expiry's rows, with every quote that could be taken. */
function smileOf(given: readonly ChainRow[], years: number, omit: Omit): Candidate | undefined {
  const rows = given.toSorted((a, b) => a.strike - b.strike);
  const puts = new Map(rows.filter(({ sign }) => sign < 0).map((row) => [row.strike, row]));
  const pairs = rows.flatMap((call) => {
    const put = call.sign > 0 && puts.get(call.strike);
    return put ? { strike: call.strike, call: priceOf(call), put: priceOf(put) } : [];
  });
  const terms = pairs.length > 0 ? forwardOf(pairs, years) : spotOf(rows);
  if (!terms) {
    omit('noForward', rows.length);
    return undefined;
  }
  const { forward, discount } = terms;
  const outside = rows.filter(({ sign, strike }) => (strike > forward ? 1 : -1) === sign);
  omit('inTheMoney', rows.length - outside.length);
  const quotes = withoutWild(
    outside.map((row) => ({
      logStrike: Math.log(row.strike / forward),
      implied: impliedSpread(row.sign, forward, row.strike, priceOf(row) / discount) / Math.sqrt(years),
    })),
  );
  omit('unsound', outside.length - quotes.length);
  if (quotes.length === 0) return undefined;
  const [{ implied: atTheMoney }] = nearest(quotes, [0], ({ logStrike }) => logStrike);
  const near = quotes.filter((quote) => {
    const distance = distanceOf({ years, atTheMoney }, quote);
    return distance >= LOWEST_STRIKE && distance <= HIGHEST_STRIKE;
  });
  omit('far', quotes.length - near.length);
  if (near.length === 0) return undefined;
  return { years, worth: forward * discount, atTheMoney, quotes: near, isPresumed: pairs.length < FEWEST_PAIRS };
}

function spotOf([{ underlying }]: readonly ChainRow[]): Forward | undefined {
  return underlying > 0 ? { forward: underlying, discount: 1 } : undefined;
}

/** The quotes are in order of strike. A smile that only rises or falls is its own running median, however steep. */
function withoutWild(all: readonly Quote[]): Quote[] {
  const quotes = all.filter(({ implied }) => implied > 0);
  return quotes.filter(({ implied }, i) => {
    const reach = Math.min(i, quotes.length - 1 - i, 2);
    const usual = median(quotes.slice(i - reach, i + reach + 1).map((each) => each.implied));
    return implied < WILDEST * usual && usual < WILDEST * implied;
  });
}
