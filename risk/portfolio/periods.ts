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
  /** A period is about to close. Returns false if it has had symbols join instead, which may put that off. */
  open(timeMs: number, marks: readonly Mark[]): boolean;
  /** Whether a symbol's market is known to be shut in a period, so that no return is to be expected. */
  isShut?(symbol: string, period: number): boolean;
  /** Whether a period that has all its symbols should yet wait, as it would for one that is shut. */
  isHeldBack?(period: number): boolean;
  /** Each of a symbol's returns in turn. One that is not `onTime` came after its period had closed. */
  take(mark: Mark, period: number, onTime: boolean): void;
  /** After the period's returns. `timeMs` is the latest of their times. */
  close(timeMs: number, period: number): T;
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
  /** Whether it is to have no more, and so is not waited for. */
  isFinished: boolean;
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
      isFinished: is.boolean,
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
  /** The latest period that has closed. */
  closed = -Infinity;
  private readonly symbols = new Map<string, Arrivals>();
  private emptyQueues = 0;
  private waiting = 0;
  /** Between two returns of one symbol. */
  private shortestGapMs = Infinity;
  private nowMs = 0;

  constructor(
    private readonly timing: Timing,
    private readonly listener: PeriodListener<T>,
  ) {}

  has(symbol: string): boolean {
    return this.symbols.has(symbol);
  }

  get tracked(): string[] {
    return [...this.symbols.keys()];
  }

  /**
   * Waits for a symbol from now on. It has had marks up to `latestMs`, and these since. Nothing closes until the next
   * call that returns results.
   */
  join(symbol: string, latestMs: number, marks: readonly Mark[], isFinished: boolean): void {
    const missed = this.missedBy(symbol);
    this.leave(symbol);
    const own = { queue: new Queue(), latestMs, missed, isFinished };
    this.symbols.set(symbol, own);
    if (!isFinished) this.emptyQueues++;
    for (const mark of marks) this.enqueue(own, mark);
    own.missed = missed;
  }

  /** Forgets a symbol, and returns its marks that were waiting. */
  leave(symbol: string): Mark[] {
    const own = this.symbols.get(symbol);
    if (!own) return [];
    const marks = own.queue.all.map(({ mark }) => mark);
    this.symbols.delete(symbol);
    this.waiting -= marks.length;
    if (marks.length === 0 && !own.isFinished) this.emptyQueues--;
    return marks;
  }

  /** The pace so far was not that of its symbols. */
  forgetPace(): void {
    this.shortestGapMs = Infinity;
  }

  /** A symbol's marks come in order of time, and one that it has had is passed over. Returns the results of the periods that this closes. */
  add(mark: Mark): T[] {
    const own = this.symbols.get(mark.symbol);
    if (!own || mark.timeMs <= own.latestMs) return [];
    // It has come back.
    if (own.isFinished && !own.queue.first) this.emptyQueues++;
    own.isFinished = false;
    if (!this.enqueue(own, mark)) return [];
    if (this.waiting > MOST_WAITING) this.overflowed = true;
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
    return this.closeWhile(() => {
      const oldest = this.oldest();
      const isAwaited = ([symbol, { queue, isFinished }]: [string, Arrivals]) =>
        !queue.first && !isFinished && !this.listener.isShut?.(symbol, oldest);
      const dueMs = this.nowMs - ([...this.symbols].some(isAwaited) ? waitMs : Math.min(waitMs, SHORTEST_WAIT_MS));
      return this.queues.some(({ first }) => first?.period === oldest && first.arrivedMs <= dueMs);
    });
  }

  /** Closes every period up to one, and those that are complete. */
  flush(period = Infinity): T[] {
    return this.closeWhile(() => this.oldest() <= period);
  }

  /** Closes every period but the newest, which further input may yet complete. */
  flushEarlier(): T[] {
    const newest = this.periodOf(
      [...this.symbols.values()].reduce((most, { latestMs }) => Math.max(most, latestMs), -Infinity),
    );
    return this.closeWhile(() => this.oldest() < newest);
  }

  /** Whether a period up to this time has yet to close. */
  waitsUpTo(timeMs: number): boolean {
    return this.oldest() <= timeMs;
  }

  get isWaiting(): boolean {
    return this.waiting > 0;
  }

  save(): Saved<typeof SAVED> {
    const { overflowed, closed, shortestGapMs, nowMs } = this;
    const symbols = [...this.symbols].map(([symbol, { missed, isFinished, latestMs, queue }]) => ({
      symbol,
      missed,
      isFinished,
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
    for (const { symbol, missed, isFinished, latestMs, queue } of own.symbols) {
      this.symbols.set(symbol, { missed, isFinished, latestMs, queue: new Queue([...queue]) });
      this.waiting += queue.length;
      if (queue.length === 0 && !isFinished) this.emptyQueues++;
    }
  }

  private get queues(): Queue[] {
    return [...this.symbols.values()].map(({ queue }) => queue);
  }

  periodOf(timeMs: number): number {
    const { periodMs = 1 } = this.timing;
    return Math.floor(timeMs / periodMs) * periodMs;
  }

  /** Returns whether it waits, as opposed to being late. */
  private enqueue(own: Arrivals, mark: Mark): boolean {
    const period = this.periodOf(mark.timeMs);
    this.shortestGapMs = Math.min(this.shortestGapMs, mark.timeMs - own.latestMs);
    const isFirstInPeriod = own.latestMs < period;
    own.latestMs = mark.timeMs;
    if (period <= this.closed) {
      if (isFirstInPeriod) own.missed++;
      this.listener.take(mark, period, false);
      return false;
    }
    if (!own.queue.first && !own.isFinished) this.emptyQueues--;
    own.queue.push({ mark, period, arrivedMs: this.nowMs });
    this.waiting++;
    return true;
  }

  private closeWhile(overdue: () => boolean): T[] {
    const results: T[] = [];
    while (this.waiting > 0 && ((this.emptyQueues === 0 && !this.listener.isHeldBack?.(this.oldest())) || overdue())) {
      const period = this.oldest();
      const due = [...this.symbols].filter(([, { queue }]) => queue.first?.period === period);
      const marks = due.map(([, { queue }]) => (queue.first as Waiting).mark);
      const timeMs = marks.reduce((most, mark) => Math.max(most, mark.timeMs), -Infinity);
      if (!this.listener.open(timeMs, marks)) continue;
      this.closed = period;
      for (const [, own] of due) this.hand(own, true);
      results.push(this.listener.close(timeMs, period));
      // A symbol's further returns in the period count towards the next, as they would if they were yet to come.
      for (const [symbol, own] of due)
        while (own.queue.first?.period === period && this.has(symbol)) this.hand(own, false);
    }
    return results;
  }

  private oldest(): number {
    return this.queues.reduce((least, { first }) => Math.min(least, first?.period ?? Infinity), Infinity);
  }

  private hand({ queue, isFinished }: Arrivals, onTime: boolean): void {
    const { mark, period } = queue.first as Waiting;
    queue.drop();
    this.waiting--;
    if (!queue.first && !isFinished) this.emptyQueues++;
    this.listener.take(mark, period, onTime);
  }
}
