import type { Broker, Cluster } from 'kafkajs';
import { type RetryPolicy, ServiceError } from '../sinks/retry';
import { type KafkaAccess, kafkaClient, kafkaFailure } from './client';
import { registerMetadata } from './metadata';

registerMetadata();

/** A cluster, and how to outlast its outages. */
export interface Connection {
  readonly access: KafkaAccess;
  readonly policy: RetryPolicy;
}

interface Client {
  connect(): Promise<void>;
  disconnect(): Promise<void>;
}

/** A kafkajs client that connects at its first use, and is made anew after a failure: its view of the brokers may be stale. */
export class Link<T extends Client> {
  private current: { readonly client: T; readonly connected: Promise<void> } | undefined;
  private closed = false;

  constructor(
    private readonly access: KafkaAccess,
    private readonly create: () => T,
  ) {}

  /** One attempt. It fails with a `ServiceError`. */
  async use<R>(request: (client: T) => Promise<R>): Promise<R> {
    if (this.closed) throw new ServiceError('the connection to Kafka is closed');
    if (!this.current) {
      const client = this.create();
      this.current = { client, connected: client.connect() };
    }
    const { current } = this;
    try {
      await current.connected;
      return await request(current.client);
    } catch (error) {
      if (this.current === current) this.current = undefined;
      await current.client.disconnect();
      throw error instanceof ServiceError ? error : kafkaFailure(this.access, error);
    } finally {
      // kafkajs reconnects by itself in the middle of a request, which would keep the process alive.
      if (this.current !== current) void current.client.disconnect();
    }
  }

  /** The next use connects again. */
  async disconnect(): Promise<void> {
    const { current } = this;
    this.current = undefined;
    await current?.client.disconnect();
  }

  close(): Promise<void> {
    this.closed = true;
    return this.disconnect();
  }
}

/**
 * Single requests to the brokers. kafkajs's consumer ties heartbeats to fetching, and reads only as a member of a
 * group, so it is made only for the cluster that it hands to an assigner.
 */
export function clusterLink(access: KafkaAccess, allowAutoTopicCreation = false): Link<Cluster> {
  return new Link(access, () => {
    const clusters: Cluster[] = [];
    const lend = ({ cluster }: { cluster: Cluster }) => clusters.push(cluster) as never;
    kafkaClient(access).consumer({ groupId: 'unused', allowAutoTopicCreation, partitionAssigners: [lend] });
    return clusters[0];
  });
}

/** One that is connected, if any is. A cluster goes on naming a broker for some seconds after it has died. */
export function anyBroker(cluster: Cluster): Promise<Broker> {
  return (
    cluster as Cluster & { brokerPool: { findConnectedBroker(): Promise<Broker> } }
  ).brokerPool.findConnectedBroker();
}

export async function brokerOf(cluster: Cluster, node: number): Promise<Broker> {
  if (!cluster.getNodeIds().map(Number).includes(node)) await cluster.refreshMetadata();
  return cluster.findBroker({ nodeId: String(node) });
}

export async function coordinatorOf(cluster: Cluster, groupId: string): Promise<Broker> {
  await cluster.refreshMetadata();
  return cluster.findGroupCoordinator({ groupId });
}

/** The name of a Kafka protocol error, such as OFFSET_OUT_OF_RANGE. */
export function errorType(error: unknown): string {
  const { type, cause, errors } = error as Error & { type?: string; errors?: unknown[] };
  const inner = cause ?? errors?.[0];
  return type ?? (inner ? errorType(inner) : '');
}
