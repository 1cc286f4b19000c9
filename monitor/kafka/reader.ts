import type { Broker, Cluster } from 'kafkajs';
import { pause, ServiceError, withRetries } from '../sinks/retry';
import type { Cursor } from '../state/store';
import { fetchFrom, type FetchSize, type Message } from './fetch';
import { anyBroker, brokerOf, clusterLink, type Connection } from './link';
import { type Layout, layoutOf, leaderOf } from './metadata';
import { after, outOfRange, PartitionLog } from './partition-log';

/** Where a broker gives no id to know a log by, a cursor is checked again once it has rested for this long. */
const TRUSTED_MS = 1000;

/** The messages of one partition between two cursors. */
export interface Stretch {
  readonly partition: number;
  readonly messages: readonly Message[];
  readonly cursor: Cursor;
  /** On the `performance` clock. Given if the partition had nothing further that was sent before this time. */
  readonly atEndMs: number | undefined;
  /** The offset at which the partition ended, if it was fetched from. */
  readonly end?: number;
  /** Why the cursor has jumped, if it has. */
  readonly jump?: string;
}

interface Answer {
  readonly leader: number;
  readonly asked: ReadonlyMap<number, Cursor>;
  readonly stretches: readonly Stretch[];
}

/**
 * Reads a topic's partitions from wherever it is told to, outside any group. It fetches only when it is asked. A fetch
 * names only an offset, so each is followed by a question that shows whether the log is still the one that was checked.
 */
export class Reader {
  /** As of the latest answer. */
  layout: Layout | undefined;
  private readonly link;
  /** By leader. A quiet broker's wait must not hold up a busy one's messages, so a request may outlive its `read`. */
  private readonly requests = new Map<number, Promise<Answer>>();
  /** The cursors that are known to fit, and in which version of the log. */
  private fitting = new WeakMap<Cursor, { readonly version: string; readonly untilMs: number }>();

  constructor(
    private readonly connection: Connection,
    private readonly topic: string,
    private readonly size: FetchSize,
  ) {
    this.link = clusterLink(connection.access);
  }

  /**
   * What comes after some of the cursors, which are by partition. It may be nothing. A partition that the topic lacks,
   * since it was made again with fewer, reads as an empty one. Calls must not overlap.
   */
  read(cursors: ReadonlyMap<number, Cursor>, size: Partial<FetchSize> = {}): Promise<readonly Stretch[]> {
    return this.ask(async (cluster, layout) => {
      const [byLeader, empty, jumps] = [new Map<number, Map<number, Cursor>>(), [] as Stretch[], [] as Stretch[]];
      for (const [partition, cursor] of cursors) {
        if (partition >= layout.partitions.length) {
          const stretch = vanished(layout, partition, cursor);
          (stretch.jump ? jumps : empty).push(stretch);
          continue;
        }
        const leader = leaderOf(layout, partition);
        if (this.requests.has(leader)) continue;
        const jumped = await this.check(cluster, layout, partition, cursor);
        if (jumped) jumps.push({ partition, messages: [], atEndMs: undefined, ...jumped });
        byLeader.set(leader, (byLeader.get(leader) ?? new Map<number, Cursor>()).set(partition, cursor));
      }
      if (jumps.length > 0) return jumps;
      for (const [leader, asked] of byLeader) {
        const request = this.fetch(await brokerOf(cluster, leader), leader, asked, { ...this.size, ...size });
        request.catch(() => undefined);
        this.requests.set(leader, request);
      }
      if (this.requests.size === 0) {
        await pause(size.waitMs ?? this.size.waitMs, undefined);
        this.layout = await this.layoutAt(await anyBroker(cluster));
        return empty;
      }
      const { leader, asked, stretches } = await Promise.race(this.requests.values());
      this.requests.delete(leader);
      return [...empty, ...stretches.filter(({ partition }) => asked.get(partition) === cursors.get(partition))];
    });
  }

