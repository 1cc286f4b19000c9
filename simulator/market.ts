import { MODELS, type ModelName } from '../filter/catalogue';
import type { Values } from '../filter/model';
import { Frequency } from '../ingest/frequency';
import { InputError } from '../ingest/input';
import type { Signals } from '../ingest/signals';
import { DAY_MS, isoTime, LATEST_MS } from '../ingest/time';
import { type Factors, withFactors } from './factors';
import { type Period, simulatePath, type SymbolPath } from './path';
import { withSimulatedSignals } from './signals';

/** A message in the form that `monitor` and `replay` read. */
export interface Tick extends Signals {
  readonly type: 'observation';
  readonly symbol: string;
  readonly time: string;
  /** A model that needs levels gives the `price` instead. */
  readonly return?: number;
  readonly price?: number;
  readonly range?: number;
  readonly realised?: number;
  readonly implied?: number;
  readonly trueVolatility?: number;
  readonly trueCommonVolatility?: number;
  readonly trueJump?: boolean;
  readonly trueJumpSize?: number;
  readonly trueState?: number;
}

export interface Market {
  /** Default svj. */
  readonly model?: ModelName;
  /** The parameters of each symbol's own returns, which are independent of all others. */
  readonly instruments: ReadonlyMap<string, Values>;
  /** What the symbols share. This and `signals` are for models of returns at even times. */
  readonly factors?: Factors | undefined;
  /** Whether ticks have `realised` and `implied`. */
  readonly signals?: boolean | undefined;
  readonly steps: number;
  readonly startMs: number;
  /** A step of exactly one day skips Saturdays and Sundays. */
  readonly intervalMs: number;
  /** For a diffusion: a step's length in years. By default it is what a reader of the times would infer. */
  readonly dt?: number | undefined;
  readonly isExact?: boolean | undefined;
  readonly seed: number;
  /** Whether ticks show the hidden state. */
  readonly truth: boolean;
}

const TICKS_PER_BATCH = 500;

/** Batches of ticks, in order of time. */
export function simulateMarket(market: Market): Generator<Tick[]> {
  const { model = 'svj', seed, intervalMs, factors } = market;
  const pace = { seconds: intervalMs / 1000, dt: market.dt ?? yearsOf(intervalMs), isExact: market.isExact };
  let paths: SymbolPath[] = [...market.instruments].map(([symbol, parameters]) => ({
    symbol,
    path: simulatePath(parameters, seed, symbol, model, pace),
  }));
  if (factors) {
    // No symbol has a line break in its name, so no symbol shares a factor's draws.
    const common = factors.parameters.map((parameters, k) => simulatePath(parameters, seed, `factor\n${k}`, 'svl'));
    paths = withFactors(paths, common, factors.loadings);
  }
  if (market.signals) paths = paths.map((each) => withSimulatedSignals(each, pace.dt, seed));
  return MODELS[model].timed ? inBatches(timedTicks(paths, market)) : ticksOf(paths, market);
}

export function yearsOf(intervalMs: number): number {
  if (intervalMs < DAY_MS) return intervalMs / (365 * DAY_MS);
  const frequency = new Frequency();
  const times = Array.from({ length: 30 }, (_, step) => timeOfStep({ startMs: 0, intervalMs }, step));
  return 1 / times.map((timeMs) => frequency.periodsPerYear(timeMs))[times.length - 1];
}

type Timing = Omit<Market, 'instruments'>;

export function ticksOf(paths: readonly SymbolPath[], market: Timing): Generator<Tick[]> {
  return inBatches(evenTicks(paths, market));
}

function* evenTicks(paths: readonly SymbolPath[], market: Timing): Generator<Tick> {
  for (let step = 0; step < market.steps; step++) {
    const time = isoTime(timeOfStep(market, step));
    for (const { symbol, path } of paths) yield tickOf(symbol, time, path.next().value, market);
  }
}

/** Each symbol has its own times, at least a millisecond apart. They are merged one stretch of time after another. */
function* timedTicks(paths: readonly SymbolPath[], market: Timing): Generator<Tick> {
  let heads = paths.map((each) => ({ ...each, period: each.path.next().value, timeMs: market.startMs, steps: 0 }));
  while (heads.length > 0) {
    const times = heads.map(({ timeMs }) => timeMs).sort((a, b) => a - b);
    const untilMs = times[times.length >> 1];
    if (untilMs > LATEST_MS) throw new InputError('the simulated times run past the year 2261');
    const due: [timeMs: number, tick: Tick][] = [];
    for (const head of heads) {
      for (; head.timeMs <= untilMs && head.steps < market.steps; head.steps++) {
        due.push([head.timeMs, tickOf(head.symbol, isoTime(head.timeMs), head.period, market)]);
        head.period = head.path.next().value;
        head.timeMs += Math.max(Math.round(1000 * (head.period.seconds ?? 0)), 1);
      }
    }
    for (const [, tick] of due.sort(([a], [b]) => a - b)) yield tick;
    heads = heads.filter(({ steps }) => steps < market.steps);
  }
}

function tickOf(symbol: string, time: string, period: Period, { model = 'svj', truth }: Timing): Tick {
  const { volatility, commonVolatility, jumpSize, extra, level, realised, implied } = period;
  const tick: Tick = {
    type: 'observation',
    symbol,
    time,
    ...(level === undefined ? { return: period.return } : { price: level }),
    ...(realised !== undefined && { realised }),
    ...(implied !== undefined && { implied }),
  };
  if (!truth) return tick;
  const state = MODELS[model].extra && { trueState: extra };
  const common = commonVolatility !== undefined && { trueCommonVolatility: commonVolatility };
  return { ...tick, trueVolatility: volatility, ...common, trueJump: jumpSize !== 0, trueJumpSize: jumpSize, ...state };
}

function* inBatches(ticks: Iterable<Tick>): Generator<Tick[]> {
  let batch: Tick[] = [];
  for (const tick of ticks) {
    if (batch.push(tick) < TICKS_PER_BATCH) continue;
    yield batch;
    batch = [];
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
