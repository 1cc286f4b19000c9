import { BROKER, createTopic, describeWith, send, uniqueName } from '../../test/support/services';
import { PartitionLog } from './partition-log';
import { Reader } from './reader';
import { Topics } from './topics';

describeWith({ Kafka: BROKER })('with a broker', () => {
  test('a log that is trimmed while a cursor is being checked gives a jump, and no failure', async () => {
    const topic = uniqueName();
    await createTopic(topic, 1);
    await send(
      topic,
      ['a', 'b', 'c', 'd'].map((value) => ({ value })),
    );
    const connection = { access: { brokers: [BROKER] }, policy: { retryForMs: 5000, warn: () => undefined } };
    const [reader, topics] = [
      new Reader(connection, topic, { partitionBytes: 1000, waitMs: 0 }),
      new Topics(connection, topic),
    ];
    const bounds = await reader.bounds(0);
    jest
      .spyOn(PartitionLog.prototype, 'bounds')
      .mockImplementationOnce(() => topics.trim(topic, 0, 3).then(() => bounds));

    const cursor = { era: 0, offset: 2, last: { offset: 1, timestamp: '0', epoch: 0 } };
    const stretches = await reader
      .read(new Map([[0, cursor]]))
      .finally(() => Promise.all([reader.close(), topics.close()]));
    expect(stretches).toMatchObject([{ cursor: { era: 0, offset: 3 }, jump: expect.stringMatching(/offsets 2 to 2/) }]);
  });
});
