import { is, type Saved, stored } from '../../numerics/saved';
import { type Mark, SAVED_MARK } from './mark';

/** Returns that may wait for other symbols. Past this, the oldest period closes without them. */
export const MOST_WAITING = 1_000_000;
const SHORTEST_WAIT_MS = 5000;

export interface Timing {
  /** Times in the same multiple of this share a period. Undefined: only equal times do. */
  readonly periodMs: number | undefined;
  /** How long a live period waits for its symbols. Undefined: about one period. */
  readonly waitMs: number | undefined;
}

export interface PeriodListener<T> {
  /** Each of a symbol's returns in turn. One that is not `onTime` came after its period had closed. */
  take(mark: Mark, period: number, onTime: boolean): void;
  /** After the period's returns. `timeMs` is the latest of their times. */
  close(timeMs: number): T;
}

interface Waiting {
  readonly mark: Mark;
  readonly period: number;
  readonly arrivedMs: number;
}

/** `shift` is linear in the length of a long array, so the front is only a place until half has gone. */
class Queue {
  private front = 0;

  constructor(private items: Waiting[] = []) {}

  get first(): Waiting | undefined {
    return this.items.at(this.front);
  }

  get all(): Waiting[] {
    return this.items.slice(this.front);
  }

  push(item: Waiting): void {
    this.items.push(item);
  }

  drop(): void {
    if (2 * ++this.front < this.items.length) return;
    this.items = this.items.slice(this.front);
    this.front = 0;
  }
}

interface Arrivals {
  readonly queue: Queue;
  latestMs: number;
  /** How many periods have closed before its return for them came. */
  missed: number;
}

const SAVED = stored('periods', {
  overflowed: is.boolean,
  closed: is.number,
  shortestGapMs: is.number,
  nowMs: is.number,
  symbols: is.list(
    is.fields({
      symbol: is.text,
      missed: is.number,
      latestMs: is.number,
      queue: is.list(is.fields({ mark: SAVED_MARK, period: is.number, arrivedMs: is.number })),
    }),
  ),
});

/**
 * Lines some symbols' returns up in periods. A period closes once every symbol has reached or passed it, so the result
 * does not depend on how the symbols were interleaved. Only a wait that runs out, or the end of the input, closes one
 * sooner.
 */
export class Periods<T> {
  /** Whether a period has ever been closed because too many returns were waiting. */
  overflowed = false;
  private symbols = new Map<string, Arrivals>();
  private emptyQueues = 0;
  private waiting = 0;
  private closed = -Infinity;
  /** Between two returns of one symbol. */
  private shortestGapMs = Infinity;
  private nowMs = 0;

  constructor(
    private readonly timing: Timing,
    private readonly listener: PeriodListener<T>,
  ) {}

  /** Waits for these symbols from now on, and forgets the returns of any other. */
  track(symbols: readonly string[]): void {
    const arrivalsOf = (symbol: string) =>
      this.symbols.get(symbol) ?? { queue: new Queue(), latestMs: -Infinity, missed: 0 };
    this.symbols = new Map(symbols.map((symbol) => [symbol, arrivalsOf(symbol)]));
    this.waiting = this.queues.reduce((sum, { all }) => sum + all.length, 0);
    this.emptyQueues = this.queues.filter(({ first }) => !first).length;
  }

  /** A symbol's marks come in order of time. Returns the results of the periods that this closes. */
  add(mark: Mark): T[] {
    const own = this.symbols.get(mark.symbol);
    if (!own) return [];
    const period = this.periodOf(mark.timeMs);
    this.shortestGapMs = Math.min(this.shortestGapMs, mark.timeMs - own.latestMs);
    const isFirstInPeriod = own.latestMs < period;
    own.latestMs = mark.timeMs;
    if (period <= this.closed) {
      if (isFirstInPeriod) own.missed++;
      this.listener.take(mark, period, false);
      return [];
    }
    if (!own.queue.first) this.emptyQueues--;
    own.queue.push({ mark, period, arrivedMs: this.nowMs });
    if (++this.waiting > MOST_WAITING) this.overflowed = true;
    return this.closeWhile(() => this.waiting > MOST_WAITING);
  }

