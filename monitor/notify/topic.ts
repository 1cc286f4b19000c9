import type { KafkaAccess } from '../kafka/client';
import { publish } from '../kafka/publisher';
import type { Channel } from './outbox';

/** Alerts as JSON, keyed by their subject so that a resolution follows its firing. They are too rare to stay connected for. */
export function topicChannel(access: KafkaAccess, topic: string): Channel {
  return {
    name: `topic ${topic}`,
    severity: 'info',
    batchSize: 500,
    async send(alerts) {
      await publish(access, topic, [alerts], ({ portfolio, symbol }) => portfolio ?? symbol ?? '');
    },
  };
}
