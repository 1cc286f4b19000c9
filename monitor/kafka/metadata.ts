import type { Broker, BrokerMetadata } from 'kafkajs';
import type Decoder from 'kafkajs/src/protocol/decoder';
import Encoder from 'kafkajs/src/protocol/encoder';
import { createErrorFromCode } from 'kafkajs/src/protocol/error';
import { requests } from 'kafkajs/src/protocol/requests';
import { ServiceError } from '../sinks/retry';
import { ask, speaks } from './requests';

/** The first version with a topic's id, from Kafka 2.8 on. */
const WITH_IDS = { apiKey: 3, apiVersion: 10 };
const NO_ID = Buffer.alloc(16);
const UNKNOWN_TOPIC = 3;

/** What one broker knows of a topic at one moment. */
export interface Layout {
  readonly topic: string;
  /** A topic that is made again gets another. Undefined before Kafka 2.8. */
  readonly id: string | undefined;
  /** By number. None if there is no such topic. */
  readonly partitions: readonly PartitionLayout[];
}

interface PartitionLayout {
  readonly partition: number;
  /** -1 for none. */
  readonly leader: number;
  /** It rises with every election, and a log loses its tail only in one. */
  readonly epoch: number | undefined;
  readonly replicas: number;
}

/** kafkajs asks about every topic when it means none, and fails if any partition in the answer has no leader. */
export function registerMetadata(): void {
  const { protocol } = requests.Metadata;
  const parse = (decoded: BrokerMetadata) => {
    const failed = decoded.topicMetadata.find(({ topicErrorCode }) => topicErrorCode !== 0);
    if (failed) throw createErrorFromCode(failed.topicErrorCode);
    return decoded;
  };
  const none = () => Promise.resolve(new Encoder().writeInt32(0).writeBoolean(false));
  requests.Metadata.protocol = (which) => (asked) => {
    const { request, response } = protocol(which)(asked);
    const isForNone = asked.topics.length === 0 && which.version >= 4;
    return { request: isForNone ? { ...request, encode: none } : request, response: { ...response, parse } };
  };
}

export async function layoutOf(broker: Broker, topic: string): Promise<Layout> {
  try {
    const { id, partitions } = await (speaks(broker, WITH_IDS) ? askWithId : askWithoutId)(broker, topic);
    return { topic, id, partitions: partitions.sort((a, b) => a.partition - b.partition) };
  } catch (error) {
    if ((error as { code?: unknown }).code !== UNKNOWN_TOPIC) throw error;
    return { topic, id: undefined, partitions: [] };
  }
}

/** Its absence is an outage. */
export function leaderOf({ topic, partitions }: Layout, partition: number): number {
  const leader = partitions.at(partition)?.leader;
  if (leader === undefined) throw new ServiceError(`Kafka has no partition ${partition} of topic ${topic}`, true);
  if (leader < 0) throw new ServiceError(`Kafka has no leader for partition ${partition} of topic ${topic}`, true);
  return leader;
}

async function askWithoutId(broker: Broker, topic: string) {
  const [{ partitionMetadata }] = (await broker.metadata([topic])).topicMetadata;
  const partitions = partitionMetadata.map(({ partitionId, leader, replicas }): PartitionLayout => {
    return { partition: partitionId, leader, epoch: undefined, replicas: replicas.length };
  });
  return { id: undefined, partitions };
}

async function askWithId(broker: Broker, topic: string) {
  // The header's tags; a list of one topic; no creation, and neither list of rights; the request's tags.
  const body = new Encoder().writeUVarInt(0).writeUVarInt(2).writeBuffer(NO_ID).writeUVarIntString(topic);
  body.writeUVarInt(0).writeBuffer(Buffer.alloc(3)).writeUVarInt(0);
  const { errorCode, ...layout } = await ask(broker, WITH_IDS, body, readFirstTopic);
  if (errorCode !== 0) throw createErrorFromCode(errorCode);
  return layout;
}

function readFirstTopic(answer: Decoder) {
  const list = <T>(read: () => T) => answer.readUVarIntArray(read) ?? [];
  const [int, text] = [() => answer.readInt32(), () => answer.readUVarIntString()];
  const skipTags = () => {
    for (let tags = answer.readUVarInt(); tags > 0; tags--) {
      answer.readUVarInt();
      answer.forward(answer.readUVarInt());
    }
  };
  skipTags();
  // The throttle time, the brokers, the cluster's id, the controller and the number of topics.
  int();
  list(() => {
    for (const skip of [int, text, int, text, skipTags]) skip();
  });
  text();
  int();
  answer.readUVarInt();
  const [errorCode, , id] = [answer.readInt16(), text(), answer.readBytes(NO_ID.length) ?? NO_ID];
  // Whether it is internal.
  answer.forward(1);
  const partitions = list((): PartitionLayout => {
    const [, partition, leader, epoch, replicas] = [answer.readInt16(), int(), int(), int(), list(int).length];
    // The replicas that are in sync, and those that are offline.
    list(int);
    list(int);
    skipTags();
    return { partition, leader, epoch, replicas };
  });
  return { errorCode, id: id.equals(NO_ID) ? undefined : id.toString('base64url'), partitions };
}
