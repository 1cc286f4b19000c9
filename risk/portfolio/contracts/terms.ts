// Options and bonds as plain data: their terms, and how they stood in a period. It loads no pricing.
import { is, type Saved } from '../../../numerics/saved';
import type { BondTerms } from '../../../pricing/bond';
import type { CurveTerms } from '../../../pricing/curve';
import type { OptionTerms } from '../../../pricing/option';

export const YEAR_MS = 365 * 86_400_000;

export const VOLATILITY_SOURCES = ['symbol', 'quote', 'forecast'] as const;

export interface OptionContract extends OptionTerms {
  readonly type: 'option';
  readonly underlying: string;
  /** Its price is the volatility in percent. */
  readonly volatilitySymbol: string | undefined;
  /** The date on which it expires, and the moment if one is given. */
  readonly dateMs: number;
  readonly momentMs: number | undefined;
  /** A time whose shares the strike is in, if that is given. */
  readonly strikeMs: number | undefined;
}

export interface BondContract extends BondTerms {
  readonly type: 'bond';
  readonly curve: CurveTerms & { readonly name: string; readonly symbols: readonly string[] };
}

export type Contract = OptionContract | BondContract;

/** What a run knows of dates and hours. */
export interface ContractDays {
  /** The date that a daily price of this time is the close of. */
  dateOf(timeMs: number): number;
  /** When a symbol's market closes on a date. With no calendar, that is when the date ends. */
  closeOf(symbol: string | undefined, dateMs: number): number;
  daysPerYear(symbol: string, isAllWeek: boolean): number;
}

/** Of one unit, in the currency of its price. */
const STATE = {
  /** A time on a scale that has each date's close at its midnight, as daily prices do. */
  clockMs: is.number,
  /** With accrued interest. Once it has settled, what an option paid, and 0 for a bond. */
  worth: is.number,
  /** What it made when its clock last ran. */
  move: is.number,
};

export const OPTION_STATE = is.fields({
  ...STATE,
  years: is.number,
  /** Of as much of the underlying as one share was when the strike was set. */
  spot: is.number,
  /** Annual. `forecast` is our own over the rest of its life, or NaN where that is not needed. */
  volatility: is.number,
  forecast: is.number,
  source: is.oneOf(VOLATILITY_SOURCES),
  /**
   * Unless a symbol gives its volatility, as in `volatility-moves.ts`: the change in its log for a log return of one, and
   * the size of its own noise in a period. `quotes` has the sums that these are learned from.
   */
  response: is.each(['slope', 'bend', 'noise', 'own'], is.number),
  quotes: is.each(['count', 'zz', 'zd', 'dd'], is.number),
  dayScale: is.number,
  /** The part of a quote that no volatility explains. */
  basis: is.number,
  /** The time of the latest quote that it has used, and whether that came in this period. */
  quoteMs: is.number,
  isQuoted: is.boolean,
  /** How many periods it has been valued in before. */
  age: is.number,
});
export type OptionState = Saved<typeof OPTION_STATE>;

export const BOND_STATE = is.fields(STATE);
export type BondState = Saved<typeof BOND_STATE>;

/** By tenor. Yields are fractions, and NaN for a tenor that it has yet to see. */
export const CURVE_STATE = is.fields({
  yields: is.numbers,
  /** The times of their latest prices. */
  timesMs: is.numbers,
  /** The periods since each was last missing for long, or Infinity. */
  ages: is.numbers,
});
export type CurveState = Saved<typeof CURVE_STATE>;

const PRICED_OPTION = is.both(
  OPTION_STATE,
  is.fields({
    underlying: is.text,
    volatilitySymbol: is.optional(is.text),
    sign: is.number,
    strike: is.number,
    rate: is.number,
    dividendYield: is.optional(is.number),
  }),
);

/** Of the tenors that have a yield. */
const PRICED_CURVE = is.fields({
  kind: is.oneOf(['par', 'zero']),
  frequency: is.number,
  years: is.numbers,
  symbols: is.list(is.text),
  yields: is.numbers,
  ages: is.numbers,
});
export type PricedCurve = Saved<typeof PRICED_CURVE>;

const PRICED_BOND = is.both(
  BOND_STATE,
  is.fields({ coupon: is.number, frequency: is.number, maturityMs: is.number, curve: PRICED_CURVE }),
);

/** All that it takes to value one unit again. */
export const PRICED = is.tagged({ option: PRICED_OPTION, bond: PRICED_BOND });
export type Priced = Saved<typeof PRICED>;
export type PricedOption = Extract<Priced, { type: 'option' }>;
export type PricedBond = Extract<Priced, { type: 'bond' }>;

/** In money, as the records have them. */
export type Sensitivities = Readonly<Record<'delta' | 'gamma' | 'vega' | 'theta' | 'dv01', number>>;

export const NO_SENSITIVITIES: Sensitivities = { delta: 0, gamma: 0, vega: 0, theta: 0, dv01: 0 };

/** So many times the first, added to the others. */
export function sensitivitiesTimes(each: Sensitivities, count: number, others = NO_SENSITIVITIES): Sensitivities {
  const sum = (name: keyof Sensitivities) => others[name] + count * each[name];
  return { delta: sum('delta'), gamma: sum('gamma'), vega: sum('vega'), theta: sum('theta'), dv01: sum('dv01') };
}

/** The symbols that it is valued from, other than its own quote. */
export function inputsOf(contract: Contract | Priced): readonly string[] {
  if (contract.type === 'bond') return contract.curve.symbols;
  const { underlying, volatilitySymbol } = contract;
  return volatilitySymbol === undefined ? [underlying] : [underlying, volatilitySymbol];
}

export function hasSettled(priced: Priced): boolean {
  return priced.type === 'option' ? priced.years <= 0 : priced.clockMs >= priced.maturityMs;
}
