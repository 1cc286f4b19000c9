// The real services that `npm test` starts. It passes their addresses on, if they could be had.
import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Kafka, logLevel, PartitionAssigners, Partitioners } from 'kafkajs';

export const BROKER = process.env.TEST_KAFKA;
export const INFLUX = process.env.TEST_INFLUX;
const brokers = [1, 2, 3].map((id) => process.env[`TEST_BROKER_${id}`]);
/** Three more brokers, with commas. `test:recovery` and `test:faults` start them. */
export const CLUSTER = brokers.every(Boolean) ? brokers.join() : undefined;
export const ALERTMANAGER = process.env.TEST_ALERTMANAGER;

export const BROKER_FOLDER = join(__dirname, '../../.services/kafka');
const secureFile = join(BROKER_FOLDER, 'secure.json');
/** The SASL_SSL listener: its `broker` address, its `ca` file, and the `password` of the users desk and guest. */
export const SECURE = BROKER && existsSync(secureFile) ? JSON.parse(readFileSync(secureFile, 'utf8')) : undefined;

/** `describe` where every named need is met. Otherwise the tests are skipped, which in CI is a failure. */
export function describeWith(needs) {
  const missing = Object.keys(needs)
    .filter((name) => !needs[name])
    .join(' and ');
  if (!missing) return describe;
  if (process.env.CI === 'true') throw new Error(`CI requires ${missing}`);
  console.warn(`Skipping the tests that need ${missing}. \`npm test\` starts the services that can be had.`);
  return describe.skip;
}

export const uniqueName = () => `test-${randomUUID()}`;

/** The arguments for a monitor whose topic and group have this name. */
export const monitorOf = (name, ...flags) => [
  'monitor',
  '--brokers',
  BROKER,
  '--topic',
  name,
  '--group',
  name,
  ...flags,
];
export const UNTIL_IDLE = ['--exit-when-idle', 0];

/** Rows as objects, without their null fields. */
export async function query(database, q) {
  const response = await fetch(`${INFLUX}/query`, {
    method: 'POST',
    body: new URLSearchParams({ db: database, q, epoch: 'ms' }),
  });
  const [{ series = [], error }] = (await response.json()).results;
  if (error && !error.startsWith('database not found')) throw new Error(error);
  return series.flatMap(({ columns, values }) =>
    values.map((row) =>
      Object.fromEntries(columns.map((name, i) => [name, row[i]]).filter(([, value]) => value !== null)),
    ),
  );
}

export const MEASUREMENTS = 'risk smoothed parameters pool alert portfolio position child revaluation'.split(' ');
const DAY_MEASUREMENTS = ['day', 'dayPosition', 'dayChild'];

/** Checks that the database holds these records, to the last digit, and no other point. */
export async function expectStored(database, records) {
  const keyOf = (point) => [point.portfolio, point.symbol, point.child, point.time, point.id, point.status].join();
  const inOrder = (points) => points.sort((a, b) => keyOf(a).localeCompare(keyOf(b)));
  const parts = records
    .filter(({ type, positions }) => type === 'portfolio' || (type === 'day' && positions))
    .flatMap(({ type, portfolio, time, positions, children }) => [
      ...positions.map((position) => ({
        type: type === 'day' ? 'dayPosition' : 'position',
        portfolio,
        time,
        ...position,
      })),
      ...children.map((child) => ({
        type: type === 'day' ? 'dayChild' : 'child',
        ...child,
        child: child.portfolio,
        portfolio,
        time,
      })),
    ]);
  expect(records.filter(({ type }) => type === 'risk').length).toBeGreaterThan(0);
  for (const type of [...MEASUREMENTS, ...DAY_MEASUREMENTS]) {
    const expected = [...records, ...parts].filter((record) => record.type === type).map(pointOf);
    expect(inOrder(await query(database, `SELECT * FROM "${type}"`))).toEqual(inOrder(expected));
  }
}

function pointOf({ time, tested, next, coverage, horizons, weights, var: alone, contribution, fit, ...rest }) {
  const { today, testedHorizons, ...fields } = rest;
  const point = { ...fields, ...weights, time: time && Date.parse(time) };
  const ended = testedHorizons?.[10] && { ...testedHorizons[10], from: undefined };
  for (const [prefix, part] of Object.entries({ today, horizon10: ended }))
    for (const [name, value] of Object.entries(part ? pointOf(part) : {}))
      point[`${prefix}${name[0].toUpperCase()}${name.slice(1)}`] = value;
  for (const counted of ['excluded', 'carried', 'standIns']) point[counted] = fields[counted]?.length;
  for (const [name, { low, high }] of Object.entries(fit?.parameters ?? {})) {
    Object.assign(point, { [`${name}Low`]: low, [`${name}High`]: high });
  }
  point.firing = { firing: 1, resolved: 0 }[fields.status];
  for (const [level, suffix] of Object.entries({ 0.99: '99', 0.975: '97_5', 0.95: '95' })) {
    const named = {
      nextVar: next?.[level].var,
      nextEs: next?.[level].es,
      testedVar: tested?.[level].var,
      testedEs: tested?.[level].es,
      breach: tested && +tested[level].breach,
      rollingObservations: coverage?.[level].observations,
      rollingBreaches: coverage?.[level].breaches,
      trafficLight: coverage && { green: 0, yellow: 1, red: 2 }[coverage[level].trafficLight],
      horizon10Var: horizons?.[10][level].var,
      horizon10Es: horizons?.[10][level].es,
      var: alone?.[level],
      contribution: contribution?.[level],
    };
    for (const [name, value] of Object.entries(named)) point[name + suffix] = value;
  }
  const stored = ([name, value]) =>
    !['type', 'positions', 'children', 'currency'].includes(name) && value !== null && value !== undefined;
  return Object.fromEntries(Object.entries(point).filter(stored));
}

