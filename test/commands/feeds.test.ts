import { createHash } from 'node:crypto';
import { AclOperationTypes, AclPermissionTypes, AclResourceTypes, ResourcePatternTypes } from 'kafkajs';
import { createMonitor } from '../../index';
import { kafkaClient, kafkaFailure } from '../../monitor/kafka/client';
import { publish } from '../../monitor/kafka/publisher';
import { kafkaAccessOf } from '../../cli/kafka-flags';
import { parseLines, recordsOf, scratchFiles, tailwatch } from '../support/cli';
import { HAS_JAVA, HAS_KCAT, javaFeed, kcat, storedBatches } from '../support/producers';
import { INDEX, messagesOf, ofType, simulatedReturns } from '../support/series';
import { BROKER, createTopic, describeWith, received, SECURE, send, uniqueName } from '../support/services';

const file = scratchFiles();
const CODECS = ['gzip', 'snappy', 'lz4', 'zstd'];
const monitorOf = (topic, broker = BROKER) => [
  'monitor',
  '--brokers',
  broker,
  '--topic',
  topic,
  '--group',
  topic,
  '--exit-when-idle',
  0.5,
];
const seriesOf = (symbol, seed, length = 130) => messagesOf(symbol, simulatedReturns(INDEX, length, seed));

/** 4 kB of which half compresses, so that a series fills several blocks of every codec. */
function padded(message) {
  const noise = createHash('shake256', { outputLength: 1000 }).update(message.time).digest('hex');
  return JSON.stringify({ noise, ...message, again: noise });
}

async function newTopic() {
  const topic = uniqueName();
  await createTopic(topic, 1);
  return topic;
}

function expectLargeBatchOfEachCodec(topic) {
  const large = storedBatches(topic).filter(({ count }) => count > 40);
  expect([...new Set(large.map(({ codec }) => codec))]).toEqual(CODECS);
}

describeWith({ Kafka: BROKER, kcat: HAS_KCAT })('from kcat', () => {
  test('every codec, in a layout of its own', async () => {
    const topic = await newTopic();
    const series = CODECS.map((codec, seed) => seriesOf(codec, seed));
    const foreign = ({ symbol, time, return: value }) =>
      padded({ time, data: { s: symbol, 'r.log': [String(value)] } });
    for (const [i, codec] of CODECS.entries()) await kcat(topic, codec, series[i].map(foreign));
    expectLargeBatchOfEachCodec(topic);

    const config = file('fields.json', JSON.stringify({ fields: { symbol: 'data.s', return: 'data.r.log[0]' } }));
    const records = await recordsOf([...monitorOf(topic), '--config', config]);
    expect(records).toEqual(await createMonitor().observe(series.flat()));
  });
});

describeWith({ Kafka: BROKER, 'a JDK': HAS_JAVA })('from the Java producer', () => {
  const series = CODECS.map((codec, seed) => seriesOf(codec, seed));
  const [a, b] = [seriesOf('A', 5, 30), seriesOf('B', 6, 30)];
  let compressed, transactional;

  beforeAll(async () => {
    [compressed, transactional] = await Promise.all([newTopic(), newTopic()]);
    const sent = (name, topic, values) => [...values.map((value) => [name, 'send', topic, value]), [name, 'flush']];
    const kept = (name, messages) =>
      sent(
        name,
        transactional,
        messages.map((each) => JSON.stringify(each)),
      );
    // These have the times of later messages, so one that got through would push a true one out.
    const lost = (name, messages) =>
      kept(
        name,
        messages.map((each) => ({ ...each, return: -0.2 })),
      );
    await javaFeed([
      ...CODECS.flatMap((codec, i) => [[codec, 'open', codec], ...sent(codec, compressed, series[i].map(padded))]),
      ['a', 'open', 'lz4', `${transactional}-a`],
      ['b', 'open', 'none', `${transactional}-b`],
      // One aborts around the other's commit.
      ...[['a', 'begin'], ...lost('a', a.slice(0, 5)), ['b', 'begin'], ...kept('b', b.slice(0, 10))],
      ...[...lost('a', a.slice(5, 10)), ['b', 'commit'], ['a', 'abort']],
      // Both abort, and the one that began later ends first.
      ...[['a', 'begin'], ...lost('a', a.slice(0, 5)), ['b', 'begin'], ...lost('b', b.slice(10, 20))],
      ...[['b', 'abort'], ['b', 'begin'], ...kept('b', b.slice(10)), ['a', 'abort'], ['b', 'commit']],
      ...[
        ['a', 'begin'],
        ...kept('a', a),
        ['b', 'begin'],
        ...lost('b', seriesOf('C', 7, 5)),
        ['a', 'commit'],
        ['b', 'abort'],
      ],
    ]);
  });

  test('every codec', async () => {
    expectLargeBatchOfEachCodec(compressed);
    expect(await recordsOf(monitorOf(compressed))).toEqual(await createMonitor().observe(series.flat()));
  });

  test('only committed transactions count, and a control record at the end does not keep it waiting', async () => {
    expect(await recordsOf(monitorOf(transactional))).toEqual(await createMonitor().observe([...b, ...a]));
    expect(storedBatches(transactional).at(-1).isControl).toBe(true);
  });
});

