import type { Model } from '../../filter/model';
import { quoted } from '../../ingest/input';
import type { Observation } from '../../ingest/return-series';
import type { Limits } from '../../risk/horizon/intraperiod';
import type { CheckedOptions } from './options';
import { SettingsError } from './schema';

export interface IntraperiodSettings {
  /** The horizons, or one period if there are none. */
  readonly periods: readonly number[];
  readonly lossLimit: number | undefined;
  readonly stopBelow: ReadonlyMap<string, number>;
  readonly stopAbove: ReadonlyMap<string, number>;
}

export function resolveIntraperiod(
  options: CheckedOptions,
  needsLevel: Model['needsLevel'],
): IntraperiodSettings | undefined {
  const { intraperiod, horizons, lossLimit, stopBelow, stopAbove } = options;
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
  return intraperiod || lossLimit !== undefined || stopBelow.size + stopAbove.size > 0
    ? { periods: horizons.length > 0 ? horizons : [1], lossLimit, stopBelow, stopAbove }
    : undefined;
}

/** Those in force at a return. It has stops of its own once splits have moved the configured ones. */
export function limitsOf(settings: IntraperiodSettings | undefined, { symbol, stops }: Observation): Limits {
  return {
    lossLimit: settings?.lossLimit ?? NaN,
    stopBelow: stops?.stopBelow ?? settings?.stopBelow.get(symbol) ?? NaN,
    stopAbove: stops?.stopAbove ?? settings?.stopAbove.get(symbol) ?? NaN,
  };
}
