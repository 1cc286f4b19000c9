// The real broker and database that `npm test` starts. It passes their addresses on, if they could be had.
import { randomUUID } from 'node:crypto';
import { Kafka, logLevel, Partitioners } from 'kafkajs';

export const BROKER = process.env.TEST_KAFKA;
export const INFLUX = process.env.TEST_INFLUX;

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

/** Checks that the database holds these records, to the last digit, and no other point. */
export async function expectStored(database, records) {
  const inOrder = (points) => points.sort((a, b) => a.symbol.localeCompare(b.symbol) || a.time - b.time);
  for (const type of ['risk', 'smoothed', 'parameters']) {
    const expected = records.filter((record) => record.type === type).map(pointOf);
    expect(expected.length).toBeGreaterThan(0);
    expect(inOrder(await query(database, `SELECT * FROM "${type}"`))).toEqual(inOrder(expected));
  }
}

function pointOf({ time, tested, next, ...fields }) {
  const point = { ...fields, time: Date.parse(time) };
  for (const [level, suffix] of [
    ['0.99', '99'],
    ['0.975', '97_5'],
    ['0.95', '95'],
  ]) {
    if (next) Object.assign(point, { [`nextVar${suffix}`]: next[level].var, [`nextEs${suffix}`]: next[level].es });
    if (!tested) continue;
    const { var: valueAtRisk, es, breach } = tested[level];
    Object.assign(point, {
      [`testedVar${suffix}`]: valueAtRisk,
      [`testedEs${suffix}`]: es,
      [`breach${suffix}`]: +breach,
    });
  }
  return Object.fromEntries(Object.entries(point).filter(([name, value]) => name !== 'type' && value !== null));
}

async function connected(create, use) {
  const client = create(
    new Kafka({ brokers: [BROKER], logLevel: logLevel.NOTHING, retry: { retries: 10, initialRetryTime: 100 } }),
  );
  await client.connect();
  try {
    return await use(client);
  } finally {
    await client.disconnect();
  }
}

export const send = (topic, messages, options = {}) =>
  connected(
    (kafka) => kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner, retry: { retries: 10 } }),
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

export const deleteTopic = (topic) =>
  connected(
    (kafka) => kafka.admin(),
    (admin) => admin.deleteTopics({ topics: [topic] }),
  );
