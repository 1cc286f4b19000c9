import { type Broker, type Cluster, CompressionTypes, Partitioners } from 'kafkajs';
import { pause, ServiceError, withRetries } from '../sinks/retry';
import { kafkaFailure } from './client';
import { anyBroker, brokerOf, clusterLink, type Connection, errorType } from './link';
import { type Produce, produce } from './requests';

/** Half of what a broker takes in one batch by default. */
export const BATCH_BYTES = 2 ** 19;
/** More than the protocol adds to a message that has a batch to itself. */
export const LONE_OVERHEAD_BYTES = 1024;
/** About what it adds to each further one. */
const OVERHEAD_BYTES = 32;
/** A new topic or a new leader is there in a moment, and is no outage to warn of. */
const QUIET = { tries: 8, pauseMs: 125 };

/** The broker no longer knows the producer, or its log has lost some of the producer's batches. */
const FORGOTTEN = ['UNKNOWN_PRODUCER_ID', 'OUT_OF_ORDER_SEQUENCE_NUMBER', 'INVALID_PRODUCER_EPOCH'];
const TOO_LARGE = ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE'];

export interface Outgoing {
  readonly key: string | Buffer | null;
  /** Null deletes the key from a compacted topic. */
  readonly value: string | Buffer | null;
  /** By default the key decides. */
  readonly partition?: number;
}

export interface WriterOptions {
  /** Whether the topic is the user's, which the broker may create on demand. */
  readonly isUsers?: boolean;
  readonly isCompressed?: boolean;
  /** Of the largest message that is ever sent, if that is known. */
  readonly largestBytes?: number;
}

/** Messages on their way. Each partition has its batches in order, of which only the first may have been sent. */
interface Delivery {
  unplaced: readonly Outgoing[];
  readonly batches: Map<number, Outgoing[][]>;
  firstOffset: number | undefined;
}

/**
 * The one producer. A message counts as sent only once its own partition has acknowledged it: kafkajs's producer keeps
 * count by broker, and so skips a partition that moves to a broker which has answered already. Batches are numbered, so
 * that a broker drops one that a retry repeats.
 */
