import { z } from 'zod';
import type { Timing } from '../../risk/portfolio/periods';
import type { Position } from '../../risk/portfolio/valuation';
import {
  bySymbol,
  keyOf,
  named,
  numberThat,
  positive,
  positiveTime,
  readSection,
  section,
  SettingsError,
} from './schema';

export interface PortfolioOptions {
  /** By symbol: an amount of money, negative if short; or that with a limit on the position's own VaR. */
  readonly positions: Readonly<Record<string, number | { readonly amount: number; readonly limit?: number }>>;
  /** On the portfolio's VaR, in money. */
  readonly limit?: number;
  /** Such as "1d": times within it count as one period. By default only equal times do. */
  readonly period?: string;
  /** Such as "10s": how long the live monitor waits for a late symbol. By default, about one period. */
  readonly wait?: string;
}

/** A `limit` is on the VaR of the portfolio or of one position alone, in money. */
export interface PortfolioSettings extends Timing {
  readonly name: string;
  readonly positions: readonly (Position & { readonly limit: number | undefined })[];
  readonly limit: number | undefined;
}

const MOST_POSITIONS = 10_000;

const amount = numberThat('an amount of money other than 0, up to 1e18', (x) => x !== 0 && Math.abs(x) <= 1e18);
const position = z.preprocess(
  (input) => (typeof input === 'number' ? { amount: input } : input),
  section({ amount, limit: positive.optional() }, 'a number, or an object with amount and limit'),
);
const portfolios = named(
  section({
    positions: named(position, 'an object of amounts by symbol, such as {"AAPL": 100000}'),
    limit: positive.optional(),
    period: positiveTime.optional(),
    wait: positiveTime.optional(),
  }),
  'an object of portfolios by name, such as {"book": {"positions": {"AAPL": 100000}}}',
);

export function readPortfolios(input: Readonly<Record<string, PortfolioOptions>>): readonly PortfolioSettings[] {
  let total = 0;
  return [...bySymbol(readSection('portfolios', portfolios, input), 'portfolios')].map(([name, given]) => {
    const key = ['portfolios', name, 'positions'];
    if (given.positions.size === 0) throw new SettingsError(`${keyOf(...key)} is empty`);
    total += given.positions.size;
    if (total > MOST_POSITIONS) throw new SettingsError(`portfolios may hold ${MOST_POSITIONS} positions in all`);
    const positions = [...bySymbol(given.positions, ...key)].map(([symbol, { amount, limit }]) => ({
      symbol,
      amount,
      limit,
    }));
    return { name, positions, limit: given.limit, periodMs: given.period, waitMs: given.wait };
  });
}
