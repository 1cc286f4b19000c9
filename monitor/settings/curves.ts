import { z } from 'zod';
import { quoted } from '../../ingest/input';
import { parseTenor } from '../../ingest/tenor';
import type { CurveTerms } from '../../pricing/curve';
import { keyOf, named, oneOfThese, readSection, section, SettingsError, symbolName } from './schema';

export interface CurveOptions {
  /** Whether the yields are those of bonds at par, or of zero-coupon bonds. */
  readonly kind: 'par' | 'zero';
  /** By tenor, such as "3m" or "10y": the symbol whose level is its yield in percent. */
  readonly tenors: Readonly<Record<string, string>>;
  /** How often in a year a par bond pays, by default 2; or a zero rate compounds, by default continuously. */
  readonly frequency?: 1 | 2 | 4 | 12;
}

export interface CurveSettings extends CurveTerms {
  /** In the order of `years`. */
  readonly symbols: readonly string[];
}

const MOST_TENORS = 60;

export const frequency = z.literal([1, 2, 4, 12], 'one of 1, 2, 4 and 12');

const curves = named(
  section({
    kind: oneOfThese(['par', 'zero']),
    tenors: named(symbolName, 'an object of symbols by tenor, such as {"2y": "UST2Y", "10y": "UST10Y"}'),
    frequency: frequency.optional(),
  }),
  'an object of curves by name',
);

export function readCurves(input: Readonly<Record<string, CurveOptions>>): ReadonlyMap<string, CurveSettings> {
  return new Map(
    [...readSection('curves', curves, input)].map(([name, { kind, tenors, frequency }]) => [
      name,
      { kind, frequency: frequency ?? (kind === 'par' ? 2 : Infinity), ...readTenors(name, tenors) },
    ]),
  );
}

function readTenors(curve: string, given: ReadonlyMap<string, string>): Pick<CurveSettings, 'years' | 'symbols'> {
  const key = keyOf('curves', curve, 'tenors');
  if (given.size === 0 || given.size > MOST_TENORS)
    throw new SettingsError(`${key} must have from 1 to ${MOST_TENORS} tenors, not ${given.size}`);
  const tenors = [...given].map(([text, symbol]) => ({ text, symbol, years: parseTenor(text) }));
  const unread = tenors.find(({ years }) => Number.isNaN(years));
  if (unread)
    throw new SettingsError(
      `${key} has ${quoted(unread.text)}; a tenor is such as "4w", "3m" or "10y", up to 100 years`,
    );
  tenors.sort((a, b) => a.years - b.years);
  for (const [i, { text, symbol, years }] of tenors.entries()) {
    const twin = tenors.slice(0, i).find((other) => other.years === years || other.symbol === symbol);
    if (twin)
      throw new SettingsError(
        `${key} gives ${twin.text} and ${text} the same ${twin.symbol === symbol ? 'symbol' : 'length'}`,
      );
  }
  return { years: tenors.map(({ years }) => years), symbols: tenors.map(({ symbol }) => symbol) };
}
