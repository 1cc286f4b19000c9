import type { Broker, Cluster } from 'kafkajs';
import { ServiceError } from '../sinks/retry';
import { errorType } from './link';

type Settings = Readonly<Partial<Record<string, string>>>;

export interface TopicPlan {
  /** This and the next are the broker's default if they are undefined. */
  readonly partitions: number | undefined;
  readonly replicas: number | undefined;
  /** Settings that the topic is of no use without. */
  readonly needed?: Settings;
  /** Those that it can do without. A managed service refuses some. */
  readonly wanted?: Settings;
}

/** Kafka's own default, for a broker that has been given a lower one. */
export const USUAL_MESSAGE_LIMIT = { 'max.message.bytes': '1048588' };

/** The broker will not create a topic, and asking again will not help. */
export class CreationRefused extends ServiceError {}

interface Controller extends Broker {
  createTopics(request: object): Promise<unknown>;
}

const REFUSED_SETTINGS = ['POLICY_VIOLATION', 'INVALID_CONFIG', 'INVALID_REQUEST'];
const FINAL = [...REFUSED_SETTINGS, 'TOPIC_AUTHORIZATION_FAILED', 'CLUSTER_AUTHORIZATION_FAILED'];

/** It is no error if another monitor has just made it. */
export async function createTopic(cluster: Cluster, topic: string, plan: TopicPlan, warn: (message: string) => void) {
  await cluster.refreshMetadata();
  const controller = (await cluster.findControllerBroker()) as Controller;
  /** Resolves with the refusal, if there is one. */
  const attempt = async (names: readonly string[], validateOnly: boolean) => {
    const settings = [...Object.entries(plan.needed ?? {}), ...names.map((name) => [name, plan.wanted?.[name]])];
    const configEntries = settings.map(([name, value]) => ({ name, value }));
    const own = { topic, numPartitions: plan.partitions ?? -1, replicationFactor: plan.replicas ?? -1, configEntries };
    try {
      await controller.createTopics({ topics: [own], validateOnly, timeout: 10_000 });
      return undefined;
    } catch (error) {
      const [type, cause] = [errorType(error), (error as { errors?: Error[] }).errors?.[0]];
      if (type === 'TOPIC_ALREADY_EXISTS') return undefined;
      // There are too few brokers while one is down.
      if (cause && type === 'INVALID_REPLICATION_FACTOR' && plan.replicas)
        throw new ServiceError(`Kafka cannot create topic ${topic} with ${plan.replicas} replicas`, true);
      if (!cause || !(FINAL.includes(type) || type.startsWith('INVALID_'))) throw error;
      return { type, message: cause.message };
    }
  };

  const wanted = Object.keys(plan.wanted ?? {});
  let refusal = await attempt(wanted, false);
  if (refusal && REFUSED_SETTINGS.includes(refusal.type)) {
    const accepted: string[] = [];
    for (const name of wanted) if (!(await attempt([...accepted, name], true))) accepted.push(name);
    refusal = await attempt(accepted, false);
    const refused = wanted.filter((name) => !accepted.includes(name));
    if (!refusal && refused.length > 0)
      warn(`Kafka refused ${refused.join(', ')} for topic ${topic}; going on without`);
  }
  if (refusal)
    throw new CreationRefused(`cannot create topic ${topic}: ${refusal.message}; create it as docs/operations.md says`);
}
