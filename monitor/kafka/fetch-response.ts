// Reads the answer to a fetch in place of kafkajs, which checks no checksum, overflows the stack on a batch of over
// about 120,000 messages, and lets aborted messages through where the transactions of two producers overlap.
import type { KafkaMessage } from 'kafkajs';
import Decoder from 'kafkajs/src/protocol/decoder';
import decodeMessageSet from 'kafkajs/src/protocol/messageSet/decoder';
import crc32C from 'kafkajs/src/protocol/recordBatch/crc32C';
import decodeBatch from 'kafkajs/src/protocol/recordBatch/v0/decoder';
import response from 'kafkajs/src/protocol/requests/fetch/v11/response';
import { BatchError, LARGEST_BATCH_BYTES } from './batch-error';

/** Where the fields of a record batch's header start, from "Message Format" in Kafka's documentation. */
const AT = { length: 8, body: 12, magic: 16, checksum: 17, attributes: 21, lastOffsetDelta: 23, producerId: 43 };
const HEADER_BYTES = 61;
const CURRENT_MAGIC = 2;
const TRANSACTIONAL = 0x10;
const CONTROL = 0x20;
const ABORT_MARKER = 0;
/** About what a decoded message takes beside its key and value. */
const MESSAGE_OVERHEAD_BYTES = 300;

interface AbortedTransaction {
  readonly producerId: bigint;
  readonly firstOffset: bigint;
}

/** Version 11 is the latest that kafkajs speaks, and the one it uses with Kafka 2.3 and later. */
export function registerFetchResponse(): void {
  response.decode = decodeFetchResponse;
}

export async function decodeFetchResponse(bytes: Buffer): Promise<object> {
  const decoder = new Decoder(bytes);
  const long = () => decoder.readInt64().toString();
  const readPartition = async (topic: string) => {
    const head = {
      partition: decoder.readInt32(),
      errorCode: decoder.readInt16(),
      highWatermark: long(),
      lastStableOffset: long(),
      lastStartOffset: long(),
    };
    const aborted = decoder.readArray(() => ({ producerId: BigInt(long()), firstOffset: BigInt(long()) }));
    const preferredReadReplica = decoder.readInt32();
    const messages = await readMessages(decoder.readBytes() ?? Buffer.alloc(0), aborted, topic, head.partition);
    // With no transactions to go by, the filter of kafkajs does nothing.
    return { ...head, abortedTransactions: [], preferredReadReplica, messages };
  };
  return {
    throttleTime: 0,
    clientSideThrottleTime: decoder.readInt32(),
    errorCode: decoder.readInt16(),
    sessionId: decoder.readInt32(),
    responses: await decoder.readArrayAsync(async () => {
      const topicName = decoder.readString();
      return { topicName, partitions: await decoder.readArrayAsync(() => readPartition(topicName)) };
    }),
  };
}

/** It may stop before the last batch. The next fetch then starts there. */
async function readMessages(log: Buffer, aborted: AbortedTransaction[], topic: string, partition: number) {
  if (log.length > AT.magic && log[AT.magic] < CURRENT_MAGIC) return decodeMessageSet(new Decoder(log), log.length);
  const transactions = new Transactions(aborted);
  const messages: object[] = [];
  let heldBytes = 0;
  for (const batch of batchesOf(log)) {
    const first = batch.readBigInt64BE();
    const last = first + BigInt(batch.readInt32BE(AT.lastOffsetDelta));
    let records: KafkaMessage[];
    try {
      records = await committedRecords(batch, last, transactions);
    } catch (error) {
      // What comes before a bad batch is delivered first.
      if (messages.length > 0) break;
      const fault = error instanceof BatchError ? error.message : `cannot be decoded (${(error as Error).message})`;
      throw new BatchError(fault, { topic, partition, offsets: [first, last] });
    }
    // kafkajs moves past a control record, and shows it to no one.
    if (records.length === 0) messages.push({ offset: String(last), key: null, value: null, isControlRecord: true });
    for (const record of records) {
      messages.push(record);
      heldBytes += MESSAGE_OVERHEAD_BYTES + (record.key?.length ?? 0) + (record.value?.length ?? 0);
    }
    if (heldBytes >= LARGEST_BATCH_BYTES) break;
  }
  return messages;
}

/** A broker cuts its answer off at a size, so the last batch may be incomplete. That one is left out. */
function* batchesOf(log: Buffer): Generator<Buffer> {
  for (let at = 0; at + HEADER_BYTES <= log.length && log[at + AT.magic] >= CURRENT_MAGIC;) {
    const end = at + Math.max(AT.body + log.readInt32BE(at + AT.length), HEADER_BYTES);
    if (end > log.length) return;
    yield log.subarray(at, end);
    at = end;
  }
}

async function committedRecords(
  batch: Buffer,
  lastOffset: bigint,
  transactions: Transactions,
): Promise<KafkaMessage[]> {
  if (crc32C(batch.subarray(AT.attributes)) !== batch.readUInt32BE(AT.checksum)) {
    throw new BatchError('is corrupt (its checksum does not match)');
  }
  const attributes = batch.readInt16BE(AT.attributes);
  const producerId = batch.readBigInt64BE(AT.producerId);
  const isAborted = (attributes & TRANSACTIONAL) !== 0 && transactions.isAborted(producerId, lastOffset);
  if (!(attributes & CONTROL)) return isAborted ? [] : (await decodeBatch(new Decoder(batch))).records;
  const { records } = await decodeBatch(new Decoder(batch));
  // A marker's key is a version and a type, of two bytes each.
  if (records.at(0)?.key?.readInt16BE(2) === ABORT_MARKER) transactions.end(producerId);
  return [];
}

/** Follows the aborted transactions through a partition's batches, in the order of their offsets. */
class Transactions {
  /** Latest first. A broker lists them by where they end, which is not the order in which they start. */
  private readonly ahead: AbortedTransaction[];
  private readonly open = new Set<bigint>();

  constructor(aborted: readonly AbortedTransaction[]) {
    this.ahead = aborted.toSorted((a, b) => Number(b.firstOffset - a.firstOffset));
  }

  isAborted(producerId: bigint, offset: bigint): boolean {
    for (let next = this.ahead.at(-1); next && next.firstOffset <= offset; next = this.ahead.at(-1)) {
      this.open.add(next.producerId);
      this.ahead.pop();
    }
    return this.open.has(producerId);
  }

  end(producerId: bigint): void {
    this.open.delete(producerId);
  }
}