async function connected(create, use, brokers = BROKER) {
  const client = create(
    new Kafka({
      brokers: brokers.split(','),
      logLevel: logLevel.NOTHING,
      retry: { retries: 10, initialRetryTime: 100 },
    }),
  );
  await client.connect();
  try {
    return await use(client);
  } finally {
    await client.disconnect();
  }
}

/** A message with no key would otherwise go to another partition at each retry. */
function steadyPartitioner() {
  const [usual, placed] = [Partitioners.DefaultPartitioner(), new Map()];
  return (given) => placed.get(given.message) ?? placed.set(given.message, usual(given)).get(given.message);
}

/**
 * Each message arrives once. The partitions of a new topic come up one by one, and kafkajs sends a whole request again
 * if any of them refuses it, so its batches must be numbered for the broker to drop the repeats.
 */
export const send = (topic, messages, options = {}) =>
  connected(
    (kafka) => kafka.producer({ createPartitioner: steadyPartitioner, idempotent: true, retry: { retries: 10 } }),
    (producer) => producer.send({ topic, messages, ...options }),
  );

export const keyed = (messages) => messages.map((message) => ({ key: message.symbol, value: JSON.stringify(message) }));

/** How many messages of the topic the group has committed. */
export const committed = (topic, groupId) =>
  connected(
    (kafka) => kafka.admin(),
    async (admin) => {
      const [{ partitions }] = await admin.fetchOffsets({ groupId, topics: [topic] });
      return partitions.reduce((sum, { offset }) => sum + Math.max(Number(offset), 0), 0);
    },
  );

/** Makes every member leave the group, as its coordinator does to one that it takes for dead. Returns how many. */
export async function evictMembers(groupId) {
  const { groups } = await connected(
    (kafka) => kafka.admin(),
    (admin) => admin.describeGroups([groupId]),
  );
  // kafkajs has no public call for this.
  await connected(
    (kafka) => kafka[Object.getOwnPropertySymbols(kafka).find((key) => key.description.includes('createCluster'))]({}),
    async (cluster) => {
      await cluster.refreshMetadata();
      const coordinator = await cluster.findGroupCoordinator({ groupId });
      for (const { memberId } of groups[0].members) await coordinator.leaveGroup({ groupId, memberId });
    },
  );
  return groups[0].members.length;
}

export const createTopic = (topic, numPartitions, config = {}) =>
  connected(
    (kafka) => kafka.admin(),
    // kafkajs's own wait for the leaders can throw while a topic is new. The producer retries instead.
    (admin) =>
      admin.createTopics({
        topics: [
          { topic, numPartitions, configEntries: Object.entries(config).map(([name, value]) => ({ name, value })) },
        ],
        waitForLeaders: false,
      }),
  );

/** The messages that a topic has, read with the library's own consumer. JSON is decoded. */
export async function received(topic, brokers = BROKER) {
  const ends = await withAdmin((admin) => admin.fetchTopicOffsets(topic), brokers);
  const unread = new Map(
    ends.filter(({ low, high }) => low !== high).map(({ partition, high }) => [partition, Number(high)]),
  );
  return connected(
    (kafka) => kafka.consumer({ groupId: uniqueName(), maxWaitTimeInMs: 100 }),
    async (consumer) => {
      const messages = [];
      await consumer.subscribe({ topic, fromBeginning: true });
      await new Promise((resolve) => {
        const eachMessage = async ({ partition, message: { key, value, offset } }) => {
          messages.push({
            key: String(key),
            value: value?.[0] === 0x7b && value.at(-1) === 0x7d ? JSON.parse(value) : value,
          });
          if (Number(offset) + 1 >= unread.get(partition)) unread.delete(partition);
          if (unread.size === 0) resolve();
        };
        if (unread.size === 0) resolve();
        else consumer.run({ eachMessage });
      });
      return messages;
    },
    brokers,
  );
}

export const withAdmin = (use, brokers = BROKER) => connected((kafka) => kafka.admin(), use, brokers);

export const deleteTopic = (topic) =>
  connected(
    (kafka) => kafka.admin(),
    (admin) => admin.deleteTopics({ topics: [topic] }),
  );

/** Puts a consumer with this protocol into the group of a topic's name. Returns the function that makes it leave. */
export async function joinGroup(topic, protocol) {
  const assigner = (given) => {
    const usual = PartitionAssigners.roundRobin(given);
    return { ...usual, name: protocol, protocol: (own) => ({ ...usual.protocol(own), name: protocol }) };
  };
  const kafka = new Kafka({ brokers: [BROKER], logLevel: logLevel.NOTHING, retry: { retries: 10 } });
  const consumer = kafka.consumer({ groupId: topic, maxWaitTimeInMs: 100, partitionAssigners: [assigner] });
  await consumer.connect();
  await consumer.subscribe({ topic });
  await consumer.run({ autoCommit: false, eachMessage: async () => undefined });
  return () => consumer.disconnect();
}
