import type { Admin } from 'kafkajs';
import type { KafkaAccess } from './access';
import { errorType, Link } from './link';

/** Asks the brokers how far a topic and a group have come. It connects at the first question. */
export class Offsets {
  private readonly link: Link<Admin>;

  constructor(
    access: KafkaAccess,
    private readonly topic: string,
  ) {
    this.link = new Link(access, (kafka) => kafka.admin());
  }

  /** How many messages the group has not committed, over all partitions. */
  lagOf(group: string): Promise<number> {
    return this.link.use(async (admin) => {
      const [{ partitions }] = await admin.fetchOffsets({ groupId: group, topics: [this.topic] });
      const committed = new Map(partitions.map(({ partition, offset }) => [partition, Number(offset)]));
      const ends = await admin.fetchTopicOffsets(this.topic);
      // Retention may have removed messages that were never read.
      const behind = ends.map(
        ({ partition, low, high }) => Number(high) - Math.max(committed.get(partition) ?? 0, Number(low)),
      );
      return behind.reduce((sum, each) => sum + Math.max(each, 0), 0);
    });
  }

  /** Whether the topic exists and has ever had a message. */
  isUsed(): Promise<boolean> {
    return this.link.use(async (admin) => {
      try {
        await admin.fetchTopicMetadata({ topics: [this.topic] });
      } catch (error) {
        if (errorType(error) === 'UNKNOWN_TOPIC_OR_PARTITION') return false;
        throw error;
      }
      return (await admin.fetchTopicOffsets(this.topic)).some(({ high }) => Number(high) > 0);
    });
  }

  close(): Promise<void> {
    return this.link.close();
  }
}
