import { type Input, isRejection, type Quote } from '../../ingest/input';
import { clamp } from '../../numerics/clamp';
import type { Message } from '../kafka/fetch';
import { after } from '../kafka/partition-log';
import type { Stretch } from '../kafka/reader';
import type { Position } from '../state/positions';
import type { Cursor } from '../state/store';

/** How much of each partition is in hand before any message is taken. The messages are shared out among the partitions. */
const LOOKAHEAD = { messages: 40_000, least: 500, most: 4000, bytes: 2 ** 20 };
/** A partition is ranked by the earliest of its next few messages, so that one with a wrong time does not hold it back. */
const RANKED = 4;

/** A message that has been read. */
export interface Entry<T extends Input = Input> {
  readonly message: Message;
  readonly input: T;
  /** That of its symbol once it has been taken. */
  readonly position: Position;
  readonly logId: string | undefined;
  /** On the `performance` clock. */
  readonly fetchedMs: number;
  /** Whether its time is so far past its timestamp that it may be rejected for that. */
  readonly isAhead: boolean;
}

/** `behind` lets others pass a message whose symbol has an earlier one yet to be fetched. `wait` holds them all up. */
export type Verdict = 'take' | 'behind' | 'wait';

/** @param isForced Whether it is to go although it is behind another. */
export type Judge = (entry: Entry<Quote>, isForced: boolean) => Verdict;

export interface Taken {
  readonly entries: Entry[];
  /** By partition, how far this leads. */
  readonly moves: Map<number, Pick<Stretch, 'cursor' | 'atEndMs'>>;
  /** A jump ends what is taken at once. */
  readonly jumps: { readonly partition: number; readonly jump: string }[];
}

/** A symbol's queued messages in one partition are a list of these, which is its lane. */
interface Queued {
  readonly entry: Entry;
  /** What it is merged by. A rejection, which has no place among the others, is never held back. */
  timeMs: number;
  previous?: Queued | undefined;
  next?: Queued | undefined;
}

type Item = Queued | Omit<Stretch, 'messages'>;

/** What has been fetched of one partition, and not yet taken. */
export class Queue {
  /** As in `Stretch`, of the latest. */
  atEndMs: number | undefined;
  /** The timestamp of the latest message. */
  sentMs = -Infinity;
  jumps = 0;
  messages = 0;
  bytes = 0;
  readonly lanes = new Map<string, { first: Queued; last: Queued }>();
  private items: Item[] = [];
  private front = 0;

  /** @param cursor Where fetching goes on. */
  constructor(
    readonly partition: number,
    public cursor: Cursor,
  ) {}

  at(place: number): Item | undefined {
    return this.items[this.front + place];
  }

  push(entry: Entry): void {
    const { input } = entry;
    const queued: Queued = { entry, timeMs: isRejection(input) ? -Infinity : input.timeMs };
    this.items.push(queued);
    this.count(entry, 1);
    if (isRejection(input)) return;
    const lane = this.lanes.get(input.symbol);
    if (!lane) {
      this.lanes.set(input.symbol, { first: queued, last: queued });
      return;
    }
    queued.previous = lane.last;
    lane.last = lane.last.next = queued;
    // One that is dated in the future, and out of step, must not hide those behind it.
    for (
      let each: Queued | undefined = queued.previous;
      each?.entry.isAhead && each.timeMs > queued.timeMs;
      each = each.previous
    )
      each.timeMs = queued.timeMs;
  }

  /** Ends a stretch. */
  mark(marker: Omit<Stretch, 'messages'>): void {
    const last = this.items.length > this.front ? this.items.at(-1) : undefined;
    if (last && 'cursor' in last && !last.jump && !marker.jump) this.items.pop();
    this.items.push(marker);
    ({ cursor: this.cursor, atEndMs: this.atEndMs } = marker);
    if (marker.jump) this.jumps++;
  }

  shift(): void {
    const item = this.items[this.front];
    if (2 * ++this.front >= this.items.length) [this.items, this.front] = [this.items.slice(this.front), 0];
    if ('cursor' in item) {
      if (item.jump) this.jumps--;
      return;
    }
    const { entry, next } = item;
    this.count(entry, -1);
    if (isRejection(entry.input)) return;
    const lane = this.lanes.get(entry.input.symbol);
    if (next && lane) [lane.first, next.previous] = [next, undefined];
    else this.lanes.delete(entry.input.symbol);
  }

  /** What comes before a jump goes first, since other monitors may be waiting for the checkpoint that follows it. */
  get rank(): number {
    if (this.jumps > 0) return -Infinity;
    let least = Infinity;
    for (let place = 0, item; place < RANKED && (item = this.at(place)); place++)
      if ('entry' in item && item.timeMs > -Infinity) least = Math.min(least, item.timeMs);
    return least;
  }

  private count({ message }: Entry, sign: number): void {
    this.messages += sign;
    this.bytes += sign * (message.value?.length ?? 0);
  }
}

