import { isUtf8 } from 'node:buffer';
import type { Sink } from '../pipeline';
import type { MonitorRecord, RejectedRecord } from '../records';
import type { Channel } from '../sinks/alerts/outbox';
import { ServiceError } from '../sinks/retry';
import type { KafkaAccess } from './client';
import type { Message } from './fetch';
import { type Outgoing, Writer } from './writer';

/** Of a rejected message's key and value. Even if every byte is escaped, the letter then fits a broker's default limit. */
const KEPT_BYTES = { key: 1024, value: 65_536 };

/** Every record as JSON, keyed by its curve, its portfolio or else its symbol, so that those of one subject keep their order. */
export function topicSink(writer: Writer): Sink {
  const keyOf = (record: MonitorRecord) =>
    ('curve' in record ? record.curve : null) ??
    ('portfolio' in record ? record.portfolio : null) ??
    ('symbol' in record ? record.symbol : null) ??
    '';
  return {
    async write(records) {
      await writer.send(records.map((record) => ({ key: keyOf(record), value: JSON.stringify(record) })));
    },
  };
}

/** Alerts as JSON, keyed by their subject so that a resolution follows its firing. They are too rare to stay connected for. */
export function topicChannel(access: KafkaAccess, topic: string): Channel {
  // The outbox does the retrying.
  const writer = new Writer({ access, policy: { retryForMs: 0, warn: () => undefined } }, topic, { isUsers: true });
  return {
    name: `topic ${topic}`,
    severity: 'info',
    batchSize: 500,
    async send(alerts) {
      try {
        await writer.send(
          alerts.map((alert) => ({ key: alert.portfolio ?? alert.symbol ?? '', value: JSON.stringify(alert) })),
        );
      } catch (error) {
        // A refused login, an ACL or a limit can be put right, so the alerts wait for that too.
        throw new ServiceError((error as Error).message, true);
      } finally {
        await writer.disconnect();
      }
    },
  };
}

/** The `rejected` record with the message's own key and value: as text, or in Base64 if they are not UTF-8. */
export function deadLetter(record: RejectedRecord, message: Pick<Message, 'key' | 'value'>): Outgoing {
  const letter: Record<string, unknown> = { ...record };
  for (const part of ['key', 'value'] as const) {
    const whole = message[part];
    const kept = whole?.subarray(0, KEPT_BYTES[part]);
    if (kept && !isUtf8(kept)) letter[`${part}Base64`] = kept.toString('base64');
    else letter[part] = kept?.toString() ?? null;
    if (kept?.length !== whole?.length) letter.truncated = true;
  }
  return { key: message.key?.subarray(0, KEPT_BYTES.key) ?? '', value: JSON.stringify(letter) };
}
