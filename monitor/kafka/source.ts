import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Consumer, EachBatchPayload, Kafka, KafkaMessage } from 'kafkajs';
import type { Input, Origin, Reading } from '../../ingest/input';
import { LARGEST_MESSAGE_BYTES, parseMessage } from '../../ingest/message';
import type { Lull } from '../assessor';
import { BATCH_SIZE, type Push, type Source } from '../pipeline';
import { type RetryPolicy, ServiceError, withRetries } from '../retry';
import { kafkaClient, kafkaFailure, RETRY } from './client';
import { LullClock } from './lull-clock';

const HEARTBEAT_MS = 1000;
const FETCH_WAIT_MS = 250;
const TOPIC_POLL_MS = 500;

export interface Subscription {
  readonly brokers: readonly string[];
  readonly topic: string;
  readonly group: string;
  readonly reading: Reading;
  /** End once the broker has had nothing new for this long. */
  readonly idleMs: number | undefined;
  /** Ends the source after the batch in hand is written and committed. */
  readonly stop: AbortSignal;
  readonly policy: RetryPolicy;
  /** Called whenever the consumer has joined its group, including after an outage. */
  readonly onJoin: () => void;
  /** Called about once a second while it is a member. */
  readonly onHeartbeat: () => void;
  /** Takes the Kafka timestamps of messages whose records have been written. */
  readonly onWritten: (timestampsMs: readonly number[]) => void;
}

/** Consumes a topic from the group's committed offsets, or from its beginning for a new group. */
export function kafkaSource(subscription: Subscription): Source {
  return async (push) => {
    const kafka = kafkaClient(subscription);
    const partitions = await awaitTopic(kafka, subscription);
    const unseen = new Map<number, bigint>();
    const consume = () => new Membership(kafka, subscription, push, unseen, partitions).run();
    // Each interruption begins a new outage, with the whole retry period ahead of it.
    let outcome: Outcome = 'interrupted';
    while (outcome === 'interrupted') outcome = await withRetries(consume, subscription.policy);
    // After a signal, some partitions may be behind others, and their symbols are not missing.
    if (!subscription.stop.aborted) await push([], { ended: true });
  };
}

/** A monitor may start before its producer. It never creates the topic: the partition count, which this returns, is not its choice. */
async function awaitTopic(kafka: Kafka, { brokers, topic, idleMs, stop, policy }: Subscription): Promise<number> {
  const admin = kafka.admin();
  const failed = (error: unknown) => Promise.reject(kafkaFailure({ brokers }, error));
  try {
    await admin.connect().catch(failed);
    for (let waitedMs = 0; !stop.aborted; waitedMs += TOPIC_POLL_MS) {
      const found = (await admin.fetchTopicMetadata().catch(failed)).topics.find(({ name }) => name === topic);
      if (found) return found.partitions.length;
      const missing = `Kafka at ${brokers.join(',')} has no topic ${topic}`;
      if (idleMs !== undefined && waitedMs >= idleMs) throw new ServiceError(missing);
      if (waitedMs === 0) policy.warn(`${missing} yet; waiting for it`);
      await sleep(TOPIC_POLL_MS);
    }
    return 0;
  } finally {
    await admin.disconnect();
  }
}

/** `interrupted` means that the broker was lost after the consumer had been working. */
type Outcome = 'ended' | 'interrupted';

/** One stay in the consumer group, from connecting to leaving. */
class Membership {
  private readonly consumer: Consumer;
  private readonly ended = new AbortController();
  private brokerFailure: ServiceError | undefined;
  private pipelineFailure: Error | undefined;
  private worked = false;
  private batchesInHand = 0;
  private lastFetchWasEmpty = false;
  private activeAtMs = 0;
  private readonly lulls = new LullClock();
  private lullInHand: Promise<void> = Promise.resolve();

  /** @param unseen By partition, the offset after what is written but not committed. It outlives a membership. */
  constructor(
    kafka: Kafka,
    private readonly subscription: Subscription,
    private readonly push: Push,
    private readonly unseen: Map<number, bigint>,
    partitions: number,
  ) {
    this.consumer = kafka.consumer({
      groupId: subscription.group,
      allowAutoTopicCreation: false,
      heartbeatInterval: HEARTBEAT_MS,
      maxWaitTimeInMs: FETCH_WAIT_MS,
      // Reconnecting is left to the one retry policy.
      retry: { ...RETRY, restartOnFailure: () => Promise.resolve(false) },
    });
    const { events } = this.consumer;
    this.consumer.on(events.CRASH, ({ payload }) => this.loseBroker(payload.error));
    this.consumer.on(events.GROUP_JOIN, ({ payload }) => {
      this.activeAtMs = performance.now();
      this.lulls.interrupt();
      subscription.onJoin();
      if (Object.values(payload.memberAssignment).flat().length < partitions) this.report({ shared: true });
    });
    this.consumer.on(events.HEARTBEAT, subscription.onHeartbeat);
    this.consumer.on(events.FETCH, () => (this.lastFetchWasEmpty = true));
    this.consumer.on(events.FETCH_START, () => {
      this.reportLull();
      this.endIfIdle();
    });
  }

