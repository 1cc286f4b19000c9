import { z } from 'zod';
import type { Model } from '../../filter/model';
import type { Limits } from '../../risk/horizon/intraperiod';
import { quoted } from '../../ingest/input';
import { bySymbol } from './portfolios';
import { named, positive, readSection, SettingsError } from './schema';

export interface IntraperiodOptions {
  /** Whether to give the risk of the worst point within each horizon. A limit or a stop implies it. */
  readonly intraperiod?: boolean | undefined;
  /** A loss from the latest price, as a decimal log return or a change of level, for every symbol. */
  readonly lossLimit?: number | undefined;
  /** By symbol: a price or level that it must not fall to, or must not rise to. */
  readonly stopBelow?: Readonly<Record<string, number>> | undefined;
  readonly stopAbove?: Readonly<Record<string, number>> | undefined;
}

export interface IntraperiodSettings {
  /** The horizons, or one period if there are none. */
  readonly periods: readonly number[];
  readonly lossLimit: number | undefined;
  readonly stopBelow: ReadonlyMap<string, number>;
  readonly stopAbove: ReadonlyMap<string, number>;
}

const stopLevels = named(z.number('a number'), 'an object of levels by symbol');

export function readIntraperiod(
  options: IntraperiodOptions,
  horizons: readonly number[],
  needsLevel: Model['needsLevel'],
): IntraperiodSettings | undefined {
  const lossLimit = readSection('lossLimit', positive.optional(), options.lossLimit);
  const [stopBelow, stopAbove] = (['stopBelow', 'stopAbove'] as const).map((key) =>
    bySymbol(readSection(key, stopLevels, options[key] ?? {}), key),
  );
  for (const [symbol, level] of [...stopBelow, ...stopAbove]) {
    if ((needsLevel === 'positive' || needsLevel === 'share') && level <= 0)
      throw new SettingsError(`the stop of ${quoted(symbol)} must be above 0, as this model's levels are`);
    if (needsLevel === 'share' && level >= 1)
      throw new SettingsError(`the stop of ${quoted(symbol)} must be below 1, as this model's levels are`);
  }
  for (const [symbol, level] of stopBelow) {
    if (level >= (stopAbove.get(symbol) ?? Infinity))
      throw new SettingsError(`the stop below ${quoted(symbol)} must be lower than its stop above`);
  }
  const isAsked = readSection('intraperiod', z.boolean('true or false').optional(), options.intraperiod) ?? false;
  return isAsked || lossLimit !== undefined || stopBelow.size + stopAbove.size > 0
    ? { periods: horizons.length > 0 ? horizons : [1], lossLimit, stopBelow, stopAbove }
    : undefined;
}

export function limitsOf(settings: IntraperiodSettings | undefined, symbol: string): Limits {
  return {
    lossLimit: settings?.lossLimit ?? NaN,
    stopBelow: settings?.stopBelow.get(symbol) ?? NaN,
    stopAbove: settings?.stopAbove.get(symbol) ?? NaN,
  };
}
