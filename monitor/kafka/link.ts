import type { Cluster } from 'kafkajs';
import { type RetryPolicy, ServiceError } from '../sinks/retry';
import { type KafkaAccess, kafkaClient, kafkaFailure } from './client';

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

  async close(): Promise<void> {
    const { current } = this;
    this.closed = true;
    this.current = undefined;
    await current?.client.disconnect();
  }
}

/**
 * Single requests to the brokers. kafkajs's consumer ties heartbeats to fetching, and reads only as a member of a
 * group, so it is made only for the cluster that it hands to an assigner.
 */
export function clusterLink(access: KafkaAccess): Link<Cluster> {
  return new Link(access, () => {
    const clusters: Cluster[] = [];
    const lend = ({ cluster }: { cluster: Cluster }) => clusters.push(cluster) as never;
    kafkaClient(access).consumer({ groupId: 'unused', allowAutoTopicCreation: false, partitionAssigners: [lend] });
    return clusters[0];
  });
}

/** The name of a Kafka protocol error, such as OFFSET_OUT_OF_RANGE. */
export function errorType(error: unknown): string {
  let root = error as Error & { type?: string };
  while (root.type === undefined && root.cause instanceof Error) root = root.cause;
  return root.type ?? '';
}