  async run(): Promise<Outcome> {
    const { consumer, ended } = this;
    const { topic, stop } = this.subscription;
    if (stop.aborted) return 'ended';
    const end = () => ended.abort();
    stop.addEventListener('abort', end);
    try {
      await consumer.connect();
      await consumer.subscribe({ topic, fromBeginning: true });
      await consumer.run({ autoCommit: false, eachBatchAutoResolve: false, eachBatch: (batch) => this.take(batch) });
      if (!ended.signal.aborted) await once(ended.signal, 'abort');
    } catch (error) {
      this.loseBroker(error);
    }
    stop.removeEventListener('abort', end);
    // This waits for the batch in hand.
    await consumer.disconnect();
    await this.lullInHand;

    if (this.pipelineFailure) throw this.pipelineFailure;
    if (!this.brokerFailure) return 'ended';
    if (this.worked && this.brokerFailure.retryable) return 'interrupted';
    throw this.brokerFailure;
  }

  private loseBroker(error: unknown): void {
    if (!this.ended.signal.aborted) this.brokerFailure = kafkaFailure(this.subscription, error);
    this.ended.abort();
  }

  private reportLull(): void {
    const waitedMs = this.lulls.startFetch(performance.now(), this.batchesInHand > 0);
    if (waitedMs === undefined || this.ended.signal.aborted) return;
    this.report({ waitedMs, clockMs: Date.now() });
  }

  private report(lull: Lull): void {
    this.lullInHand = this.push([], lull).catch((error: unknown) => this.losePipeline(error));
  }

  private losePipeline(error: unknown): void {
    this.pipelineFailure ??= error as Error;
    this.ended.abort();
  }

  /** Only a fetch that came back empty counts, so neither an outage nor a slow database passes for idleness. */
  private endIfIdle(): void {
    if (!this.lastFetchWasEmpty || this.batchesInHand > 0) return;
    this.worked = true;
    const { idleMs = Infinity } = this.subscription;
    if (performance.now() - this.activeAtMs >= idleMs) this.ended.abort();
  }

  private async take(payload: EachBatchPayload): Promise<void> {
    const { topic, partition, messages } = payload.batch;
    this.lastFetchWasEmpty = false;
    this.batchesInHand++;
    if (payload.batch.offsetLag() !== '0') this.lulls.interrupt();
    // A heartbeat that fails is reported again by the commit that follows.
    const heartbeats = setInterval(() => void payload.heartbeat().catch(() => undefined), HEARTBEAT_MS);
    try {
      for (let start = 0; start < messages.length && !this.ended.signal.aborted; start += BATCH_SIZE) {
        const chunk = messages.slice(start, start + BATCH_SIZE);
        const last = chunk[chunk.length - 1].offset;
        if (!(await this.process(chunk, partition))) return;
        payload.resolveOffset(last);
        const offset = String(BigInt(last) + 1n);
        await payload.commitOffsetsIfNecessary({ topics: [{ topic, partitions: [{ partition, offset }] }] });
        if (BigInt(offset) >= (this.unseen.get(partition) ?? 0n)) this.unseen.delete(partition);
        this.worked = true;
        await payload.heartbeat();
      }
    } finally {
      clearInterval(heartbeats);
      this.batchesInHand--;
      this.activeAtMs = performance.now();
    }
  }

  /** Whether the messages' records are written. Kept from kafkajs, a sink's failure is not mistaken for the broker's. */
  private async process(messages: readonly KafkaMessage[], partition: number): Promise<boolean> {
    const { topic, reading } = this.subscription;
    // After a failed commit the broker sends again what the filters have already had.
    const fresh = messages.filter(({ offset }) => BigInt(offset) >= (this.unseen.get(partition) ?? 0n));
    if (fresh.length === 0) return true;
    try {
      await this.push(fresh.map((message) => toInput(message, reading, { topic, partition, offset: message.offset })));
    } catch (error) {
      this.losePipeline(error);
      return false;
    }
    this.subscription.onWritten(fresh.map(({ timestamp }) => Number(timestamp)));
    this.unseen.set(partition, BigInt(fresh[fresh.length - 1].offset) + 1n);
    return true;
  }
}

function toInput({ key, value }: KafkaMessage, reading: Reading, origin: Origin): Input {
  if (!value) return { reason: 'the message has no value', origin };
  if (value.length > LARGEST_MESSAGE_BYTES) {
    return { reason: `the message has ${value.length} bytes; the limit is ${LARGEST_MESSAGE_BYTES}`, origin };
  }
  return parseMessage(value.toString(), { ...reading, symbol: key?.toString() ?? reading.symbol }, origin);
}
