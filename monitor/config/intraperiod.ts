import { z } from 'zod';
import type { Stop } from '../../risk/horizon/intraperiod';
import { quoted } from '../../ingest/input';
import { bySymbol } from './portfolios';
import { named, positive, readSection, SettingsError } from './schema';

export interface IntraperiodOptions {
  /** Whether to give the risk of the worst point within each horizon. A limit or a stop implies it. */
  readonly intraperiod?: boolean | undefined;
  /** A loss from the latest price, in the units of the returns, for every symbol. */
  readonly lossLimit?: number | undefined;
  /** By symbol: a price or level that it must not fall to, or must not rise to. */
  readonly stopBelow?: Readonly<Record<string, number>> | undefined;
  readonly stopAbove?: Readonly<Record<string, number>> | undefined;
}

export interface IntraperiodSettings {
  /** The horizons, or one period if there are none. */
  readonly periods: readonly number[];
  readonly loss: number | undefined;
  readonly stops: ReadonlyMap<string, Stop>;
}

const stopLevels = named(z.number('a number'), 'an object of levels by symbol');

export function readIntraperiod(
  options: IntraperiodOptions,
  horizons: readonly number[],
): IntraperiodSettings | undefined {
  const loss = readSection('lossLimit', positive.optional(), options.lossLimit);
  const stops = new Map<string, Stop>();
  for (const [key, side] of [
    ['stopBelow', 1],
    ['stopAbove', -1],
  ] as const) {
    for (const [symbol, level] of bySymbol(readSection(key, stopLevels, options[key] ?? {}), key)) {
      if (stops.has(symbol)) throw new SettingsError(`${quoted(symbol)} has a stop both below and above; give one`);
      stops.set(symbol, { level, side });
    }
  }
  const isAsked = readSection('intraperiod', z.boolean('true or false').optional(), options.intraperiod) ?? false;
  return isAsked || loss !== undefined || stops.size > 0
    ? { periods: horizons.length > 0 ? horizons : [1], loss, stops }
    : undefined;
}
