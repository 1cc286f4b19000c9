import { type Input, isRejection, type Quote } from '../input';
import { MOST_HELD, PATIENCE_MS, type Pipe } from './pipe';

/** How many changes of a symbol's time settle it. */
const SAMPLE_STEPS = 1000;
/** Fewer steps back than this may be a live feed's late messages. */
const FEWEST_FALLS = 5;
/** Trades that are slightly out of order are still later than the one this many before. */
const LAG = 8;
const SHORTEST_BLOCK = 5;

/**
 * Whether a pipe is to be read to its end and sorted, judged by what it has at hand. Otherwise it streams.
 * @param isFeed Whether it is in the format of live feeds, which may begin with each symbol's history in turn.
 */
export async function needsSorting(pipe: Pipe, isFeed: () => boolean): Promise<boolean> {
  const sample = new Sample();
  await pipe.pull();
  const deadlineMs = performance.now() + PATIENCE_MS;
  let seen = 0;
  do {
    while (seen < pipe.held.length && !sample.isFull) sample.add(pipe.held[seen++]);
  } while (!sample.isFull && seen < MOST_HELD && (await pipe.pull(deadlineMs)));
  return pipe.ended || sample.runsBack || (sample.isGrouped && !isFeed());
}

class Sample {
  private readonly timesMs = new Map<string, number[]>();
  private steps = 0;
  private falls = 0;
  private longFalls = 0;
  private blocks = 0;
  private restarts = 0;
  private previous: Quote | undefined;

  get isFull(): boolean {
    return this.steps >= SAMPLE_STEPS;
  }

  /** Newest first, in whole or in pages, or shuffled. */
  get runsBack(): boolean {
    return this.falls >= FEWEST_FALLS && 4 * Math.min(this.falls, this.longFalls) > this.steps;
  }

  get isGrouped(): boolean {
    return this.restarts > 0 && this.blocks === this.timesMs.size && this.steps >= SHORTEST_BLOCK * this.blocks;
  }

  add(input: Input): void {
    if (isRejection(input)) return;
    const { symbol, timeMs } = input;
    if (symbol !== this.previous?.symbol) {
      this.blocks++;
      if (this.previous && timeMs < this.previous.timeMs) this.restarts++;
    }
    this.previous = input;
    const own = this.timesMs.get(symbol);
    if (!own) return void this.timesMs.set(symbol, [timeMs]);
    if (timeMs === own[own.length - 1]) return;
    this.steps++;
    if (timeMs < own[own.length - 1]) this.falls++;
    if (timeMs < own[Math.max(0, own.length - LAG)]) this.longFalls++;
    own.push(timeMs);
  }
}
