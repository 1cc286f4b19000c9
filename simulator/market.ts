import type { Parameters } from '../filter/models';
import { DAY_MS, isoTime } from '../ingest/time';
import { type SimulatedPeriod, simulatePath } from './path';

/** A daily series like a large share: 18% volatility a year, and two or three jumps, mostly down. */
export const TYPICAL_SHARE: Parameters = {
  mu: 0.0004,
  kappa: 0.02,
  theta: -9.2,
  sigma: 0.15,
  rho: -0.5,
  jumpRate: 0.01,
  jumpMean: -0.02,
  jumpSd: 0.05,
};

/** A message in the form that `monitor` and `replay` read. */
export interface Tick {
  readonly type: 'observation';
  readonly symbol: string;
  readonly time: string;
  readonly return: number;
  readonly range?: number;
  readonly trueVolatility?: number;
  readonly trueJump?: boolean;
  readonly trueJumpSize?: number;
}

export interface Market {
  /** Symbols move independently of one another. */
  readonly instruments: ReadonlyMap<string, Parameters>;
  readonly steps: number;
  readonly startMs: number;
  /** A step of exactly one day skips Saturdays and Sundays. */
  readonly intervalMs: number;
  readonly seed: number;
  /** Whether ticks show the hidden state. */
  readonly truth: boolean;
}

const TICKS_PER_BATCH = 500;

/** Batches of ticks, in order of time. */
export function simulateMarket(market: Market): Generator<Tick[]> {
  const paths = [...market.instruments].map(([symbol, parameters]) => ({
    symbol,
    path: simulatePath(parameters, market.seed, symbol),
  }));
  return ticksOf(paths, market);
}

interface SymbolPath {
  readonly symbol: string;
  /** It needs the hidden state only if the ticks are to show it. */
  readonly path: Iterator<Pick<SimulatedPeriod, 'return'> & Partial<SimulatedPeriod>, never>;
}

export function* ticksOf(paths: readonly SymbolPath[], market: Omit<Market, 'instruments'>): Generator<Tick[]> {
  let batch: Tick[] = [];
  for (let step = 0; step < market.steps; step++) {
    const time = isoTime(timeOfStep(market, step));
    for (const { symbol, path } of paths) {
      const { return: value, volatility, jumpSize } = path.next().value;
      const truth = market.truth && { trueVolatility: volatility, trueJump: jumpSize !== 0, trueJumpSize: jumpSize };
      if (batch.push({ type: 'observation', symbol, time, return: value, ...truth }) < TICKS_PER_BATCH) continue;
      yield batch;
      batch = [];
    }
  }
  if (batch.length > 0) yield batch;
}

/** Step 0 is at the start, or on the Monday after it. Earlier steps are negative. */
export function timeOfStep({ startMs, intervalMs }: Pick<Market, 'startMs' | 'intervalMs'>, step: number): number {
  if (intervalMs !== DAY_MS) return startMs + step * intervalMs;
  const daysSinceMonday = (new Date(startMs).getUTCDay() + 6) % 7;
  const weekdays = Math.min(daysSinceMonday, 5) + step;
  return startMs + (weekdays + 2 * Math.floor(weekdays / 5) - daysSinceMonday) * DAY_MS;
}
