import { isRejection } from '../../ingest/input';
import type { Stretch } from '../kafka/reader';
import type { Cursor } from '../state/store';
import type { Entry } from './entries';

/** A partition is ranked by the earliest of its next few messages, so that one with a wrong time does not hold it back. */
const RANKED = 4;

/** A symbol's queued messages in one partition are a list of these, which is its lane. */
export interface Queued {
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
    for (let each: Queued | undefined = queued.previous; each?.entry.isAhead && !entry.isAhead; each = each.previous)
      each.timeMs = -Infinity;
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
