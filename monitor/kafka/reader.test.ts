import { remakeTopic } from '../../test/support/cluster';
import { BROKER, createTopic, describeWith, send, uniqueName } from '../../test/support/services';
import { PartitionLog } from './partition-log';
import { Reader } from './reader';
import * as requests from './requests';
import { Topics } from './topics';

const connection = { access: { brokers: [BROKER] }, policy: { retryForMs: 5000, warn: () => undefined } };
const messagesOf = (letters, partition = 0) =>
  [...letters].map((value) => ({ value, partition, timestamp: '1700000000000' }));

describeWith({ Kafka: BROKER })('with a broker', () => {
  let topic, reader;
  beforeEach(async () => {
    topic = uniqueName();
    await createTopic(topic, 2);
    await send(topic, [...messagesOf('abcd'), ...messagesOf('x', 1)]);
    reader = new Reader(connection, topic, { partitionBytes: 1000, waitMs: 0 });
  });
  afterEach(() => (jest.restoreAllMocks(), reader.close()));

  /** A read may bring nothing, if it has found that the cursor needs checking. */
  async function next(cursor, partition = 0) {
    const [first] = await reader.read(new Map([[partition, cursor]]));
    return first ?? (await reader.read(new Map([[partition, cursor]])))[0];
  }
  const textOf = ({ messages }) => messages.map(({ value }) => value).join('');

  test('a log that is trimmed while a cursor is being checked gives a jump, and no failure', async () => {
    const [topics, bounds] = [new Topics(connection, topic), await reader.bounds(0)];
    jest
      .spyOn(PartitionLog.prototype, 'bounds')
      .mockImplementationOnce(() => topics.trim(topic, 0, 3).then(() => bounds));
    const stretch = await next({ era: 0, offset: 2, last: { offset: 1, timestamp: '0', epoch: 0 } }).finally(() =>
      topics.close(),
    );
    expect(stretch).toMatchObject({ cursor: { era: 0, offset: 3 }, jump: expect.stringMatching(/offsets 2 to 2/) });
  });

  test.each([
    ['with', () => undefined],
    ['without', () => jest.spyOn(requests, 'speaks').mockReturnValue(false)],
  ])(
    'a topic that is made again between two reads is noticed, %s ids, although its timestamps are the same',
    async (kind, prepare) => {
      prepare();
      const [{ cursor }, { cursor: other }] = [await next({ era: 0, offset: 0 }), await next({ era: 0, offset: 0 }, 1)];
      expect(cursor.logId === undefined).toBe(kind === 'without');
      await remakeTopic(BROKER, topic, 1);
      await send(topic, messagesOf('efghij'));
      if (kind === 'without') await new Promise((resume) => setTimeout(resume, 1000));
      const jumped = await next(cursor);
      expect(jumped).toMatchObject({
        messages: [],
        cursor: { era: 1, offset: 0 },
        jump: expect.stringMatching(/is not the log/),
      });
      expect(textOf(await next(jumped.cursor))).toBe('efghij');

      const gone = await next(other, 1);
      expect(gone).toMatchObject({ cursor: { era: 1, offset: 0 }, jump: expect.stringMatching(/without partition 1/) });
      expect(await next(gone.cursor, 1)).toEqual({
        partition: 1,
        messages: [],
        cursor: gone.cursor,
        atEndMs: expect.any(Number),
      });
    },
  );

  test('a copy of the topic is read on from the cursor', async () => {
    const { cursor } = await next({ era: 0, offset: 0 });
    await remakeTopic(BROKER, topic, 2);
    await send(topic, messagesOf('abcdef'));
    expect(textOf(await next(cursor))).toBe('ef');
  });
});
