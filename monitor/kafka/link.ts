import type { Socket } from 'node:net';
import type { Broker, Cluster, Kafka } from 'kafkajs';
import socketFactory from 'kafkajs/src/network/socketFactory';
import { pause, type RetryPolicy, ServiceError } from '../sinks/retry';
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

/** How long requests that are under way may hold up a disconnection. */
const LINGER_MS = 1000;

/** A client with its sockets. kafkajs connects again by itself for any late request, which would keep the process alive. */
class Session<T extends Client> {
  readonly client: T;
  readonly connected: Promise<void>;
  private readonly sockets = new Set<Socket>();
  private isEnded = false;

  constructor(access: KafkaAccess, create: (kafka: Kafka) => T) {
    const open = socketFactory();
    this.client = create(
      kafkaClient(access, (options) => {
        if (this.isEnded) throw new Error('the client has been closed');
        const socket = open(options);
        this.sockets.add(socket.once('close', () => this.sockets.delete(socket)));
        return socket;
      }),
    );
    this.connected = this.client.connect();
  }

  async end(): Promise<void> {
    this.isEnded = true;
    const done = new AbortController();
    await Promise.race([this.client.disconnect(), pause(LINGER_MS, done.signal)]);
    done.abort();
    for (const socket of this.sockets) socket.destroy(new Error('the client has been closed'));
  }
}

/** A kafkajs client that connects at its first use, and is made anew after a failure: its view of the brokers may be stale. */
export class Link<T extends Client> {
  private current: Session<T> | undefined;
  private closed = false;

  constructor(
    private readonly access: KafkaAccess,
    private readonly create: (kafka: Kafka) => T,
  ) {}

  /** One attempt. It fails with a `ServiceError`. */
  async use<R>(request: (client: T) => Promise<R>): Promise<R> {
    if (this.closed) throw new ServiceError('the connection to Kafka is closed');
    const session = (this.current ??= new Session(this.access, this.create));
    try {
      await session.connected;
      return await request(session.client);
    } catch (error) {
      if (this.current === session) await this.disconnect();
      throw error instanceof ServiceError ? error : kafkaFailure(this.access, error);
    }
  }

  /** The next use connects again. */
  async disconnect(): Promise<void> {
    const { current } = this;
    this.current = undefined;
    await current?.end();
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
  return new Link(access, (kafka) => {
    const clusters: Cluster[] = [];
    const lend = ({ cluster }: { cluster: Cluster }) => clusters.push(cluster) as never;
    kafka.consumer({ groupId: 'unused', allowAutoTopicCreation, partitionAssigners: [lend] });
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
