import { createHash } from 'node:crypto';
import { type Broker, type Cluster, ConfigResourceTypes } from 'kafkajs';
import { pause, ServiceError, withRetries } from '../sinks/retry';
import { anyBroker, brokerOf, clusterLink, type Connection, coordinatorOf } from './link';
import { type Layout, layoutOf, leaderOf } from './metadata';
import { createTopic, type TopicPlan } from './topic-creation';

const POLL_MS = 500;
const LONGEST_STEM = 230;
const IN_SYNC = 'min.insync.replicas';

/** The requests that kafkajs's types leave out. */
interface Administered extends Broker {
  describeConfigs(request: object): Promise<{
    resources: { configEntries: { configName: string; configValue: string }[] }[];
  }>;
  deleteRecords(request: object): Promise<unknown>;
}

/** The name of a topic that belongs to a group's monitors, such as `returns.tailwatch.state`. */
export function ownTopic(topic: string, group: string, purpose: 'state' | 'desk' | 'rejected'): string {
  const stem = `${topic}.${group}`;
  if (/^[\w.-]+$/.test(stem) && stem.length <= LONGEST_STEM) return `${stem}.${purpose}`;
  const digest = createHash('sha256').update(stem).digest('hex').slice(0, 8);
  return `${stem.replace(/[^\w.-]/g, '-').slice(0, LONGEST_STEM)}-${digest}.${purpose}`;
}

/** Finds the input topic, and makes and trims those that go with it. */
export class Topics {
  private readonly link;
  private trimFailed = false;
  /** The input's. */
  private replicas = 1;

  constructor(
    private readonly connection: Connection,
    private readonly input: string,
  ) {
    this.link = clusterLink(connection.access);
  }

  /**
   * Returns how many partitions the input has, or 0 if it was stopped first. A monitor may start before its producer.
   * It never creates that topic: the count is not its choice.
   */
  async awaitInput(patienceMs: number | undefined, stop: AbortSignal): Promise<number> {
    const { access, policy } = this.connection;
    // An address that is wrong from the start is reported at once.
    let layout = await this.layoutOf(this.input);
    for (let waitedMs = 0; layout.partitions.length === 0; waitedMs += POLL_MS) {
      const missing = `Kafka at ${access.brokers.join(',')} has no topic ${this.input}`;
      if (patienceMs !== undefined && waitedMs >= patienceMs) throw new ServiceError(missing);
      if (waitedMs === 0) policy.warn(`${missing} yet; waiting for it`);
      if (!(await pause(POLL_MS, stop))) return 0;
      layout = await withRetries(() => this.layoutOf(this.input), policy);
    }
    this.replicas = replicasOf(layout);
    return layout.partitions.length;
  }

  /**
   * Makes a topic as safe as the input, unless it exists, and warns of one that is less so. Returns how many partitions
   * it has. Beside an input with one replica the broker's default decides, which can be no fewer.
   */
  async ensure(topic: string, plan: Omit<TopicPlan, 'replicas'>): Promise<number> {
    const { input, replicas } = this;
    const { policy } = this.connection;
    const create = async () => {
      const inSync = replicas > 1 ? await this.settingsOf(input, [IN_SYNC]) : {};
      const own = { ...plan, replicas: replicas > 1 ? replicas : undefined, wanted: { ...plan.wanted, ...inSync } };
      await this.link.use((cluster) => createTopic(cluster, topic, own, policy.warn));
    };
    const attempt = async () => {
      let layout = await this.layoutOf(topic);
      if (layout.partitions.length === 0) await create();
      // A new topic takes a moment to reach every broker.
      for (let tries = 0; layout.partitions.length === 0 && tries < 50; tries++) {
        if (tries > 0) await pause(100, undefined);
        layout = await this.layoutOf(topic);
      }
      if (layout.partitions.length === 0)
        throw new ServiceError(`topic ${topic} was created but has not appeared`, true);
      return layout;
    };
    const layout = await withRetries(attempt, policy);
    if (replicasOf(layout) < replicas) {
      policy.warn(
        `topic ${topic} has a replication factor of ${replicasOf(layout)}, and the input ${input} has ${replicas}, so the loss of a broker may stop the monitor or lose what it wrote; add replicas with kafka-reassign-partitions.sh`,
      );
    }
    return layout.partitions.length;
  }

  /** How many partitions a topic has: 0 if there is no such topic. */
  async count(topic: string): Promise<number> {
    return (await withRetries(() => this.layoutOf(topic), this.connection.policy)).partitions.length;
  }

  /** None if they cannot be had: that takes a right that a monitor need not have. */
  async settingsOf(topic: string, configNames: readonly string[]): Promise<Partial<Record<string, string>>> {
    const request = { resources: [{ type: ConfigResourceTypes.TOPIC, name: topic, configNames }] };
    const describe = async (cluster: Cluster) => ((await anyBroker(cluster)) as Administered).describeConfigs(request);
    const entries = (await this.link.use(describe).catch(() => undefined))?.resources[0].configEntries ?? [];
    return Object.fromEntries(entries.map(({ configName, configValue }) => [configName, configValue]));
  }

  /** The offset in the input that a group has committed, and what it noted beside it. */
  async committed(groupId: string, partition: number): Promise<{ offset: number; note: string | null } | undefined> {
    const request = { groupId, topics: [{ topic: this.input, partitions: [{ partition }] }] };
    const ask = async (cluster: Cluster) => (await coordinatorOf(cluster, groupId)).offsetFetch(request as never);
    const { responses } = await withRetries(() => this.link.use(ask), this.connection.policy);
    const own = responses.at(0)?.partitions.at(0) as { offset: string; metadata: string | null } | undefined;
    return own && Number(own.offset) >= 0 ? { offset: Number(own.offset), note: own.metadata } : undefined;
  }

  /** Deletes the messages before an offset if it may. Otherwise retention does. */
  async trim(topic: string, partition: number, offset: number): Promise<void> {
    const trimming = this.link.use(async (cluster) => {
      const leader = await brokerOf(cluster, leaderOf(await layoutOf(await anyBroker(cluster), topic), partition));
      const partitions = [{ partition, offset: String(offset) }];
      await (leader as Administered).deleteRecords({ topics: [{ topic, partitions }] });
    });
    await trimming.catch((error: unknown) => {
      if (!this.trimFailed) this.connection.policy.warn(`cannot trim topic ${topic}: ${(error as Error).message}`);
      this.trimFailed = true;
    });
  }

  close(): Promise<void> {
    return this.link.close();
  }

  private layoutOf(topic: string): Promise<Layout> {
    return this.link.use(async (cluster) => layoutOf(await anyBroker(cluster), topic));
  }
}

/** A partition that is being moved has more for a while. */
function replicasOf({ partitions }: Layout): number {
  return partitions.reduce((least, { replicas }) => Math.min(least, replicas), Infinity);
}
