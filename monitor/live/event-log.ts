import { is, type Saved } from '../../numerics/saved';
import type { Stretch } from '../kafka/reader';
import type { Log } from '../sinks/log';
import { pause } from '../sinks/retry';
import { type Cursor, SAVED_CURSOR, START } from '../state/store';
import type { EventsTopic } from './connections';

const REST_MS = 100;

export const SAVED_EVENT_LOG = is.fields({ topic: is.text, cursors: is.list(SAVED_CURSOR), firstEnds: is.numbers });

/**
 * Takes a partition's next messages. It must have done so on return, and resolves when there is room for more.
 * @param firstEnd Messages before this offset were there before the group began to read the topic.
 */
export type Take = (stretch: Stretch, firstEnd: number) => Promise<void>;

/** A monitor's place in the topic of events, of which it reads every partition. */
export class EventLog {
  /** By partition. One that is missing is read from its start. Undefined while the monitor has no partition of the input. */
  private cursors: Cursor[] | undefined;
  /** By partition, where it ended when the group began to read the topic. */
  private firstEnds: number[] | undefined;
  private turn: Promise<unknown> = Promise.resolve();
  private isAbsenceTold = false;

  constructor(
    private readonly topic: EventsTopic,
    private readonly log: Log,
    private readonly take: Take,
  ) {}

  save(): Saved<typeof SAVED_EVENT_LOG> {
    const cursors = (this.cursors ?? []).map((cursor) => ({ ...cursor, logId: cursor.logId, last: cursor.last }));
    return { topic: this.topic.name, cursors, firstEnds: this.firstEnds ?? [] };
  }

  /** Goes back to where a checkpoint was, if that is earlier. One with no place in this topic needs all of it. */
  restore(saved: Saved<typeof SAVED_EVENT_LOG> | undefined): void {
    if (saved?.topic !== this.topic.name) return void (this.cursors = []);
    const { cursors, firstEnds } = saved;
    this.cursors = this.cursors?.map((own, i) => earlierOf(own, cursors.at(i) ?? START)) ?? [...cursors];
    this.firstEnds = this.firstEnds?.map((own, i) => Math.min(own, firstEnds.at(i) ?? 0)) ?? [...firstEnds];
  }

  /** Starts at the beginning, unless a checkpoint has given it a place. Returns whether the topic is new to the group. */
  async begin(): Promise<boolean> {
    this.cursors ??= [];
    if (this.firstEnds) return false;
    const ends = [];
    for (let partition = 0, count = await this.topic.count(); partition < count; partition++)
      ends.push((await this.topic.reader.bounds(partition)).high);
    this.firstEnds = ends;
    return true;
  }

  reset(): void {
    [this.cursors, this.firstEnds] = [undefined, undefined];
  }

  /** Takes all that was sent before the call. Returns false if `goesOn` has stopped it short. */
  catchUp(goesOn: () => boolean): Promise<boolean> {
    const sinceMs = performance.now();
    const done = this.turn.then(() => this.readToEnd(sinceMs, goesOn));
    this.turn = done;
    return done;
  }

  /** Catches up whenever a message comes, so that none waits for a fetch of prices. It ends when `isOver` says so. */
  async watch(goesOn: () => boolean, isOver: () => boolean): Promise<void> {
    // A reader checks any cursor that is not its own, which takes several requests.
    const own = new Map<number, Cursor>();
    while (!isOver()) {
      const cursors = goesOn() ? (this.cursors ?? []) : [];
      if (cursors.length === 0) own.clear();
      cursors.forEach((cursor, partition) => own.set(partition, own.get(partition) ?? cursor));
      if (own.size === 0) await pause(REST_MS, undefined);
      const stretches = own.size > 0 ? await this.topic.watcher.read(new Map(own)) : [];
      for (const { partition, cursor } of stretches) own.set(partition, cursor);
      if (stretches.some(({ messages }) => messages.length > 0)) await this.catchUp(goesOn);
    }
  }

  private async readToEnd(sinceMs: number, goesOn: () => boolean): Promise<boolean> {
    const { reader } = this.topic;
    const atEnd = new WeakSet<Cursor>();
    // Once it has been seen, a topic that is missing is an outage.
    if (goesOn() && this.cursors?.length === 0 && !(await this.exists())) return true;
    while (goesOn() && this.cursors) {
      const { cursors } = this;
      while (cursors.length < (reader.layout?.partitions.length ?? 1)) cursors.push({ ...START });
      const asked = new Map([...cursors.entries()].filter(([, cursor]) => !atEnd.has(cursor)));
      if (asked.size === 0) return true;
      const rooms = [];
      for (const stretch of await reader.read(asked, { waitMs: 0 })) {
        const { partition, cursor, jump, atEndMs = -Infinity } = stretch;
        // A checkpoint that was loaded meanwhile may have taken it back.
        if (!goesOn() || this.cursors !== cursors) break;
        if (jump) this.log.warn(jump, { event: 'jump', topic: this.topic.name, partition });
        if (cursor.era !== cursors[partition].era) this.firstEnds?.fill(0, partition, partition + 1);
        cursors[partition] = cursor;
        if (atEndMs >= sinceMs) atEnd.add(cursor);
        if (jump || stretch.messages.length > 0) rooms.push(this.take(stretch, this.firstEnds?.at(partition) ?? 0));
      }
      await Promise.all(rooms);
    }
    return false;
  }

  private async exists(): Promise<boolean> {
    if ((await this.topic.count()) > 0) return true;
    if (!this.isAbsenceTold)
      this.log.warn(`Kafka has no topic ${this.topic.name} yet; going on, with no events until it has`);
    this.isAbsenceTold = true;
    return false;
  }
}

/** Monitors count eras from their own start, so a log that has been cut is told by its leader's epoch. */
function earlierOf(a: Cursor, b: Cursor): Cursor {
  if (a.logId !== b.logId) return { era: Math.max(a.era, b.era), offset: 0 };
  const order = a.logId === undefined ? a.era - b.era : (a.last?.epoch ?? -1) - (b.last?.epoch ?? -1);
  return (order || a.offset - b.offset) <= 0 ? a : b;
}
