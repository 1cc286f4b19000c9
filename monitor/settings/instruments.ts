import { z } from 'zod';
import { VALUE_KINDS, type ValueKind } from '../../ingest/input';
import { NO_SIGNAL } from '../../ingest/signals';
import { type Contract, inputsOf } from '../../risk/portfolio/contracts/terms';
import { calendarName } from './calendar-definitions';
import {
  bond,
  type BondOptions,
  contractOf,
  type GivenContract,
  option,
  type OptionOptions,
  refuseAmerican,
  resolveContracts,
} from './contracts';
import type { CurveSettings } from './curves';
import { bySymbol, keyOf, named, numberThat, oneOfThese, readSection, section, SettingsError } from './schema';

export interface InstrumentOptions {
  /** What this symbol's values are, whatever `values` says of the others. */
  readonly values?: ValueKind;
  /** Of its price, such as "EUR". By default that of the portfolio which holds it. */
  readonly currency?: string;
  /** A quantity of 1 is worth this many times the price. Default 1. */
  readonly multiplier?: number;
  /** For an exchange rate. "EUR/USD" is dollars for one euro. */
  readonly pair?: string;
  /** The name of its trading calendar, such as "XETR". By default the option `calendar`. */
  readonly calendar?: string;
  /** For files, as `--implied`: the column, symbol or file of its implied volatility, or "none". */
  readonly implied?: string;
  readonly option?: OptionOptions;
  readonly bond?: BondOptions;
}

export interface Instrument {
  readonly values: ValueKind | undefined;
  readonly currency: string | undefined;
  readonly multiplier: number;
  /** Its price is so much of the second for one of the first. */
  readonly pair: readonly [string, string] | undefined;
  readonly calendar: string | undefined;
  readonly contract: GivenContract | undefined;
}

const PLAIN: Instrument = {
  values: undefined,
  currency: undefined,
  multiplier: 1,
  pair: undefined,
  calendar: undefined,
  contract: undefined,
};

const CODE = 'a currency in capitals, such as "EUR"';
const PAIR = 'two currencies in capitals, such as "EUR/USD"';
const SOURCE = 'the name of a column, a symbol or a file, such as "VIX", or "none"';

export const currency = z.string(CODE).regex(/^[A-Z][A-Z0-9]{1,9}$/, CODE);

const instruments = named(
  section({
    values: oneOfThese(VALUE_KINDS).optional(),
    currency: currency.optional(),
    multiplier: numberThat('a number above 0, up to 1e9', (x) => x > 0 && x <= 1e9).default(1),
    pair: z
      .string(PAIR)
      .regex(/^([A-Z][A-Z0-9]{1,9})\/(?!\1$)[A-Z][A-Z0-9]{1,9}$/, PAIR)
      .transform((text) => text.split('/') as [string, string])
      .optional(),
    calendar: calendarName.optional(),
    implied: z.string(SOURCE).trim().min(1, SOURCE).optional(),
    option: option.optional(),
    bond: bond.optional(),
  }),
  'an object of instruments by symbol, such as {"DAX": {"currency": "EUR"}}',
);

export function readInstruments(input: Readonly<Record<string, InstrumentOptions>>): ReadonlyMap<string, Instrument> {
  refuseAmerican(input);
  const given = bySymbol(readSection('instruments', instruments, input), 'instruments');
  return new Map(
    [...given].map(([symbol, { values, currency, multiplier, pair, calendar, ...terms }]) => {
      const [key, contract] = [keyOf('instruments', symbol), contractOf(symbol, terms)];
      if (contract && pair) throw new SettingsError(`${key} is a pair, so it cannot be an option or a bond`);
      if (pair && values === 'levels') throw new SettingsError(`${key} is a pair, so its values cannot be levels`);
      if (pair && (currency ?? pair[1]) !== pair[1])
        throw new SettingsError(`${key} is a pair priced in ${pair[1]}, so its currency cannot be ${currency}`);
      return [symbol, { values, currency: pair?.[1] ?? currency, multiplier, pair, calendar, contract }];
    }),
  );
}

/**
 * A curve's symbols are levels, and what an option is valued from is in the config too. An option has its underlying's
 * currency and calendar, and a bond the calendar of its curve.
 */
export function withContracts(
  given: ReadonlyMap<string, Instrument>,
  curves: ReadonlyMap<string, CurveSettings>,
  values: ValueKind | undefined,
) {
  const instruments = new Map(given);
  const own = new Map([...given].flatMap(([symbol, { contract }]) => (contract ? [[symbol, contract] as const] : [])));
  const contracts = resolveContracts(own, curves);
  for (const [name, { symbols }] of curves) {
    for (const symbol of symbols) {
      const tenor = instruments.get(symbol) ?? PLAIN;
      if ((tenor.values ?? 'levels') !== 'levels' || tenor.pair || tenor.contract)
        throw new SettingsError(
          `${symbol} is a tenor of ${keyOf('curves', name)}, so ${keyOf('instruments', symbol)} must be a level`,
        );
      instruments.set(symbol, { ...tenor, values: 'levels' });
    }
  }
  for (const [symbol, contract] of contracts) {
    for (const each of inputsOf(contract)) if (!instruments.has(each)) instruments.set(each, PLAIN);
    const [own, first] = [symbol, inputsOf(contract)[0]].map((each) => instruments.get(each) ?? PLAIN);
    checkUnderlying(symbol, contract, own, { ...first, values: first.values ?? values });
    const currency = own.currency ?? (contract.type === 'option' ? first.currency : undefined);
    // An option's quote may be zero, which has no log return.
    const kind = own.values ?? (contract.type === 'option' ? 'levels' : undefined);
    instruments.set(symbol, { ...own, values: kind, currency, calendar: own.calendar ?? first.calendar });
  }
  return { instruments, contracts };
}

function checkUnderlying(symbol: string, contract: Contract, own: Instrument, underlying: Instrument): void {
  if (contract.type === 'bond') return;
  const [key, name] = [keyOf('instruments', symbol), contract.underlying];
  if ((underlying.values ?? 'prices') !== 'prices')
    throw new SettingsError(`${key} needs the prices of ${name}, whose values are ${underlying.values}`);
  if (own.currency !== undefined && own.currency !== (underlying.currency ?? own.currency))
    throw new SettingsError(
      `${key} is in ${own.currency}, but must be in the currency of ${name}, ${underlying.currency}`,
    );
}

/** By symbol. They are no part of `Instrument`, since they only say how files are read. */
export function impliedSourcesOf(input: Readonly<Record<string, InstrumentOptions>> = {}): Map<string, string> {
  const given = bySymbol(readSection('instruments', instruments, input), 'instruments');
  return new Map([...given].flatMap(([symbol, { implied }]) => (implied === undefined ? [] : [[symbol, implied]])));
}

/** For a feed of messages: the symbols whose signal is switched off. It warns of any other source. */
export function impliedInMessages(input: Parameters<typeof impliedSourcesOf>[0], warn: (message: string) => void) {
  const sources = [...impliedSourcesOf(input)];
  const [symbol] = sources.find(([, name]) => name !== NO_SIGNAL) ?? [];
  if (symbol !== undefined)
    warn(`${keyOf('instruments', symbol, 'implied')} applies only to files; send "implied" in each message instead`);
  return new Map(sources.filter(([, name]) => name === NO_SIGNAL));
}
