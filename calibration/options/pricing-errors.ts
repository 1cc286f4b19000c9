// How far a fit's prices are from the quotes. They are priced in full here, and not from the sampler's grid.
import { blackPrice, impliedSpread } from '../../pricing/black';
import { mean } from '../diagnostics';
import { distanceOf, type QuotedDay, type Smile } from './quotes';

/** The model less the market. */
export interface QuoteError {
  /** The place of its day among the quoted ones. */
  readonly day: number;
  readonly daysLeft: number;
  readonly distance: number;
  readonly price: number;
  readonly implied: number;
}

/** Volatilities are decimals per year, and prices are in the chain's own unit. */
export interface ErrorSummary {
  readonly group: string;
  readonly quotes: number;
  readonly meanImplied: number;
  readonly rmsImplied: number;
  readonly meanPrice: number;
  readonly rmsPrice: number;
}

const GROUPS: readonly (readonly [string, (error: QuoteError) => boolean])[] = [
  ['all', () => true],
  ['up to 30 days', ({ daysLeft }) => daysLeft <= 30],
  ['31 to 90 days', ({ daysLeft }) => daysLeft > 30 && daysLeft <= 90],
  ['91 to 210 days', ({ daysLeft }) => daysLeft > 90 && daysLeft <= 210],
  ['over 210 days', ({ daysLeft }) => daysLeft > 210],
  ['far puts', ({ distance }) => distance < -1.5],
  ['puts', ({ distance }) => distance >= -1.5 && distance < -0.5],
  ['at the money', ({ distance }) => Math.abs(distance) <= 0.5],
  ['calls', ({ distance }) => distance > 0.5],
];

/** @param valuesOf The model's, for a smile's quotes, as `hestonTimeValues` gives them. */
export function quoteErrors(
  days: readonly QuotedDay[],
  valuesOf: (smile: Smile, state: number) => ArrayLike<number>,
): QuoteError[] {
  return days.flatMap(({ state, smiles }, day) =>
    smiles.flatMap((smile) => {
      const [{ years, worth }, values] = [smile, valuesOf(smile, state)];
      return smile.quotes.map((quote, i) => {
        const [sign, strike, root] = [quote.logStrike > 0 ? 1 : -1, Math.exp(quote.logStrike), Math.sqrt(years)];
        return {
          ...{ day, daysLeft: Math.round(365 * years), distance: distanceOf(smile, quote) },
          price: worth * (values[i] - blackPrice(sign, 1, strike, quote.implied * root)),
          implied: (values[i] === 0 ? 0 : impliedSpread(sign, 1, strike, values[i]) / root) - quote.implied,
        };
      });
    }),
  );
}

/** Of all the quotes, and then of each range of expiries and of strikes that has any. */
export function summariesOf(errors: readonly QuoteError[]): ErrorSummary[] {
  return GROUPS.flatMap(([group, holds]) => {
    const own = errors.filter(holds);
    if (own.length === 0) return [];
    const [[meanImplied, rmsImplied], [meanPrice, rmsPrice]] = (['implied', 'price'] as const).map((name) => [
      mean(own.map((error) => error[name])),
      Math.sqrt(mean(own.map((error) => error[name] ** 2))),
    ]);
    return { group, quotes: own.length, meanImplied, rmsImplied, meanPrice, rmsPrice };
  });
}

const FEWEST_PAIRS = 50;

/** The correlation, about zero, of an error with that of the like quote on the quoted day before. Null if those are few. */
export function persistenceOf(errors: readonly QuoteError[]): number | null {
  const keyOf = (error: QuoteError, day: number) =>
    `${day} ${GROUPS.map(([, holds]) => Number(holds(error))).join('')} ${Math.round(error.distance)}`;
  const places = new Map(errors.map((error) => [keyOf(error, error.day), error.implied]));
  const pairs = errors.flatMap((error) => {
    const before = places.get(keyOf(error, error.day - 1));
    return before === undefined ? [] : [[before, error.implied]];
  });
  const moment = (i: number, j: number) => mean(pairs.map((pair) => pair[i] * pair[j]));
  return pairs.length < FEWEST_PAIRS ? null : moment(0, 1) / Math.sqrt(moment(0, 0) * moment(1, 1));
}