/**
 * Merges partitions by their messages' own times. Each partition keeps its order, and no message passes an earlier one
 * of its symbol that is in hand in another. So a symbol may change partition, or have no key, and still come in order.
 */
export class Merge {
  readonly queues = new Map<number, Queue>();

  get hasMessages(): boolean {
    return [...this.queues.values()].some(({ messages }) => messages > 0);
  }

  /** Where to fetch from, for the partitions that have room. */
  wanted(): Map<number, Cursor> {
    const hungry = [...this.queues.values()].filter((queue) => !this.isFull(queue));
    return new Map(hungry.map(({ partition, cursor }) => [partition, cursor]));
  }

  /** @param entries Of the stretch's messages, or of some of them. */
  add({ messages, ...marker }: Stretch, entries: readonly Entry[]): void {
    const queue = this.queues.get(marker.partition);
    if (!queue) return;
    for (const entry of entries) queue.push(entry);
    if (messages.length > 0) queue.sentMs = Number(messages[messages.length - 1].timestamp);
    queue.mark(marker);
  }

  /** Whether each other partition has shown its lookahead, or all that it had at a time on the `performance` clock. */
  hasSeen(except: number, timeMs: number): boolean {
    for (const queue of this.queues.values())
      if (queue.partition !== except && !((queue.atEndMs ?? -Infinity) >= timeMs || this.isFull(queue))) return false;
    return true;
  }

  /** The first message in hand of each symbol. */
  firsts(): Map<string, Entry<Quote>> {
    const firsts = new Map<string, Entry<Quote>>();
    for (const { lanes } of this.queues.values()) {
      for (const [symbol, { first }] of lanes)
        if (first.timeMs < (firsts.get(symbol)?.input.timeMs ?? Infinity))
          firsts.set(symbol, first.entry as Entry<Quote>);
    }
    return firsts;
  }

  take(most: number, judge: Judge): Taken {
    const taken: Taken = { entries: [], moves: new Map(), jumps: [] };
    const queues = [...this.queues.values()];
    const latest = new Map<number, Entry>();
    const sweep = (queue: Queue) => {
      for (let item; (item = queue.at(0)) && 'cursor' in item; queue.shift()) {
        const { partition, cursor, atEndMs = taken.moves.get(partition)?.atEndMs, jump } = item;
        taken.moves.set(partition, { cursor, atEndMs });
        latest.delete(partition);
        if (jump) taken.jumps.push({ partition, jump });
      }
    };
    queues.forEach(sweep);
    while (taken.entries.length < most && taken.jumps.length === 0) {
      const queue = this.choose(queues, judge);
      if (!queue) break;
      const { entry } = queue.at(0) as Queued;
      taken.entries.push(entry);
      latest.set(queue.partition, entry);
      queue.shift();
      sweep(queue);
    }
    for (const [partition, { position, logId, message }] of latest) {
      const cursor = after({ era: position.era, offset: 0, logId }, message);
      taken.moves.set(partition, { cursor, atEndMs: taken.moves.get(partition)?.atEndMs });
    }
    return taken;
  }

  private choose(queues: readonly Queue[], judge: Judge): Queue | undefined {
    if (queues.some((queue) => queue.atEndMs === undefined && !this.isFull(queue))) return undefined;
    const candidates = queues.filter(({ messages }) => messages > 0);
    const ranks = candidates.map(({ rank }) => rank);
    const behind: Queue[] = [];
    while (candidates.length > 0) {
      const place = ranks.indexOf(Math.min(...ranks));
      const [[queue]] = [candidates.splice(place, 1), ranks.splice(place, 1)];
      const head = queue.at(0) as Queued;
      if (isRejection(head.entry.input)) return queue;
      const isBehind = hasEarlier(queues, head.entry.input.symbol, head);
      const verdict = isBehind ? 'behind' : judge(head.entry as Entry<Quote>, false);
      if (verdict !== 'behind') return verdict === 'take' ? queue : undefined;
      behind.push(queue);
    }
    // Each is behind another, so no order is right for all. One will be rejected, and that is best the one in the future.
    const headOf = (queue: Queue) => (queue.at(0) as Queued).entry as Entry<Quote>;
    const forced = behind.find((queue) => headOf(queue).isAhead) ?? behind.at(0);
    return forced && judge(headOf(forced), true) === 'take' ? forced : undefined;
  }

  private isFull({ messages, bytes }: Queue): boolean {
    const { least, most } = LOOKAHEAD;
    return messages >= clamp(LOOKAHEAD.messages / this.queues.size, least, most) || bytes >= LOOKAHEAD.bytes;
  }
}

/** Equal times go by the timestamps, since the latest trade closes a bar. */
function hasEarlier(queues: readonly Queue[], symbol: string, { timeMs, entry }: Queued): boolean {
  return queues.some(({ lanes }) => {
    const first = lanes.get(symbol)?.first;
    if (!first || first.timeMs !== timeMs) return first !== undefined && first.timeMs < timeMs;
    return Number(first.entry.message.timestamp) < Number(entry.message.timestamp);
  });
}
