import { z } from 'zod';
import type { Values } from '../../filter/ranges';
import { GAUSSIAN_NAMES, problemWithYieldModel, YIELD_RANGES } from '../../filter/yields/models';
import { quoted } from '../../ingest/input';
import { parseTenor } from '../../ingest/tenor';
import type { CurveTerms } from '../../pricing/curve';
import { keyOf, named, oneOfThese, positiveTime, readSection, section, SettingsError, symbolName } from './schema';

export interface CurveOptions {
  /** Whether the yields are those of bonds at par, or of zero-coupon bonds. */
  readonly kind: 'par' | 'zero';
  /** By tenor, such as "3m" or "10y": the symbol whose level is its yield in percent. */
  readonly tenors: Readonly<Record<string, string>>;
  /** How often in a year a par bond pays, by default 2; or a zero rate compounds, by default continuously. */
  readonly frequency?: 1 | 2 | 4 | 12;
  /** What `calibrate` printed for `vasicek`, `vasicek:2` or `vasicek:3`. With it, each period gives a `curve` record. */
  readonly model?: { readonly model: string } & Readonly<Record<string, unknown>>;
  /** Such as "10s": how long the live monitor's model waits for a late tenor. By default, about one period. */
  readonly wait?: string;
}

export interface CurveModel {
  readonly parameters: Values;
  /** False only if its fit says so. */
  readonly hasConverged: boolean;
}

export interface CurveSettings extends CurveTerms {
  /** In the order of `years`. */
  readonly symbols: readonly string[];
  readonly model?: CurveModel | undefined;
  readonly waitMs?: number | undefined;
}

export const MOST_TENORS = 60;

export const frequency = z.literal([1, 2, 4, 12], 'one of 1, 2, 4 and 12');

const curves = named(
  section({
    kind: oneOfThese(['par', 'zero']),
    tenors: named(symbolName, 'an object of symbols by tenor, such as {"2y": "UST2Y", "10y": "UST10Y"}'),
    frequency: frequency.optional(),
    model: z
      .looseObject({ model: oneOfThese(GAUSSIAN_NAMES) }, 'what tailwatch calibrate printed, as an object')
      .optional(),
    wait: positiveTime.optional(),
  }),
  'an object of curves by name',
);

export function readCurves(input: Readonly<Record<string, CurveOptions>>): ReadonlyMap<string, CurveSettings> {
  return new Map(
    [...readSection('curves', curves, input)].map(([name, { kind, tenors, frequency, model, wait: waitMs }]) => [
      name,
      {
        kind,
        frequency: frequencyOf(kind, frequency),
        ...readTenors(name, tenors),
        ...(model && { model: readModel(name, model), waitMs }),
      },
    ]),
  );
}

export const frequencyOf = (kind: CurveOptions['kind'], given: number | undefined) =>
  given ?? (kind === 'par' ? 2 : Infinity);

/** A record of `calibrate` has these beside its parameters. */
const RECORD_KEYS = ['type', 'curve', 'time', 'model', 'fit'];

function readModel(
  curve: string,
  given: { readonly model: (typeof GAUSSIAN_NAMES)[number] } & Record<string, unknown>,
): CurveModel {
  const [key, names] = [keyOf('curves', curve, 'model'), Object.keys(YIELD_RANGES[given.model])];
  const stray = Object.keys(given).find((name) => !names.includes(name) && !RECORD_KEYS.includes(name));
  if (stray !== undefined)
    throw new SettingsError(`${key}: ${given.model} has no parameter ${quoted(stray)}; it has ${names.join(', ')}`);
  const parameters = Object.fromEntries(
    names.map((name) => [name, typeof given[name] === 'number' ? given[name] : NaN]),
  );
  const problem = problemWithYieldModel(given.model, parameters);
  if (problem) throw new SettingsError(`${key}: ${problem}`);
  return { parameters, hasConverged: (given.fit as { converged?: unknown } | null | undefined)?.converged !== false };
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
