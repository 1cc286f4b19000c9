import { isRejection, type Quote } from '../../ingest/input';
import { clamp } from '../../numerics/clamp';
import { after } from '../kafka/partition-log';
import type { Stretch } from '../kafka/reader';
import type { Cursor } from '../state/store';
import type { Entry } from './entries';
import type { Queue, Queued } from './queue';

/** How much of each partition is in hand before any message is taken. The messages are shared out among the partitions. */
const LOOKAHEAD = { messages: 40_000, least: 500, most: 4000, bytes: 2 ** 20 };
/** After a restart a whole lane may have been had already, and is not searched to its end for every message. */
const MOST_LATE = 16;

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

/**
 * Merges partitions by their messages' own times. Each partition keeps its order, and no message passes an earlier one
 * of its symbol that is in hand in another. So a symbol may change partition, or have no key, and still come in order.
 */
export class Merge {
  readonly queues = new Map<number, Queue>();

  /** @param latestMsOf The time of a symbol's latest message that was accepted. */
  constructor(private readonly latestMsOf: (symbol: string) => number) {}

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
      for (let item; (item = queue.at(0)) && 'cursor' in item;) {
        queue.shift();
        const { partition, cursor, atEndMs = taken.moves.get(partition)?.atEndMs, jump } = item;
        taken.moves.set(partition, { cursor, atEndMs });
        latest.delete(partition);
        if (jump) taken.jumps.push({ partition, jump });
      }
    };
    queues.forEach(sweep);
    while (taken.entries.length < most && taken.jumps.length === 0) {
      const queue = this.choose(queues, judge, taken.entries.length === 0);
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

  /** @param mayForce Only at the start of a batch is it known which messages are late already. */
  private choose(queues: readonly Queue[], judge: Judge, mayForce: boolean): Queue | undefined {
    if (queues.some((queue) => queue.atEndMs === undefined && !this.isFull(queue))) return undefined;
    const candidates = queues.filter(({ messages }) => messages > 0);
    const ranks = candidates.map(({ rank }) => rank);
    const behind: Queue[] = [];
    /** Those among them that are behind a message in hand. */
    const inHand = new Set<Queue>();
    while (candidates.length > 0) {
      const place = ranks.indexOf(Math.min(...ranks));
      const [[queue]] = [candidates.splice(place, 1), ranks.splice(place, 1)];
      const head = queue.at(0) as Queued;
      if (isRejection(head.entry.input)) return queue;
      const isBehind = this.hasEarlier(queues, queue, head.entry.input.symbol, head.timeMs, sentMsOf(head.entry));
      if (isBehind) inHand.add(queue);
      const verdict = isBehind ? 'behind' : judge(head.entry as Entry<Quote>, false);
      if (verdict !== 'behind') return verdict === 'take' ? queue : undefined;
      behind.push(queue);
    }
    if (!mayForce) return undefined;
    // Each is behind another, so some message is out of its place: a repeat, or one in the future. Failing those, the order
    // of sending is the best guide.
    const headOf = (queue: Queue) => (queue.at(0) as Queued).entry as Entry<Quote>;
    const isOnlyTied = (queue: Queue) =>
      !this.hasEarlier(queues, queue, headOf(queue).input.symbol, headOf(queue).input.timeMs, -Infinity);
    behind.sort((a, b) => sentMsOf(headOf(a)) - sentMsOf(headOf(b)));
    const forced =
      behind.find((queue) => headOf(queue).isAhead) ??
      behind.find((queue) => inHand.has(queue) && isOnlyTied(queue)) ??
      behind.at(0);
    return forced && judge(headOf(forced), true) === 'take' ? forced : undefined;
  }

  /** Equal times go by the timestamps, since the latest trade closes a bar. A message that is late already holds up none. */
  private hasEarlier(queues: readonly Queue[], own: Queue, symbol: string, timeMs: number, sentMs: number): boolean {
    return queues.some((queue) => {
      let first = queue === own ? undefined : queue.lanes.get(symbol)?.first;
      if (!first) return false;
      const latestMs = this.latestMsOf(symbol);
      for (let skipped = 0; first && first.timeMs <= latestMs && skipped < MOST_LATE; skipped++) first = first.next;
      return first !== undefined && (first.timeMs - timeMs || sentMsOf(first.entry) - sentMs) < 0;
    });
  }

  private isFull({ messages, bytes }: Queue): boolean {
    const { least, most } = LOOKAHEAD;
    return messages >= clamp(LOOKAHEAD.messages / this.queues.size, least, most) || bytes >= LOOKAHEAD.bytes;
  }
}

function sentMsOf({ message }: Entry): number {
  return Number(message.timestamp);
}
