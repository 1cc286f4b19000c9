import fc from 'fast-check';
import Batch from 'kafkajs/src/consumer/batch';
import Encoder from 'kafkajs/src/protocol/encoder';
import crc32C from 'kafkajs/src/protocol/recordBatch/crc32C';
import Record from 'kafkajs/src/protocol/recordBatch/record/v0';
import { decodeFetchResponse } from './fetch-response';

const [TRANSACTIONAL, MARKER] = [0x10, 0x30];

function batchOf(offset, messages, { producerId = -1, attributes = 0, repeats = 1 } = {}) {
  const count = messages.length * repeats;
  const head = new Encoder()
    .writeInt16(attributes)
    .writeInt32(count - 1)
    .writeInt64(0)
    .writeInt64(0);
  head.writeInt64(producerId).writeInt16(0).writeInt32(0).writeInt32(count);
  const records = Buffer.concat(messages.map((message, offsetDelta) => Record({ ...message, offsetDelta }).buffer));
  const body = Buffer.concat([head.buffer, Buffer.alloc(records.length * repeats, records)]);
  const start = new Encoder()
    .writeInt64(offset)
    .writeInt32(body.length + 9)
    .writeInt32(0)
    .writeInt8(2);
  return Buffer.concat([start.writeUInt32(crc32C(body)).buffer, body]);
}

async function partitionOf(log, aborted = []) {
  const answer = new Encoder().writeInt32(0).writeInt16(0).writeInt32(0).writeInt32(1).writeString('returns');
  answer
    .writeInt32(1)
    .writeInt32(3)
    .writeInt16(0)
    .writeInt64(999)
    .writeInt64(999)
    .writeInt64(0)
    .writeInt32(aborted.length);
  for (const { producerId, firstOffset } of aborted) answer.writeInt64(producerId).writeInt64(firstOffset);
  return (await decodeFetchResponse(answer.writeInt32(-1).writeBytes(log).buffer)).responses[0].partitions[0];
}

const valuesOf = ({ messages }) => messages.map(({ value }) => String(value));

test('however transactions overlap and wherever a fetch starts, a consumer sees just the committed messages', async () => {
  const step = fc.tuple(fc.nat(2), fc.constantFrom('send', 'send', 'commit', 'abort'));
  const property = fc.asyncProperty(fc.array(step, { maxLength: 40, size: 'max' }), fc.nat(), async (steps, start) => {
    const [log, committed, aborted, open] = [[], [], [], [[], [], []]];
    for (const [producerId, action] of [...steps, [0, 'abort'], [1, 'commit'], [2, 'abort']]) {
      const offset = log.length;
      if (action === 'send') {
        open[producerId].push(offset);
        // Its key is that of an abort marker.
        log.push(
          batchOf(offset, [{ key: Buffer.alloc(4), value: String(offset) }], { producerId, attributes: TRANSACTIONAL }),
        );
        continue;
      }
      const sent = open[producerId].splice(0);
      if (action === 'commit') committed.push(...sent);
      else if (sent.length > 0) aborted.push({ producerId, firstOffset: sent[0], lastOffset: offset });
      const key = Buffer.from([0, 0, 0, Number(action === 'commit')]);
      log.push(batchOf(offset, [{ key, value: '' }], { producerId, attributes: MARKER }));
    }
    const from = start % log.length;
    const listed = aborted.filter(({ lastOffset }) => lastOffset >= from);
    const batch = new Batch('returns', String(from), await partitionOf(Buffer.concat(log.slice(from)), listed));
    expect(valuesOf(batch).map(Number)).toEqual(committed.filter((offset) => offset >= from).sort((a, b) => a - b));
    expect(batch.lastOffset()).toBe(String(log.length - 1));
  });
  await fc.assert(property);
});

test('a changed digit is caught by the checksum, once the batches before it are delivered', async () => {
  const bad = batchOf(8, [{ value: '101.5' }, { value: '102.5' }]);
  bad.write('7', bad.indexOf('101.5'));
  expect(valuesOf(await partitionOf(Buffer.concat([batchOf(7, [{ value: '100' }]), bad])))).toEqual(['100']);
  await expect(partitionOf(bad)).rejects.toMatchObject({
    message: expect.stringContaining('checksum'),
    retriable: false,
    place: { topic: 'returns', partition: 3, offsets: [8n, 9n] },
  });
});

test('a last batch that the broker cut off is left for the next fetch', async () => {
  const [first, second] = [batchOf(0, [{ value: 'a' }]), batchOf(1, [{ value: 'b' }])];
  for (let length = 0; length < second.length; length++) {
    expect(valuesOf(await partitionOf(Buffer.concat([first, second.subarray(0, length)])))).toEqual(['a']);
  }
});

test('a batch of 220,000 messages is read, and what follows so much waits for the next fetch', async () => {
  const log = Buffer.concat([
    batchOf(0, [{ value: '1234567890' }], { repeats: 220_000 }),
    batchOf(220_000, [{ value: 'b' }]),
  ]);
  expect((await partitionOf(log)).messages.length).toBe(220_000);
});
