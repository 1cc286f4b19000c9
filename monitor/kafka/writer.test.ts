import { createErrorFromCode } from 'kafkajs/src/protocol/error';
import { remakeTopic } from '../../test/support/cluster';
import { BROKER, createTopic, describeWith, received, uniqueName } from '../../test/support/services';
import * as requests from './requests';
import { Writer } from './writer';

const connection = { access: { brokers: [BROKER] }, policy: { retryForMs: 5000, warn: () => undefined } };
const numbered = (from, to, pad = 0) =>
  Array.from({ length: to - from }, (_, i) => ({
    key: `k${(from + i) % 7}`,
    value: JSON.stringify({ n: from + i, pad: 'x'.repeat(pad) }),
  }));

describeWith({ Kafka: BROKER })('with a broker', () => {
  let topic, writer;
  beforeEach(() => (writer = new Writer(connection, (topic = uniqueName()))));
  afterEach(() => (jest.restoreAllMocks(), writer.close()));

  /** Each key's messages must be in order, once each. */
  async function expectReceived(from, to) {
    const byKey = (messages) => messages.toSorted((a, b) => a.key.localeCompare(b.key)).map(({ value }) => value.n);
    expect(byKey(await received(topic))).toEqual(
      byKey(numbered(from, to).map(({ key, value }) => ({ key, value: JSON.parse(value) }))),
    );
  }

  test.each([
    ['has lost its leader', 6],
    ['has timed out', 7],
    ['is throttled by Event Hubs', 44],
    ['is over a quota', 89],
  ])('a partition that %s gets its batch again, and one that had it after all keeps it once', async (_, code) => {
    await createTopic(topic, 4);
    const { produce } = requests;
    const error = createErrorFromCode(code);
    jest
      .spyOn(requests, 'produce')
      .mockImplementationOnce(async (leader, { partitions: [left, ...rest], ...request }) => {
        const [first, ...others] = await produce(leader, { ...request, partitions: rest });
        return [{ partition: left.partition, error }, { ...first, error }, ...others];
      });
    await writer.send(numbered(0, 50));
    await writer.send(numbered(50, 60));
    await expectReceived(0, 60);
  });

  test('batches are cut to the limit of the topic, and a message beyond it is named with the size that it needs', async () => {
    await createTopic(topic, 2, { 'max.message.bytes': '3000' });
    await writer.send(numbered(0, 60, 400));
    const refusal = new RegExp(`topic ${topic}: .* 5018 bytes; set the topic's max.message.bytes to at least 6042`);
    await expect(writer.send(numbered(0, 1, 5000))).rejects.toMatchObject({
      message: expect.stringMatching(refusal),
      retryable: false,
    });
    await writer.send(numbered(60, 70));
    await expectReceived(0, 70);
  });

  test('it goes on into a topic that has been made again with fewer partitions', async () => {
    await createTopic(topic, 4);
    await writer.send(numbered(0, 20));
    await remakeTopic(BROKER, topic, 1);
    await writer.send(numbered(20, 40));
    expect((await received(topic)).map(({ value }) => value.n).sort()).toEqual(numbered(20, 40).map((_, i) => 20 + i));
  });
});
