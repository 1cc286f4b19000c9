import type { Saved } from '../../numerics/saved';
import type { Mark } from './mark';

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
  /** Each of a position's returns in turn. One that is not `onTime` came after its period had closed. */
  take(position: number, mark: Mark, period: number, onTime: boolean): void;
  /** After the period's returns. `timeMs` is the latest of their times. */
  close(timeMs: number): T;
}

export interface Waiting {
  readonly mark: Mark;
  readonly period: number;
  readonly arrivedMs: number;
}

/** `shift` is linear in the length of a long array, so the front is only a place until half has gone. */
class Queue {
  private items: Waiting[] = [];
  private front = 0;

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

/**
 * Lines the positions' returns up in periods. A period closes once every symbol has reached or passed it, so the result
 * does not depend on how the symbols were interleaved. Only a wait that runs out, or the end of the input, closes one
 * sooner.
 */
export class Periods<T> {
  /** Whether a period has ever been closed because too many returns were waiting. */
  overflowed = false;
  /** By position, how many periods have closed before its return for them came. */
  readonly missed: number[];
  private readonly queues: Queue[];
  private emptyQueues: number;
  private waiting = 0;
  private closed = -Infinity;
  private readonly latestMs: number[];
  /** Between two returns of one symbol. */
  private shortestGapMs = Infinity;
  private nowMs = 0;

  constructor(
    positions: number,
    private readonly timing: Timing,
    private readonly listener: PeriodListener<T>,
  ) {
    this.queues = Array.from({ length: positions }, () => new Queue());
    this.emptyQueues = positions;
    this.missed = this.queues.map(() => 0);
    this.latestMs = this.queues.map(() => -Infinity);
  }

  /** A position's marks come in order of time. Returns the results of the periods that this closes. */
  add(position: number, mark: Mark): T[] {
    const period = this.periodOf(mark.timeMs);
    this.shortestGapMs = Math.min(this.shortestGapMs, mark.timeMs - this.latestMs[position]);
    const isFirstInPeriod = this.latestMs[position] < period;
    this.latestMs[position] = mark.timeMs;
    if (period <= this.closed) {
      if (isFirstInPeriod) this.missed[position]++;
      this.listener.take(position, mark, period, false);
      return [];
    }
    if (!this.queues[position].first) this.emptyQueues--;
    this.queues[position].push({ mark, period, arrivedMs: this.nowMs });
    if (++this.waiting > MOST_WAITING) this.overflowed = true;
    return this.closeWhile(() => this.waiting > MOST_WAITING);
  }

  hasHeard(position: number): boolean {
    return this.latestMs[position] > -Infinity;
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
    const newest = this.periodOf(this.latestMs.reduce((most, each) => Math.max(most, each)));
    return this.closeWhile(() => this.oldest() < newest);
  }

  get isWaiting(): boolean {
    return this.waiting > 0;
  }

  save() {
    const { overflowed, closed, shortestGapMs, nowMs } = this;
    return { overflowed, closed, shortestGapMs, nowMs };
  }

  restore(saved: Saved<Periods<T>>): void {
    Object.assign(this, saved);
  }

  savePosition(position: number) {
    return { missed: this.missed[position], latestMs: this.latestMs[position], queue: this.queues[position].all };
  }

  restorePosition(position: number, { missed, latestMs, queue }: ReturnType<Periods<T>['savePosition']>): void {
    this.missed[position] = missed;
    this.latestMs[position] = latestMs;
    for (const item of queue) this.queues[position].push(item);
    this.waiting += queue.length;
    if (queue.length > 0) this.emptyQueues--;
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
    const period = this.oldest();
    this.closed = period;
    let timeMs = -Infinity;
    this.queues.forEach(({ first }, position) => {
      if (first?.period !== period) return;
      timeMs = Math.max(timeMs, first.mark.timeMs);
      this.hand(position, first, true);
    });
    const result = this.listener.close(timeMs);
    // A symbol's further returns in the period count towards the next, as they would if they were yet to come.
    this.queues.forEach((queue, position) => {
      while (queue.first?.period === period) this.hand(position, queue.first, false);
    });
    return result;
  }

  private hand(position: number, { mark, period }: Waiting, onTime: boolean): void {
    const queue = this.queues[position];
    queue.drop();
    this.waiting--;
    if (!queue.first) this.emptyQueues++;
    this.listener.take(position, mark, period, onTime);
  }
}
