// Requests that kafkajs lacks, or whose answers it cuts short. Their layouts are in Kafka's protocol guide.
import type { Broker, CompressionTypes } from 'kafkajs';
import Decoder from 'kafkajs/src/protocol/decoder';
import Encoder from 'kafkajs/src/protocol/encoder';
import { createErrorFromCode } from 'kafkajs/src/protocol/error';
import { type Exchange, requests } from 'kafkajs/src/protocol/requests';

export interface Api {
  readonly apiKey: number;
  readonly apiVersion: number;
}

interface Internals {
  readonly versions: Partial<Record<number, { minVersion: number; maxVersion: number }>>;
  readonly connectionPool: { send(exchange: Exchange): Promise<unknown> };
  lookupRequest(apiKey: number, versions: object): (request: object) => Exchange;
}

const PRODUCE_KEY = 0;
const OFFSET_FOR_LEADER_EPOCH = { apiKey: 23, apiVersion: 3 };
const CONSUMER_REPLICA = -1;
const ANY_EPOCH = -1;

const inside = (broker: Broker) => broker as unknown as Internals;
const unchanged = (decoded: unknown) => decoded;

export function speaks(broker: Broker, { apiKey, apiVersion }: Api): boolean {
  const { minVersion = Infinity, maxVersion = 0 } = inside(broker).versions[apiKey] ?? {};
  return minVersion <= apiVersion && apiVersion <= maxVersion;
}

export function ask<T extends object>(broker: Broker, api: Api, body: Encoder, read: (answer: Decoder) => T) {
  const request = { ...api, encode: () => Promise.resolve(body) };
  const response = { decode: (bytes: Buffer) => read(new Decoder(bytes)), parse: unchanged };
  return inside(broker).connectionPool.send({ request, response }) as Promise<T>;
}

/** The offset after the last message that a partition has from a leader's epoch, if the broker can say (KIP-320). */
export async function endOfEpoch(leader: Broker, topic: string, partition: number, epoch: number) {
  if (epoch < 0 || !speaks(leader, OFFSET_FOR_LEADER_EPOCH)) return undefined;
  const body = new Encoder().writeInt32(CONSUMER_REPLICA).writeInt32(1).writeString(topic);
  body.writeInt32(1).writeInt32(partition).writeInt32(ANY_EPOCH).writeInt32(epoch);
  const { errorCode, end } = await ask(leader, OFFSET_FOR_LEADER_EPOCH, body, (answer) => {
    // Past the throttle time, and the one topic's name and number of partitions.
    answer.forward(8);
    answer.readString();
    answer.forward(4);
    const errorCode = answer.readInt16();
    // Past the partition and the epoch.
    answer.forward(8);
    return { errorCode, end: Number(answer.readInt64().toString()) };
  });
  if (errorCode !== 0) throw createErrorFromCode(errorCode);
  return end < 0 ? undefined : end;
}

export interface Produce {
  readonly topic: string;
  readonly compression: CompressionTypes;
  readonly producer: { readonly producerId?: string; readonly producerEpoch?: number };
  readonly partitions: readonly { partition: number; firstSequence: number; messages: readonly object[] }[];
}

/** Waits for every replica that is in sync. It gives each partition's answer, where kafkajs throws at the first error. */
export async function produce(leader: Broker, { topic, compression, producer, partitions }: Produce) {
  const fields = { acks: -1, timeout: 20_000, compression, ...producer, topicData: [{ topic, partitions }] };
  const { request, response } = inside(leader).lookupRequest(PRODUCE_KEY, requests.Produce)(fields);
  const { topics } = (await inside(leader).connectionPool.send({
    request,
    response: { ...response, parse: unchanged },
  })) as { topics: { partitions: { partition: number; errorCode: number; baseOffset: string }[] }[] };
  return topics
    .flatMap((each) => each.partitions)
    .map(({ partition, errorCode, baseOffset }) => ({
      partition,
      offset: Number(baseOffset),
      error: errorCode === 0 ? undefined : createErrorFromCode(errorCode),
    }));
}
