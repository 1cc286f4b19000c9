import { Partitioners } from 'kafkajs';
import { type KafkaAccess, kafkaClient, kafkaFailure, RETRY } from './client';

/** A broker that is creating a topic has no leader for it for a moment, which takes more tries than a lost request. */
const SEND_RETRIES = 5;

/** Sends messages as JSON, keyed so that those of one key keep their order. Returns how many were sent. */
export async function publish<T>(
  access: KafkaAccess,
  topic: string,
  batches: AsyncIterable<readonly T[]> | Iterable<readonly T[]>,
  keyOf: (message: T) => string,
): Promise<number> {
  const producer = kafkaClient(access).producer({
    createPartitioner: Partitioners.DefaultPartitioner,
    // A retry sends the whole batch again, also to the partitions that took it.
    idempotent: true,
    retry: { ...RETRY, retries: SEND_RETRIES },
  });
  const failed = (error: unknown) => Promise.reject(kafkaFailure(access, error));
  let sent = 0;
  try {
    await producer.connect().catch(failed);
    for await (const batch of batches) {
      const messages = batch.map((message) => ({ key: keyOf(message), value: JSON.stringify(message) }));
      await producer.send({ topic, messages, acks: -1 }).catch(failed);
      sent += messages.length;
    }
    return sent;
  } finally {
    await producer.disconnect();
  }
}
