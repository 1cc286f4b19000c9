import type { Broker } from 'kafkajs';
import { ServiceError } from '../sinks/retry';

export interface Message {
  readonly offset: number;
  /** Milliseconds since 1970, as the producer or the broker set them; -1 for none. */
  readonly timestamp: string;
  /** Of the leader that took it. It never falls along a log. -1 for none. */
  readonly epoch: number;
  readonly key: Buffer | null;
  readonly value: Buffer | null;
}

/** What one partition gave to one request. */
export interface Fetched {
  readonly partition: number;
  readonly messages: readonly Message[];
  /** The offset to ask for next. */
  readonly next: number;
  /** The offset after the last message that can be read. */
  readonly end: number;
  /** Whether nothing that could be read was left behind. */
  readonly atEnd: boolean;
}

export interface FetchSize {
  readonly partitionBytes: number;
  /** How long the broker may wait for a message. */
  readonly waitMs: number;
}

/** As fetch-response.ts gives it, with a control record in place of each batch that holds nothing to read. */
interface RawPartition {
  readonly partition: number;
  readonly lastStableOffset: string;
  readonly abortedTransactions: readonly unknown[];
  readonly messages: readonly (Omit<Message, 'offset' | 'epoch'> & {
    readonly offset: string;
    readonly batchContext?: { readonly partitionLeaderEpoch: number };
    readonly isControlRecord: boolean;
  })[];
}

const MOST_BYTES = 8 * 2 ** 20;

/** Reads committed messages from some of a broker's partitions. `offsets` is by partition. */
export async function fetchFrom(
  broker: Broker,
  topic: string,
  offsets: ReadonlyMap<number, number>,
  { partitionBytes, waitMs }: FetchSize,
): Promise<Fetched[]> {
  const partitions = [...offsets].map(([partition, offset]) => ({
    partition,
    fetchOffset: String(offset),
    maxBytes: partitionBytes,
  }));
  const request = { isolationLevel: 1, maxWaitTime: waitMs, maxBytes: MOST_BYTES, topics: [{ topic, partitions }] };
  const { responses, clientSideThrottleTime = 0 } = (await broker.fetch(request)) as {
    responses: { partitions: RawPartition[] }[];
    clientSideThrottleTime?: number;
  };
  const answers = responses.flatMap((response) => response.partitions);
  // Compaction can leave offsets with nothing in them before the end.
  const isEmpty = clientSideThrottleTime === 0 && answers.every(({ messages }) => messages.length === 0);
  return answers.map(({ partition, lastStableOffset, abortedTransactions, messages: all }) => {
    // They are left in only by an older version of the protocol.
    if (abortedTransactions.length > 0)
      throw new ServiceError(`topic ${topic} has transactions, which need Kafka 2.3 or later`);
    // A batch comes whole, so it may begin before the offset that was asked for.
    const from = offsets.get(partition) ?? 0;
    const messages = all
      .filter(({ offset, isControlRecord }) => !isControlRecord && Number(offset) >= from)
      .map(({ offset, timestamp, key, value, batchContext }) => {
        return { offset: Number(offset), timestamp, epoch: batchContext?.partitionLeaderEpoch ?? -1, key, value };
      });
    // Compaction may have removed the end of the batch that the offset is in.
    const next = all.length === 0 ? from : Math.max(from + 1, Number(all[all.length - 1].offset) + 1);
    const end = Number(lastStableOffset);
    return { partition, messages, next, end, atEnd: isEmpty || next >= end };
  });
}
