import { CompressionTypes, Partitioners } from 'kafkajs';
import { withRetries } from '../sinks/retry';
import { kafkaClient, RETRY } from './client';
import { type Connection, Link } from './link';

/** Half of what a broker takes in one batch by default. */
export const BATCH_BYTES = 2 ** 19;
/** About what the protocol adds to each message. */
const OVERHEAD_BYTES = 32;

export interface Outgoing {
  readonly key: string | Buffer | null;
  /** Null deletes the key from a compacted topic. */
  readonly value: string | Buffer | null;
  /** By default the key decides. */
  readonly partition?: number;
}

/** Sends messages in order and at least once: a retry may repeat some. */
export class Writer {
  private readonly link;

  /** @param isUsers Whether the topic is the user's, which is compressed, and which the broker may create on demand. */
  constructor(
    private readonly connection: Connection,
    private readonly topic: string,
    private readonly isUsers = false,
  ) {
    const options = {
      createPartitioner: Partitioners.DefaultPartitioner,
      allowAutoTopicCreation: isUsers,
      retry: RETRY,
    };
    this.link = new Link(connection.access, () => kafkaClient(connection.access).producer(options));
  }

  /** Resolves once every replica has them, with the offset of the first if they go to one partition. */
  async send(messages: readonly Outgoing[]): Promise<number> {
    const compression = this.isUsers ? CompressionTypes.GZIP : CompressionTypes.None;
    let first: number | undefined;
    for (const batch of batchesOf(messages)) {
      const attempt = () =>
        this.link.use((producer) => producer.send({ topic: this.topic, messages: batch, acks: -1, compression }));
      const [{ baseOffset }] = await withRetries(attempt, this.connection.policy);
      first ??= Number(baseOffset);
    }
    return first ?? NaN;
  }

  close(): Promise<void> {
    return this.link.close();
  }
}

function* batchesOf(messages: readonly Outgoing[]): Generator<Outgoing[]> {
  let [batch, bytes] = [[] as Outgoing[], 0];
  for (const message of messages) {
    const size = Buffer.byteLength(message.key ?? '') + Buffer.byteLength(message.value ?? '') + OVERHEAD_BYTES;
    if (batch.length > 0 && bytes + size > BATCH_BYTES) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(message);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}
