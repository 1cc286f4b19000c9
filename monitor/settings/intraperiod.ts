import type { Model } from '../../filter/model';
import { quoted } from '../../ingest/input';
import type { Observation } from '../../ingest/return-series';
import type { Direction, Limits } from '../../risk/horizon/intraperiod';
import { type Contract, inputsOf } from '../../risk/portfolio/contracts/terms';
import type { CheckedOptions } from './options';
import { SettingsError } from './schema';

export interface IntraperiodSettings {
  /** The horizons, or one period if there are none. */
  readonly periods: readonly number[];
  readonly lossLimit: number | undefined;
  readonly stopBelow: ReadonlyMap<string, number>;
  readonly stopAbove: ReadonlyMap<string, number>;
  /** Of the symbols that the options and the portfolios name. */
  readonly directions: ReadonlyMap<string, Direction>;
  /** Of any other. */
  readonly usualDirection: Direction;
}

type WithContracts = CheckedOptions & { readonly contracts: ReadonlyMap<string, Contract> };

export function resolveIntraperiod(
  options: WithContracts,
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
    ? { periods: horizons.length > 0 ? horizons : [1], lossLimit, stopBelow, stopAbove, ...directionsIn(options) }
    : undefined;
}

/**
 * Trades may come late, and to another monitor, so a symbol's alerts cannot follow them. Where the config leaves the
 * size of a position to trades, both ways are watched.
 */
function directionsIn({ portfolios, contracts, long, short }: WithContracts) {
  const directions = new Map<string, Direction>();
  const hold = (symbol: string, direction: Direction) =>
    directions.set(symbol, (directions.get(symbol) ?? direction) === direction ? direction : 'both');
  for (const symbol of long) hold(symbol, 'long');
  for (const symbol of short) hold(symbol, 'short');
  const told = new Set(directions.keys());
  const isLeftToTrades = portfolios.some(
    ({ positions, children }) => children.length === 0 && !positions.some(({ isSized }) => isSized),
  );
  for (const { symbol, amount, quantity } of portfolios.flatMap(({ positions }) => positions)) {
    const [size, contract] = [amount + quantity, contracts.get(symbol)];
    for (const each of contract ? inputsOf(contract) : []) if (!told.has(each)) hold(each, 'both');
    if (size !== 0) hold(symbol, size > 0 ? 'long' : 'short');
    if ((size === 0 || isLeftToTrades) && !told.has(symbol)) hold(symbol, 'both');
  }
  return { directions, usualDirection: isLeftToTrades ? 'both' : 'long' } as const;
}

/** The side on which a symbol's loss limit is watched. */
export function directionOf(settings: IntraperiodSettings | undefined, symbol: string): Direction {
  return settings?.directions.get(symbol) ?? settings?.usualDirection ?? 'long';
}

/** Those in force at a return. It has stops of its own once splits have moved the configured ones. */
export function limitsOf(settings: IntraperiodSettings | undefined, { symbol, stops }: Observation): Limits {
  return {
    lossLimit: settings?.lossLimit ?? NaN,
    stopBelow: stops?.stopBelow ?? settings?.stopBelow.get(symbol) ?? NaN,
    stopAbove: stops?.stopAbove ?? settings?.stopAbove.get(symbol) ?? NaN,
  };
}