export class Writer {
  private readonly link;
  private readonly partitioner = Partitioners.DefaultPartitioner();
  private identity: { readonly producer: Produce['producer']; readonly sequences: Map<number, number> } | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly topic: string,
    private readonly options: WriterOptions = {},
  ) {
    this.link = clusterLink(connection.access, options.isUsers);
  }

  /** Fails at once if no broker answers. */
  async connect(): Promise<void> {
    await this.link.use(anyBroker);
  }

  /**
   * Resolves once every replica has them, with the offset of the first if they go to one partition. Calls must not
   * overlap.
   */
  async send(messages: readonly Outgoing[]): Promise<number> {
    const delivery: Delivery = { unplaced: [], batches: new Map(), firstOffset: undefined };
    try {
      for (const batch of batchesOf(messages)) {
        delivery.unplaced = batch;
        await withRetries(() => this.link.use((cluster) => this.deliver(cluster, delivery)), this.connection.policy);
      }
    } catch (error) {
      // A batch that may have arrived would make the next one, with its number, pass for a repeat.
      this.identity = undefined;
      throw error;
    }
    return delivery.firstOffset ?? NaN;
  }

  /** The next `send` connects again. */
  disconnect(): Promise<void> {
    return this.link.disconnect();
  }

  close(): Promise<void> {
    return this.link.close();
  }

  private async deliver(cluster: Cluster, delivery: Delivery): Promise<void> {
    for (let failures = 0; delivery.unplaced.length + delivery.batches.size > 0;) {
      try {
        await cluster.addTargetTopic(this.topic);
        await (failures > 0 ? cluster.refreshMetadata() : cluster.refreshMetadataIfNecessary());
        this.place(cluster, delivery);
        await this.sendFirstBatches(cluster, delivery);
      } catch (error) {
        if (!(error instanceof ServiceError) && errorType(error) === '') throw error;
        const { message, retryable } = kafkaFailure(this.connection.access, error);
        if (retryable && ++failures < QUIET.tries && (await pause(QUIET.pauseMs, this.connection.policy.signal)))
          continue;
        throw new ServiceError(`cannot write to topic ${this.topic}: ${message}`, retryable);
      }
    }
  }

  private place(cluster: Cluster, delivery: Delivery): void {
    const [{ topic }, { batches }] = [this, delivery];
    const partitionMetadata = cluster.findTopicPartitionMetadata(topic);
    // The topic has been made again, with fewer partitions.
    if ([...batches.keys()].some((partition) => partition >= partitionMetadata.length)) {
      delivery.unplaced = [...batches.values()].flat(2);
      batches.clear();
      this.identity = undefined;
    }
    for (const message of delivery.unplaced) {
      const partition = this.partitioner({ topic, partitionMetadata, message });
      if (batches.get(partition)?.[0].push(message) === undefined) batches.set(partition, [[message]]);
    }
    delivery.unplaced = [];
  }

  /** It waits for all the leaders, even if one fails, so that no answer comes after the next attempt has begun. */
  private async sendFirstBatches(cluster: Cluster, delivery: Delivery): Promise<void> {
    const partitions = [...delivery.batches.keys()];
    const byLeader = cluster.findLeaderForPartitions(this.topic, partitions);
    const led = Object.entries(byLeader).flatMap(([leader, own]) => (Number(leader) < 0 ? [] : own));
    const leaderless = partitions.find((partition) => !led.includes(partition));
    if (leaderless !== undefined) throw new ServiceError(`Kafka has no leader for its partition ${leaderless}`, true);

    const { producer, sequences } = (this.identity ??= {
      producer: await producerFrom(await anyBroker(cluster)),
      sequences: new Map<number, number>(),
    });
    const compression = this.options.isCompressed ? CompressionTypes.GZIP : CompressionTypes.None;
    const sendTo = async ([leader, own]: [string, number[]]) => {
      const partitions = own.map((partition) => ({
        partition,
        firstSequence: sequences.get(partition) ?? 0,
        messages: delivery.batches.get(partition)?.[0] ?? [],
      }));
      const request = { topic: this.topic, compression, producer, partitions };
      const answers = await produce(await brokerOf(cluster, Number(leader)), request);
      if (answers.length < own.length) throw new ServiceError('Kafka did not answer for every partition', true);
      const failure = answers.map((answer) => this.settle(answer, delivery, sequences)).find(Boolean);
      if (failure) throw failure;
    };
    for (const outcome of await Promise.allSettled(Object.entries(byLeader).map(sendTo)))
      if (outcome.status === 'rejected') throw outcome.reason;
  }

  /** Takes the answer to a partition's first batch. Returns the error, if the batch must be sent again. */
  private settle(
    { partition, offset, error }: Awaited<ReturnType<typeof produce>>[number],
    delivery: Delivery,
    sequences: Map<number, number>,
  ): Error | undefined {
    const waiting = delivery.batches.get(partition) ?? [];
    const [batch] = waiting;
    if (error && TOO_LARGE.includes(error.type)) {
      if (batch.length === 1) return this.tooLarge(batch[0]);
      waiting.splice(0, 1, batch.slice(0, batch.length >> 1), batch.slice(batch.length >> 1));
      return undefined;
    }
    if (error && FORGOTTEN.includes(error.type)) this.identity = undefined;
    if (error && error.type !== 'DUPLICATE_SEQUENCE_NUMBER') return error;
    sequences.set(partition, ((sequences.get(partition) ?? 0) + batch.length) % 2 ** 31);
    delivery.firstOffset ??= Math.max(offset, 0);
    waiting.shift();
    if (waiting.length === 0) delivery.batches.delete(partition);
    return undefined;
  }

  private tooLarge(message: Outgoing): ServiceError {
    const needed = Math.max(bytesOf(message), this.options.largestBytes ?? 0) + LONE_OVERHEAD_BYTES;
    return new ServiceError(
      `Kafka refused a message of ${bytesOf(message)} bytes; set the topic's max.message.bytes to at least ${needed}`,
    );
  }
}

/** Empty if the broker gives no id, as one before 2.8 may not without a further right. A retry may then repeat a batch. */
async function producerFrom(broker: Broker): Promise<Produce['producer']> {
  try {
    const { producerId, producerEpoch } = await (
      broker as Broker & { initProducerId(request: object): Promise<Produce['producer']> }
    ).initProducerId({ transactionalId: null, transactionTimeout: 60_000 });
    return { producerId, producerEpoch };
  } catch (error) {
    if ((error as { retriable?: boolean }).retriable) throw error;
    return {};
  }
}

function bytesOf({ key, value }: Outgoing): number {
  return Buffer.byteLength(key ?? '') + Buffer.byteLength(value ?? '');
}

function* batchesOf(messages: readonly Outgoing[]): Generator<Outgoing[]> {
  let [batch, bytes] = [[] as Outgoing[], 0];
  for (const message of messages) {
    const size = bytesOf(message) + OVERHEAD_BYTES;
    if (batch.length > 0 && bytes + size > BATCH_BYTES) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(message);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}
