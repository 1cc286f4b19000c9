import type { Admin } from 'kafkajs';
import { type KafkaAccess, kafkaClient } from './client';
import { Link } from './link';

/** Asks the brokers how far a topic and a group have come. It connects at the first question. */
export class Offsets {
  private readonly link: Link<Admin>;

  constructor(
    access: KafkaAccess,
    private readonly topic: string,
  ) {
    this.link = new Link(access, () => kafkaClient(access).admin());
  }

  /** How many messages the group has not committed, over all partitions. */
  async lagOf(group: string): Promise<number> {
    return this.ask(async (admin, topic) => {
      const [{ partitions }] = await admin.fetchOffsets({ groupId: group, topics: [topic] });
      const committed = new Map(partitions.map(({ partition, offset }) => [partition, Number(offset)]));
      const ends = await admin.fetchTopicOffsets(topic);
      // Retention may have removed messages that were never read.
      const behind = ends.map(
        ({ partition, low, high }) => Number(high) - Math.max(committed.get(partition) ?? 0, Number(low)),
      );
      return behind.reduce((sum, each) => sum + Math.max(each, 0), 0);
    });
  }

  /** Whether the topic exists and has ever had a message. */
  async isUsed(): Promise<boolean> {
    return this.ask(async (admin, topic) => {
      if (!(await admin.listTopics()).includes(topic)) return false;
      return (await admin.fetchTopicOffsets(topic)).some(({ high }) => Number(high) > 0);
    });
  }

  close(): Promise<void> {
    return this.link.close();
  }

  private ask<T>(question: (admin: Admin, topic: string) => Promise<T>): Promise<T> {
    return this.link.use((admin) => question(admin, this.topic));
  }
}
