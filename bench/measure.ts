import type { Parameters } from '../filter/family';
import { TYPICAL_SHARE } from '../filter/models/log-variance';
import { simulateMarket, type Tick } from '../simulator/market';

type ReturnTick = Tick & { readonly return: number };

type Target = { readonly least: number } | { readonly most: number };

export interface Figure {
  readonly measure: string;
  /** The raw numbers behind it. */
  readonly detail: string;
  readonly value: number;
  readonly target: Target | undefined;
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export async function timeMs(task: () => Promise<unknown>): Promise<number> {
  const startMs = performance.now();
  await task();
  return performance.now() - startMs;
}

/**
 * The results of each measurement, by round. They take turns, so a machine that is busy for a while slows them all, and
 * an extra first round lets the compilers finish.
 */
export async function inTurns(rounds: number, measurements: readonly (() => Promise<number>)[]): Promise<number[][]> {
  const results = measurements.map((): number[] => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [i, measure] of measurements.entries()) results[i].push(await measure());
  }
  return results.map((own) => own.slice(1));
}

/** The median of the rounds' own ratios. */
export function ratio(measure: string, [top, bottom]: readonly number[][], unit: string, target?: Target): Figure {
  const detail = `${median(top).toFixed(1)} and ${median(bottom).toFixed(1)} ${unit}`;
  return { measure, detail, value: median(top.map((each, round) => each / bottom[round])), target };
}

/** Makes the function that hands out the next `count` ticks of an endless market. */
export function feed(symbols: number, parameters: Parameters = TYPICAL_SHARE): (count: number) => ReturnTick[] {
  const instruments = new Map(Array.from({ length: symbols }, (_, i) => [`S${i}`, parameters]));
  const batches = simulateMarket({
    instruments,
    steps: Infinity,
    startMs: 0,
    intervalMs: 60_000,
    seed: 1,
    truth: false,
  });
  const waiting: ReturnTick[] = [];
  return (count) => {
    while (waiting.length < count) waiting.push(...(batches.next().value as ReturnTick[]));
    return waiting.splice(0, count);
  };
}
