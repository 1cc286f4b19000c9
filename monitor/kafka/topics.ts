import { createHash } from 'node:crypto';
import { ConfigResourceTypes } from 'kafkajs';
import { SettingsError } from '../settings/schema';
import { pause, ServiceError, withRetries } from '../sinks/retry';
import { kafkaClient } from './client';
import { type Connection, errorType, Link } from './link';

const POLL_MS = 500;
const LONGEST_STEM = 230;

/** The name of a topic that belongs to a group's monitors, such as `returns.tailwatch.state`. */
export function ownTopic(topic: string, group: string, purpose: 'state' | 'desk' | 'rejected'): string {
  const stem = `${topic}.${group}`;
  if (/^[\w.-]+$/.test(stem) && stem.length <= LONGEST_STEM) return `${stem}.${purpose}`;
  const digest = createHash('sha256').update(stem).digest('hex').slice(0, 8);
  return `${stem.replace(/[^\w.-]/g, '-').slice(0, LONGEST_STEM)}-${digest}.${purpose}`;
}

/** Finds, makes and trims topics. */
export class Topics {
  private readonly link;
  private trimFailed = false;

  constructor(private readonly connection: Connection) {
    this.link = new Link(connection.access, () => kafkaClient(connection.access).admin());
  }

  /**
   * Returns how many partitions the input has, or 0 if it was stopped first. A monitor may start before its producer.
   * It never creates that topic: the count is not its choice.
   */
  async awaitInput(topic: string, patienceMs: number | undefined, stop: AbortSignal): Promise<number> {
    const { access, policy } = this.connection;
    // An address that is wrong from the start is reported at once.
    let count = await this.count(topic);
    for (let waitedMs = 0; count === 0; waitedMs += POLL_MS) {
      const missing = `Kafka at ${access.brokers.join(',')} has no topic ${topic}`;
      if (patienceMs !== undefined && waitedMs >= patienceMs) throw new ServiceError(missing);
      if (waitedMs === 0) policy.warn(`${missing} yet; waiting for it`);
      if (!(await pause(POLL_MS, stop))) return 0;
      count = await withRetries(() => this.count(topic), policy);
    }
    return count;
  }

  /** Makes the topic unless it exists, with the broker's default replication. Returns how many partitions it has. */
  async ensure(topic: string, numPartitions: number, config: Readonly<Record<string, string>>): Promise<number> {
    const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }));
    const create = () =>
      this.link.use(async (admin) => {
        try {
          await admin.createTopics({ topics: [{ topic, numPartitions, configEntries }], waitForLeaders: false });
        } catch (error) {
          const cause = (error as { errors?: Error[] }).errors?.[0];
          if (!cause) throw error;
          if (errorType(cause) === 'TOPIC_ALREADY_EXISTS') return;
          throw new ServiceError(
            `cannot create topic ${topic}: ${cause.message}; create it as docs/operations.md says`,
          );
        }
      });
    const attempt = async () => {
      let count = await this.count(topic);
      if (count === 0) await create();
      // A new topic takes a moment to reach every broker.
      for (let tries = 0; count === 0 && tries < 50; tries++) {
        if (tries > 0) await pause(100, undefined);
        count = await this.count(topic);
      }
      if (count === 0) throw new ServiceError(`topic ${topic} was created but has not appeared`, true);
      return count;
    };
    return withRetries(attempt, this.connection.policy);
  }

  /** Refuses a topic whose retention would delete checkpoints. */
  async requireCompacted(topic: string): Promise<void> {
    const resources = [{ type: ConfigResourceTypes.TOPIC, name: topic, configNames: ['cleanup.policy'] }];
    // It takes a right that a monitor need not have.
    const policy = await this.link
      .use((admin) => admin.describeConfigs({ resources, includeSynonyms: false }))
      .then((answer) => answer.resources[0].configEntries[0].configValue)
      .catch(() => 'compact');
    if (policy !== 'compact') {
      throw new SettingsError(
        `topic ${topic} has cleanup.policy=${policy}, which deletes checkpoints; set it to compact`,
      );
    }
  }

  /** The offset that a group has committed, and what it noted beside it. */
  async committed(
    topic: string,
    groupId: string,
    partition: number,
  ): Promise<{ offset: number; note: string | null } | undefined> {
    const ask = () => this.link.use((admin) => admin.fetchOffsets({ groupId, topics: [topic] }));
    const own = (await withRetries(ask, this.connection.policy))
      .at(0)
      ?.partitions.find((each) => each.partition === partition);
    return own && Number(own.offset) >= 0 ? { offset: Number(own.offset), note: own.metadata } : undefined;
  }

  /** Deletes the messages before an offset if it may. Otherwise retention does. */
  async trim(topic: string, partition: number, offset: number): Promise<void> {
    const partitions = [{ partition, offset: String(offset) }];
    const trimming = this.link.use(async (admin) => {
      // The deletion takes the topic's leaders for known.
      await admin.fetchTopicOffsets(topic);
      await admin.deleteTopicRecords({ topic, partitions });
    });
    await trimming.catch((error: unknown) => {
      if (!this.trimFailed) this.connection.policy.warn(`cannot trim topic ${topic}: ${(error as Error).message}`);
      this.trimFailed = true;
    });
  }

  close(): Promise<void> {
    return this.link.close();
  }

  private count(topic: string): Promise<number> {
    return this.link.use(async (admin) => {
      try {
        return (await admin.fetchTopicMetadata({ topics: [topic] })).topics[0].partitions.length;
      } catch (error) {
        if (errorType(error) === 'UNKNOWN_TOPIC_OR_PARTITION') return 0;
        throw error;
      }
    });
  }
}
