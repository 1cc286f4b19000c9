import { z } from 'zod';
import type { Held } from '../../risk/portfolio/account';
import { Currencies } from '../../risk/portfolio/currencies';
import type { Timing } from '../../risk/portfolio/periods';
import { canonicalSymbol } from '../../ingest/quote';
import { DAY_MS } from '../../ingest/time';
import { calendarName } from './calendar-definitions';
import { currency, type Instrument } from './instruments';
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
  /** By symbol: an amount of money, or a quantity; negative if short. A `limit`, which may stand alone, is on its own VaR. */
  readonly positions?: Readonly<
    Record<string, number | { readonly amount?: number; readonly quantity?: number; readonly limit?: number }>
  >;
  /** The names of the portfolios within it. */
  readonly children?: readonly string[];
  /** Of its amounts, its limit and its records, such as "USD". By default that of its parents or its children. */
  readonly currency?: string;
  /** On the portfolio's VaR, in money. */
  readonly limit?: number;
  /** Such as "1d": times within it count as one period. By default only equal times do. */
  readonly period?: string;
  /** Such as "10s": how long the live monitor waits for a late symbol. By default, about one period. */
  readonly wait?: string;
  /** The name of its trading calendar. By default the option `calendar`, its parent's, or the one its positions share. */
  readonly calendar?: string;
}

/** A `limit` is on the VaR of the portfolio or of one position alone, in money. */
export interface PortfolioSettings extends Timing {
  readonly name: string;
  readonly currency: string | undefined;
  /** Only if it names one itself: `calendarOfBook` gives the one that it goes by. */
  readonly calendar: string | undefined;
  readonly positions: readonly (Held & { readonly isSized: boolean; readonly limit: number | undefined })[];
  readonly children: readonly string[];
  /** Itself, and then all within it, each with the place of the child that it comes by. */
  readonly members: readonly { readonly name: string; readonly child: number }[];
  readonly limit: number | undefined;
}

const MOST_POSITIONS = 10_000;
const MOST_PORTFOLIOS = 10_000;
const MOST_DEPTH = 10;
/** With a one-day forecast. Markets close on the hour or the half hour. */
const LONGEST_PERIOD_MS = DAY_MS / 48;

const size = (what: string) => numberThat(`${what}, up to 1e18`, (x) => Math.abs(x) <= 1e18).optional();
const position = z.preprocess(
  (input) => (typeof input === 'number' ? { amount: input } : input),
  section(
    { amount: size('an amount of money'), quantity: size('a number'), limit: positive.optional() },
    'a number, or an object with amount or quantity, and limit',
  ),
);
const NAMES = 'a list of names of portfolios';
const portfolios = named(
  section({
    positions: named(position, 'an object of amounts by symbol, such as {"AAPL": 100000}').optional(),
    children: z.array(z.string('the name of a portfolio'), NAMES).default([]),
    currency: currency.optional(),
    limit: positive.optional(),
    period: positiveTime.optional(),
    wait: positiveTime.optional(),
    calendar: calendarName.optional(),
  }),
  'an object of portfolios by name, such as {"book": {"positions": {"AAPL": 100000}}}',
);

export function readPortfolios(input: Readonly<Record<string, PortfolioOptions>>): readonly PortfolioSettings[] {
  const all = bySymbol(readSection('portfolios', portfolios, input), 'portfolios');
  if (all.size > MOST_PORTFOLIOS) throw new SettingsError(`there may be ${MOST_PORTFOLIOS} portfolios`);
  const children = new Map([...all].map(([name, given]) => [name, given.children.map(canonicalSymbol)]));
  let total = 0;
  return [...all].map(([name, given]) => {
    const key = ['portfolios', name, 'positions'];
    total += given.positions?.size ?? 0;
    if (total > MOST_POSITIONS) throw new SettingsError(`portfolios may hold ${MOST_POSITIONS} positions in all`);
    const positions = [...bySymbol(given.positions ?? new Map<string, never>(), ...key)].map(([symbol, own]) => {
      const sizes = [own.amount, own.quantity].filter((each) => each !== undefined).length;
      if (sizes > 1 || (sizes === 0 && own.limit === undefined))
        throw new SettingsError(`${keyOf(...key, symbol)} must have either an amount or a quantity`);
      return { symbol, amount: own.amount ?? 0, quantity: own.quantity ?? 0, isSized: sizes > 0, limit: own.limit };
    });
    const { currency, calendar, limit, period: periodMs, wait: waitMs } = given;
    const members = membersOf(name, children);
    return {
      name,
      currency,
      calendar,
      positions,
      children: children.get(name) ?? [],
      members,
      limit,
      periodMs,
      waitMs,
    };
  });
}

