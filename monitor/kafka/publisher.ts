import type { KafkaAccess } from './access';
import { Writer } from './writer';

/** Long enough for a broker to restart. */
const RETRY_FOR_MS = 120_000;

/** Sends messages as JSON, keyed so that those of one key keep their order. Returns how many were sent. */
export async function publish<T>(
  access: KafkaAccess,
  topic: string,
  batches: AsyncIterable<readonly T[]> | Iterable<readonly T[]>,
  keyOf: (message: T) => string,
  warn: (message: string) => void = () => undefined,
): Promise<number> {
  const writer = new Writer({ access, policy: { retryForMs: RETRY_FOR_MS, warn } }, topic, { isUsers: true });
  let sent = 0;
  try {
    await writer.connect();
    for await (const batch of batches) {
      await writer.send(batch.map((message) => ({ key: keyOf(message), value: JSON.stringify(message) })));
      sent += batch.length;
    }
    return sent;
  } finally {
    await writer.close();
  }
}