describeWith({ Kafka: BROKER })('a batch that expands past the limit', () => {
  test('stops the monitor after the messages before it, and is named by its offsets', async () => {
    const topic = await newTopic();
    const messages = seriesOf('A', 1, 5);
    await send(
      topic,
      messages.map((each) => ({ value: JSON.stringify(each) })),
    );
    await send(topic, [{ value: Buffer.alloc(65 * 2 ** 20) }], { compression: 1 });
    const { status, stdout, stderr } = await tailwatch(monitorOf(topic));
    expect(status).toBe(1);
    expect(stderr).toMatch(/batch at offsets 5 to 5 of topic .*, partition 0, is gzip data .* limit of 64 MiB.*\n$/);
    expect(stderr).not.toContain('retrying');
    expect(parseLines(stdout)).toEqual(await createMonitor().observe(messages));
  });
});

describeWith({ Kafka: SECURE })('TLS and SASL', () => {
  const login = (username = 'desk', password = SECURE.password) => ({ mechanism: 'scram-sha-256', username, password });
  const secure = (changes) => ({
    ...kafkaAccessOf({ brokers: [SECURE.broker], kafkaCa: SECURE.ca }),
    sasl: login(),
    ...changes,
  });
  const flags = (mechanism) => ['--kafka-ca', SECURE.ca, '--kafka-sasl', mechanism];
  const env = (password = SECURE.password) => ({
    TAILWATCH_KAFKA_USERNAME: 'desk',
    TAILWATCH_KAFKA_PASSWORD: password,
  });

  async function failureOf(access, create, use) {
    const client = create(kafkaClient(access));
    try {
      await client.connect();
      await use(client);
      return undefined;
    } catch (error) {
      const { message, retryable } = kafkaFailure(access, error);
      return { message, retryable };
    } finally {
      await client.disconnect();
    }
  }

  test('simulate, monitor and --alert-topic log in with SCRAM over TLS', async () => {
    const [topic, alerts] = await Promise.all([newTopic(), newTopic()]);
    const messages = seriesOf('A', 1, 200).map((each, t) => (t === 190 ? { ...each, return: -0.3 } : each));
    const history = file('history.jsonl', messages.map((each) => JSON.stringify(each)).join('\n'));
    const sending = ['simulate', '--from', history, '--brokers', SECURE.broker, '--topic', topic];
    await recordsOf([...sending, ...flags('scram-sha-256')], { env: env() });
    const watching = [...monitorOf(topic, SECURE.broker), '--alert-topic', alerts, ...flags('scram-sha-512')];
    const records = await recordsOf(watching, { env: env() });
    expect(records).toEqual(await createMonitor().observe(messages));
    expect((await received(alerts))[0].value).toEqual(ofType('alert', records)[0]);
  });

  test('a wrong password ends the run with one line that does not repeat it', async () => {
    const args = [...monitorOf('none', SECURE.broker), ...flags('scram-sha-512')];
    const { status, stderr } = await tailwatch(args, { env: env('hunter2') });
    expect(status).toBe(1);
    expect(stderr).toMatch(/^tailwatch: Kafka at \S+ refused the login .* check TAILWATCH_KAFKA_USERNAME.*\n$/);
    expect(stderr).not.toContain('hunter2');
  });

  test('each mistake in the settings is named', async () => {
    const final = (pattern) => ({ message: expect.stringMatching(pattern), retryable: false });
    const hinted = (pattern) => ({ ...final(pattern), retryable: true });
    const cases = [
      [{ sasl: { ...login(), mechanism: 'plain' } }, undefined],
      [{ sasl: { ...login('desk', 'hunter2'), mechanism: 'plain' } }, final(/refused the login/)],
      [{ sasl: login('nobody') }, final(/refused the login/)],
      [{ tls: {} }, final(/not trusted \(self.signed certificate\).*--kafka-ca/)],
      [{ brokers: [BROKER] }, hinted(/if this port is plaintext, leave out --kafka-tls/)],
      [{ brokers: [BROKER], tls: undefined }, final(/takes no login on this port/)],
      [{ tls: undefined }, hinted(/may need --kafka-tls$/)],
      [{ sasl: undefined }, hinted(/may need --kafka-sasl/)],
    ];
    const attempt = ([changes]) =>
      failureOf(
        secure(changes),
        (kafka) => kafka.admin(),
        (admin) => admin.listTopics(),
      );
    expect(await Promise.all(cases.map(attempt))).toEqual(cases.map(([, expected]) => expected));
  });

  test('a topic or a group that the user may not use is a final failure', async () => {
    const [closed, open] = await Promise.all([newTopic(), newTopic()]);
    const acl = [AclResourceTypes.TOPIC, AclResourceTypes.GROUP].map((resourceType) => ({
      resourceType,
      resourceName: closed,
      resourcePatternType: ResourcePatternTypes.LITERAL,
      principal: 'User:desk',
      host: '*',
      operation: AclOperationTypes.ALL,
      permissionType: AclPermissionTypes.ALLOW,
    }));
    const granting = failureOf(
      { brokers: [BROKER] },
      (kafka) => kafka.admin(),
      (admin) => admin.createAcls({ acl }),
    );
    expect(await granting).toBeUndefined();
    await publish(secure(), closed, [['allowed']], String);

    const guest = secure({ sasl: login('guest') });
    const refusal = (what) => ({
      message: expect.stringContaining(`authorise this user for the ${what}`),
      retryable: false,
    });
    await expect(publish(guest, closed, [['refused']], String)).rejects.toMatchObject(refusal('topic'));
    const join = async (consumer) => {
      await consumer.subscribe({ topic: open });
      await new Promise((_, reject) => {
        consumer.on(consumer.events.CRASH, ({ payload }) => reject(payload.error));
        consumer.run({ eachMessage: async () => undefined });
      });
    };
    expect(await failureOf(guest, (kafka) => kafka.consumer({ groupId: closed }), join)).toEqual(refusal('group'));
  });
});