  /** The first offset that the partition still has, the one after its last committed message, and the topic's id. */
  bounds(partition: number): Promise<{ low: number; high: number; logId: string | undefined }> {
    return this.ask(async (cluster, layout) => {
      const log = await this.logOf(cluster, layout, partition);
      return { ...(await log.bounds()), logId: log.id };
    });
  }

  close(): Promise<void> {
    return this.link.close();
  }

  private ask<T>(question: (cluster: Cluster, layout: Layout) => Promise<T>): Promise<T> {
    const attempt = async (cluster: Cluster) => {
      try {
        return await question(cluster, (this.layout ??= await this.layoutAt(await anyBroker(cluster))));
      } catch (error) {
        this.requests.clear();
        this.fitting = new WeakMap();
        this.layout = undefined;
        throw error;
      }
    };
    return withRetries(() => this.link.use(attempt), this.connection.policy);
  }

  private async layoutAt(broker: Broker): Promise<Layout> {
    const layout = await layoutOf(broker, this.topic);
    if (layout.partitions.length === 0) throw new ServiceError(`Kafka has no topic ${this.topic}`, true);
    return layout;
  }

  /** Brokers hear of a change at different moments, so what counts is the word of the partition's own leader. */
  private async logOf(cluster: Cluster, layout: Layout, partition: number) {
    const leader = await brokerOf(cluster, leaderOf(layout, partition));
    const own = (this.layout = await this.layoutAt(leader));
    const version = versionOf(own, partition);
    return Object.assign(new PartitionLog(leader, this.topic, partition, own.id), { version });
  }

  private async check(cluster: Cluster, layout: Layout, partition: number, cursor: Cursor) {
    if (performance.now() < (this.fitting.get(cursor)?.untilMs ?? -Infinity)) return undefined;
    const log = await this.logOf(cluster, layout, partition);
    const jumped = await log.check(cursor);
    if (!jumped) this.trust(cursor, log.version, log.id);
    return jumped;
  }

  private trust(cursor: Cursor, version: string, id: string | undefined): void {
    this.fitting.set(cursor, { version, untilMs: id === undefined ? performance.now() + TRUSTED_MS : Infinity });
  }

  private async fetch(broker: Broker, leader: number, asked: Answer['asked'], size: FetchSize): Promise<Answer> {
    const askedMs = performance.now();
    const offsets = new Map([...asked].map(([partition, { offset }]) => [partition, offset]));
    const fetched = await fetchFrom(broker, this.topic, offsets, size).catch(outOfRange);
    const layout = (this.layout = await this.layoutAt(broker));
    for (const [partition, cursor] of asked)
      if (!fetched || this.fitting.get(cursor)?.version !== versionOf(layout, partition)) this.fitting.delete(cursor);
    const stretches = (fetched ?? []).flatMap(({ partition, messages, next, end, atEnd }) => {
      const from = asked.get(partition) as Cursor;
      if (!this.fitting.has(from)) return [];
      const cursor = { ...after(from, messages.at(-1)), offset: next, logId: layout.id };
      this.trust(cursor, versionOf(layout, partition), layout.id);
      return { partition, messages, cursor, end, atEndMs: atEnd ? askedMs : undefined };
    });
    return { leader, asked, stretches };
  }
}

/** While this stays the same, a log only grows at its end and shrinks at its start. */
function versionOf({ id, partitions }: Layout, partition: number): string {
  return `${id} ${partitions.at(partition)?.epoch}`;
}

function vanished(layout: Layout, partition: number, cursor: Cursor): Stretch {
  const { topic, id } = layout;
  const isSameTopic = id !== undefined && cursor.logId === id;
  // A broker that has yet to hear of a new partition is waited for.
  if (isSameTopic && cursor.offset > 0) leaderOf(layout, partition);
  if (cursor.offset === 0 && (isSameTopic || cursor.logId === undefined))
    return { partition, messages: [], cursor, atEndMs: performance.now() };
  const jump = `topic ${topic} has been made again without partition ${partition}; its symbols keep their state`;
  return { partition, messages: [], atEndMs: undefined, cursor: { era: cursor.era + 1, offset: 0, logId: id }, jump };
}