/** The `day` records take the place of periods of a day. A period that could hold a close would cut the day wrongly. */
export function withinDays(portfolios: readonly PortfolioSettings[]): readonly PortfolioSettings[] {
  return portfolios.map((own) => {
    if (own.periodMs === undefined || LONGEST_PERIOD_MS % own.periodMs === 0) return own;
    if (own.periodMs === DAY_MS) return { ...own, periodMs: undefined };
    throw new SettingsError(`with --daily, ${keyOf('portfolios', own.name, 'period')} must divide 30m, or be left out`);
  });
}

function membersOf(whole: string, children: ReadonlyMap<string, readonly string[]>): PortfolioSettings['members'] {
  const members = new Map([[whole, -1]]);
  const visit = (parent: string, child: number, depth: number) =>
    children.get(parent)?.forEach((name, place) => {
      const key = keyOf('portfolios', parent, 'children');
      if (!children.has(name)) throw new SettingsError(`${key} names ${keyOf('portfolios', name)}, which is not there`);
      if (name === whole) throw new SettingsError(`portfolio ${whole} is within itself, by ${key}`);
      if (members.has(name)) throw new SettingsError(`portfolio ${whole} would count portfolio ${name} twice`);
      if (depth > MOST_DEPTH)
        throw new SettingsError(`portfolio ${whole} has more than ${MOST_DEPTH} layers of children`);
      members.set(name, depth === 1 ? place : child);
      visit(name, depth === 1 ? place : child, depth + 1);
    });
  visit(whole, -1, 1);
  return [...members].map(([name, child]) => ({ name, child }));
}

/** Gives a currency to each portfolio that names none, where one is plain, and refuses what cannot be converted. */
export function withCurrencies(
  given: readonly PortfolioSettings[],
  instruments: ReadonlyMap<string, Instrument>,
): readonly PortfolioSettings[] {
  const known = new Map(given.map(({ name, currency }) => [name, currency]));
  const only = (all: readonly (string | undefined)[]) => {
    const distinct = new Set(all.filter((each) => each !== undefined));
    return distinct.size === 1 ? [...distinct][0] : undefined;
  };
  const kin = new Map(given.map(({ name, children }) => [name, { parents: [] as string[], children }]));
  for (const { name, children } of given) for (const child of children) kin.get(child)?.parents.push(name);
  for (const side of ['parents', 'children', 'parents'] as const) {
    for (let layer = 0; layer < MOST_DEPTH; layer++)
      for (const [name, own] of kin) known.set(name, known.get(name) ?? only(own[side].map((each) => known.get(each))));
  }
  const usual = only([...known.values(), ...[...instruments.values()].map(({ currency }) => currency)]);
  const all = new Map(given.map((each) => [each.name, { ...each, currency: known.get(each.name) ?? usual }]));
  const currencies = new Currencies(instruments);
  for (const whole of all.values()) {
    for (const holder of whole.members.flatMap(({ name }) => all.get(name) ?? [])) {
      const fault = holder.positions
        .map(({ symbol }) => currencies.termsOf(symbol, holder, whole))
        .find((terms) => typeof terms === 'string');
      if (fault) throw new SettingsError(fault);
    }
  }
  return [...all.values()];
}