  /** How many periods have closed before the symbol's return for them came. */
  missedBy(symbol: string): number {
    return this.symbols.get(symbol)?.missed ?? 0;
  }

  /** The symbols that have had no return. */
  get absent(): string[] {
    return [...this.symbols].flatMap(([symbol, { latestMs }]) => (latestMs === -Infinity ? symbol : []));
  }

  /** Lets live time pass. */
  wait(elapsedMs: number): T[] {
    this.nowMs += elapsedMs;
    const { periodMs = this.shortestGapMs, waitMs = Math.max(periodMs, SHORTEST_WAIT_MS) } = this.timing;
    const dueMs = this.nowMs - waitMs;
    return this.closeWhile(() => {
      const oldest = this.oldest();
      return this.queues.some(({ first }) => first?.period === oldest && first.arrivedMs <= dueMs);
    });
  }

  /** Closes every period that has a return. */
  flush(): T[] {
    return this.closeWhile(() => true);
  }

  /** Closes every period but the newest, which further input may yet complete. */
  flushEarlier(): T[] {
    const newest = this.periodOf(
      [...this.symbols.values()].reduce((most, { latestMs }) => Math.max(most, latestMs), -Infinity),
    );
    return this.closeWhile(() => this.oldest() < newest);
  }

  get isWaiting(): boolean {
    return this.waiting > 0;
  }

  save(): Saved<typeof SAVED> {
    const { overflowed, closed, shortestGapMs, nowMs } = this;
    const symbols = [...this.symbols].map(([symbol, { missed, latestMs, queue }]) => ({
      symbol,
      missed,
      latestMs,
      queue: queue.all,
    }));
    return { overflowed, closed, shortestGapMs, nowMs, symbols };
  }

  restore(saved: unknown): void {
    const own = SAVED(saved);
    this.overflowed = own.overflowed;
    this.closed = own.closed;
    this.shortestGapMs = own.shortestGapMs;
    this.nowMs = own.nowMs;
    for (const { symbol, missed, latestMs, queue } of own.symbols)
      this.symbols.set(symbol, { missed, latestMs, queue: new Queue([...queue]) });
    this.track([...this.symbols.keys()]);
  }

  private get queues(): Queue[] {
    return [...this.symbols.values()].map(({ queue }) => queue);
  }

  private periodOf(timeMs: number): number {
    const { periodMs = 1 } = this.timing;
    return Math.floor(timeMs / periodMs) * periodMs;
  }

  private closeWhile(overdue: () => boolean): T[] {
    const results: T[] = [];
    while (this.waiting > 0 && (this.emptyQueues === 0 || overdue())) results.push(this.closeOldest());
    return results;
  }

  private oldest(): number {
    return this.queues.reduce((least, { first }) => Math.min(least, first?.period ?? Infinity), Infinity);
  }

  private closeOldest(): T {
    const { queues } = this;
    const period = this.oldest();
    this.closed = period;
    let timeMs = -Infinity;
    for (const queue of queues) {
      if (queue.first?.period !== period) continue;
      timeMs = Math.max(timeMs, queue.first.mark.timeMs);
      this.hand(queue, queue.first, true);
    }
    const result = this.listener.close(timeMs);
    // A symbol's further returns in the period count towards the next, as they would if they were yet to come.
    for (const queue of queues) while (queue.first?.period === period) this.hand(queue, queue.first, false);
    return result;
  }

  private hand(queue: Queue, { mark, period }: Waiting, onTime: boolean): void {
    queue.drop();
    this.waiting--;
    if (!queue.first) this.emptyQueues++;
    this.listener.take(mark, period, onTime);
  }
}
