// The options and bonds among the instruments.
import { z } from 'zod';
import { dateOf } from '../../ingest/calendars/days';
import { quoted } from '../../ingest/input';
import { DAY_MS, parseTime } from '../../ingest/time';
import { type BondContract, type Contract, inputsOf, type OptionContract } from '../../risk/portfolio/contracts/terms';
import { type CurveSettings, frequency } from './curves';
import { keyOf, numberThat, oneOfThese, section, SettingsError, symbolName } from './schema';

/** A European option. */
export interface OptionOptions {
  readonly underlying: string;
  readonly right: 'call' | 'put';
  readonly strike: number;
  /** If the underlying splits: a date whose shares the strike is in. By default that on which the option is first held. */
  readonly strikeDate?: string;
  /** A date such as "2020-12-18", at whose close it expires, or a time with its offset. */
  readonly expiry: string;
  /** A symbol whose price is the annual volatility in percent. By default its own prices give that, or else our forecast. */
  readonly volatility?: string;
  /** Annual and continuous: 0.04 is 4%. Both are 0 by default. */
  readonly rate?: number;
  readonly dividendYield?: number;
  /** Whether the underlying is a future. */
  readonly future?: boolean;
  readonly style?: 'european';
}

/** A quantity of it is its face value. */
export interface BondOptions {
  /** The name of one of `curves`. */
  readonly curve: string;
  /** In a year: 0.04 is 4%. By default there is none. */
  readonly coupon?: number;
  /** A date such as "2034-08-15". */
  readonly maturity: string;
  /** How many coupons a year has. Default 2. */
  readonly frequency?: 1 | 2 | 4 | 12;
}

const DATE = 'a date such as "2034-08-15"';
const EXPIRY = 'a date such as "2020-12-18", or a time with its offset such as "2020-12-18T08:00:00Z"';
/** A larger figure is a percentage. */
const HIGHEST = { rate: 0.5, coupon: 0.3 };

const timeLike = (pattern: RegExp, description: string) =>
  z.string(description).refine((text) => pattern.test(text) && !Number.isNaN(parseTime(text)), description);
const date = timeLike(/^\d{4}-\d\d-\d\d$/, DATE);
const rate = numberThat(`a fraction up to ${HIGHEST.rate}, such as 0.04 for 4%`, (x) => Math.abs(x) <= HIGHEST.rate);
const inLowerCase = (input: unknown) => (typeof input === 'string' ? input.toLowerCase() : input);

export const option = section({
  underlying: symbolName,
  right: z.preprocess(inLowerCase, oneOfThese(['call', 'put'])),
  strike: numberThat('a number above 0, up to 1e18', (x) => x > 0 && x <= 1e18),
  expiry: timeLike(/^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:\d\d))?$/, EXPIRY),
  strikeDate: date.optional(),
  volatility: symbolName.optional(),
  rate: rate.default(0),
  dividendYield: rate.optional(),
  future: z.boolean('true or false').default(false),
  style: z.preprocess(inLowerCase, z.literal('european', '"european"')).optional(),
});

export const bond = section({
  curve: z.string('the name of a curve'),
  coupon: numberThat(
    `a fraction from 0 to ${HIGHEST.coupon}, such as 0.04 for 4%`,
    (x) => x >= 0 && x <= HIGHEST.coupon,
  ).default(0),
  maturity: date,
  frequency: frequency.default(2),
});

/** A bond, before its curve has been looked up. */
export type GivenContract = OptionContract | (Omit<BondContract, 'curve'> & { readonly curve: string });

/** It goes before the instruments' other checks, so that it says what is wrong under whichever key that is given. */
export function refuseAmerican(instruments: unknown): void {
  for (const [symbol, own] of Object.entries(instruments ?? {}) as [string, { option?: object } | null][]) {
    const isAmerican = ([key, value]: [string, unknown]) =>
      /^(is)?american$/i.test(key)
        ? value !== false
        : /style|exercise|type|kind/i.test(key) && /^a(merican)?$/i.test(String(value).trim());
    if (Object.entries(own?.option ?? {}).some(isAmerican))
      throw new SettingsError(
        `${keyOf('instruments', symbol)} is an American option; only European ones can be valued, since early exercise is not modelled`,
      );
  }
}

export function contractOf(
  symbol: string,
  given: { readonly option?: z.output<typeof option> | undefined; readonly bond?: z.output<typeof bond> | undefined },
): GivenContract | undefined {
  const key = keyOf('instruments', symbol);
  if (given.option && given.bond) throw new SettingsError(`${key} cannot be both an option and a bond`);
  if (given.bond) {
    const { curve, coupon, frequency, maturity } = given.bond;
    return { type: 'bond', curve, coupon, frequency, maturityMs: parseTime(maturity) };
  }
  if (!given.option) return undefined;
  const { underlying, right, strike, strikeDate, expiry, volatility, rate, dividendYield, future } = given.option;
  if (future && dividendYield !== undefined)
    throw new SettingsError(`${key} is on a future, which has no dividendYield`);
  if (volatility === underlying)
    throw new SettingsError(`${key} has ${underlying} as its underlying and its volatility`);
  return {
    ...{ type: 'option', underlying, volatilitySymbol: volatility, sign: right === 'call' ? 1 : -1, strike, rate },
    dividendYield: future ? undefined : (dividendYield ?? 0),
    dateMs: dateOf(parseTime(expiry.slice(0, 10))),
    strikeMs: strikeDate === undefined ? undefined : parseTime(strikeDate) + DAY_MS - 1,
    momentMs: expiry.length > 10 ? parseTime(expiry) : undefined,
  };
}

/** By symbol. Bonds on one curve share it. */
export function resolveContracts(
  given: ReadonlyMap<string, GivenContract>,
  curves: ReadonlyMap<string, CurveSettings>,
): ReadonlyMap<string, Contract> {
  const named = new Map(
    [...curves].map(([name, { kind, frequency, years, symbols }]) => [name, { name, kind, frequency, years, symbols }]),
  );
  const resolve = (symbol: string, own: GivenContract): Contract => {
    if (own.type === 'option') return own;
    const curve = named.get(own.curve);
    if (curve) return { ...own, curve };
    const known = curves.size > 0 ? `there are ${[...curves.keys()].join(', ')}` : 'the config has no "curves"';
    throw new SettingsError(`${keyOf('instruments', symbol)} is on the curve ${quoted(own.curve)}, but ${known}`);
  };
  const contracts = new Map([...given].map(([symbol, own]) => [symbol, resolve(symbol, own)]));
  for (const [symbol, contract] of contracts) {
    const inner = inputsOf(contract).find((each) => contracts.has(each));
    if (inner !== undefined)
      throw new SettingsError(
        `${keyOf('instruments', symbol)} is valued from ${inner}, which is itself an option or a bond`,
      );
  }
  return contracts;
}
