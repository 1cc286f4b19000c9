// What an operator does to brokers and topics.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import Encoder from 'kafkajs/src/protocol/encoder';
import { anyBroker, clusterLink } from '../../monitor/kafka/link';
import { ask } from '../../monitor/kafka/requests';
import { ROOT, until } from './cli';
import { CLUSTER, withAdmin } from './services';

const ELECT_LEADERS = { apiKey: 43, apiVersion: 0 };

/** `NAME SIGNAL` ends a service and keeps its data, and `NAME resume` starts it again. */
export const fault = (...args) =>
  promisify(execFile)(process.execPath, [join(ROOT, 'scripts/services/fault.mjs'), ...args]);

/** None if there is no such topic, or if the broker that was asked is away. */
export const partitionsOf = (brokers, topic) =>
  withAdmin((admin) => admin.fetchTopicMetadata({ topics: [topic] }), brokers).then(
    ({ topics }) => topics[0].partitions,
    () => [],
  );

/** @param replicas How many, or for each partition which. */
export async function makeTopic(brokers, topic, numPartitions, replicas, config = {}) {
  const placed = Array.isArray(replicas)
    ? { replicaAssignment: replicas.map((own, partition) => ({ partition, replicas: own })) }
    : { numPartitions, replicationFactor: replicas };
  const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }));
  const topics = [{ topic, ...placed, configEntries }];
  await until(() => withAdmin((admin) => admin.createTopics({ topics, waitForLeaders: false }), brokers));
}

export async function remakeTopic(brokers, topic, partitions) {
  await withAdmin((admin) => admin.deleteTopics({ topics: [topic] }), brokers);
  await makeTopic(brokers, topic, partitions, brokers === CLUSTER ? 3 : 1);
}

export async function growTopic(brokers, topic, count) {
  await withAdmin((admin) => admin.createPartitions({ topicPartitions: [{ topic, count }] }), brokers);
  // Every broker must have heard of it.
  await sleep(500);
}

/** Gives every partition of these topics on the cluster to the next of its replicas. Returns how many have moved. */
export async function moveLeaders(topics) {
  const leadersIn = (all) => all.flatMap((partitions) => partitions.toSorted((a, b) => a.partitionId - b.partitionId));
  const read = () => Promise.all(topics.map((topic) => partitionsOf(CLUSTER, topic)));
  const before = await read();
  const turned = ({ partitionId: partition, replicas, leader, isr }) => {
    const next = isr.toSorted()[(isr.toSorted().indexOf(leader) + 1) % isr.length];
    return { partition, replicas: [next, ...replicas.filter((each) => each !== next)] };
  };
  const moves = topics.map((topic, i) => ({ topic, partitionAssignment: before[i].map(turned) }));
  await withAdmin((admin) => admin.alterPartitionReassignments({ topics: moves }), CLUSTER);
  const body = new Encoder().writeInt32(topics.length);
  for (const { topic, partitionAssignment } of moves)
    body.writeString(topic).writeArray(
      partitionAssignment.map(({ partition }) => partition),
      'int32',
    );
  const link = clusterLink({ brokers: CLUSTER.split(',') });
  const elect = async (cluster) => ask(await anyBroker(cluster), ELECT_LEADERS, body.writeInt32(10_000), () => ({}));
  await link.use(elect).finally(() => link.close());
  await sleep(150);
  const after = leadersIn(await read());
  return leadersIn(before).filter(({ leader }, i) => leader !== after[i]?.leader).length;
}
