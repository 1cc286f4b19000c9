import type { Cluster } from 'kafkajs';
import { ServiceError, withRetries } from '../sinks/retry';
import type { Cursor } from '../state/store';
import { fetchFrom, type FetchSize, type Message } from './fetch';
import { clusterLink, type Connection, errorType } from './link';

/** The messages of one partition between two cursors. */
export interface Stretch {
  readonly partition: number;
  readonly messages: readonly Message[];
  readonly cursor: Cursor;
  /** On the `performance` clock, when the partition had nothing further. */
  readonly atEndMs: number | undefined;
  /** Why the cursor has jumped, if it has. */
  readonly jump?: string;
}

interface Answer {
  readonly leader: string;
  readonly asked: ReadonlyMap<number, Cursor>;
  readonly stretches: readonly Stretch[];
}

/** Reads a topic's partitions from wherever it is told to, outside any group. It fetches only when it is asked. */
export class Reader {
  private readonly link;
  /** By leader. A quiet broker's wait must not hold up a busy one's messages, so a request may outlive its `read`. */
  private readonly requests = new Map<string, Promise<Answer>>();
  /** The partitions whose cursors are known to fit the log, since the last failure. */
  private readonly checked = new Set<number>();

  constructor(
    private readonly connection: Connection,
    private readonly topic: string,
    private readonly size: FetchSize,
  ) {
    this.link = clusterLink(connection.access);
  }

  /** What comes after some of the cursors, which are by partition. It may be nothing. */
  read(cursors: ReadonlyMap<number, Cursor>): Promise<readonly Stretch[]> {
    return this.ask(async (cluster) => {
      for (const partition of this.checked) if (!cursors.has(partition)) this.checked.delete(partition);
      for (const [partition, cursor] of cursors) {
        const jumped = this.checked.has(partition) ? undefined : await this.check(cluster, partition, cursor);
        if (jumped) return [jumped];
        this.checked.add(partition);
      }
      for (const [leader, partitions] of Object.entries(
        cluster.findLeaderForPartitions(this.topic, [...cursors.keys()]),
      )) {
        if (this.requests.has(leader)) continue;
        const request = this.fetch(
          cluster,
          leader,
          new Map([...cursors].filter(([each]) => partitions.includes(each))),
        );
        request.catch(() => undefined);
        this.requests.set(leader, request);
      }
      const { leader, asked, stretches } = await Promise.race(this.requests.values());
      this.requests.delete(leader);
      return stretches.filter(({ partition }) => asked.get(partition) === cursors.get(partition));
    });
  }

  /** The first offset that the partition still has, and the one after its last committed message. */
  bounds(partition: number): Promise<{ low: number; high: number }> {
    return this.ask((cluster) => this.boundsIn(cluster, partition));
  }

  close(): Promise<void> {
    return this.link.close();
  }

  private ask<T>(question: (cluster: Cluster) => Promise<T>): Promise<T> {
    const attempt = async (cluster: Cluster) => {
      try {
        await cluster.addTargetTopic(this.topic);
        return await question(cluster);
      } catch (error) {
        this.requests.clear();
        this.checked.clear();
        throw error;
      }
    };
    return withRetries(() => this.link.use(attempt), this.connection.policy);
  }

  private async fetch(cluster: Cluster, leader: string, asked: ReadonlyMap<number, Cursor>): Promise<Answer> {
    const offsets = new Map([...asked].map(([partition, { offset }]) => [partition, offset]));
    const fetched = await this.fetchInRange(cluster, leader, offsets, this.size);
    if (!fetched) this.checked.clear();
    const stretches = (fetched ?? []).map(({ partition, messages, next, atEnd }) => {
      const cursor = { ...after(asked.get(partition) as Cursor, messages), offset: next };
      return { partition, messages, cursor, atEndMs: atEnd ? performance.now() : undefined };
    });
    return { leader, asked, stretches };
  }

  /** Undefined if an offset is out of range. A log may be trimmed at any moment, even just after its bounds were asked. */
  private async fetchInRange(cluster: Cluster, nodeId: string, offsets: Map<number, number>, size: FetchSize) {
    return fetchFrom(await cluster.findBroker({ nodeId }), this.topic, offsets, size).catch((error: unknown) => {
      if (errorType(error) !== 'OFFSET_OUT_OF_RANGE') throw error;
      return undefined;
    });
  }

  private async boundsIn(cluster: Cluster, partition: number): Promise<{ low: number; high: number }> {
    const { topic } = this;
    if (partition >= cluster.findTopicPartitionMetadata(topic).length) {
      throw new ServiceError(`topic ${topic} has no partition ${partition}`, true);
    }
    const bound = async (fromBeginning: boolean) => {
      const [{ partitions }] = await cluster.fetchTopicsOffset([{ topic, partitions: [{ partition }], fromBeginning }]);
      return Number(partitions[0].offset);
    };
    return { low: await bound(true), high: await bound(false) };
  }

  /** Retention may have passed the cursor, or the topic may have been deleted and made again. */
  private async check(cluster: Cluster, partition: number, cursor: Cursor): Promise<Stretch | undefined> {
    const { era, offset, last } = cursor;
    const { low, high } = await this.boundsIn(cluster, partition);
    const jumped = (to: Cursor, what: string) => {
      const jump = `partition ${partition} of topic ${this.topic} ${what}`;
      return { partition, messages: [], cursor: to, atEndMs: undefined, jump };
    };
    if (offset < low) {
      return jumped({ era, offset: low }, `no longer has offsets ${offset} to ${low - 1}, which were not read`);
    }
    let isOther = offset > high;
    if (last && last.offset >= low && !isOther) {
      const [nodeId] = Object.keys(cluster.findLeaderForPartitions(this.topic, [partition]));
      const size = { partitionBytes: 1, waitMs: 0 };
      const there = await this.fetchInRange(cluster, nodeId, new Map([[partition, last.offset]]), size);
      if (!there) return this.check(cluster, partition, cursor);
      const message = there.at(0)?.messages.at(0);
      isOther = message?.offset === last.offset && message.timestamp !== last.timestamp;
    }
    if (!isOther) return undefined;
    return jumped(
      { era: era + 1, offset: low },
      `is not the log that was read to offset ${offset}; reading it from its start`,
    );
  }
}

/** The cursor just past some messages. */
export function after(cursor: Cursor, messages: readonly Message[]): Cursor {
  const last = messages.at(-1);
  if (!last) return cursor;
  return { era: cursor.era, offset: last.offset + 1, last: { offset: last.offset, timestamp: last.timestamp } };
}
