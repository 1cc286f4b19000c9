import { SettingsError } from '../settings/schema';
import { Damaged } from '../state/frames';
import { type Cursor, labelOf, type Store } from '../state/store';
import type { Message } from './fetch';
import type { Connection } from './link';
import { Reader } from './reader';
import { USUAL_MESSAGE_LIMIT } from './topic-creation';
import type { Topics } from './topics';
import { BATCH_BYTES, LONE_OVERHEAD_BYTES, Writer } from './writer';

const INDEX = 0;
const MOST_DATA_PARTITIONS = 16;
/** How many pieces are declared at a time, ahead of their writing, so that a dead writer's can be removed. */
const RESERVED = 64;
const BEGUN = '#begun';

/** Segments are small because only closed ones are compacted. */
const WANTED = {
  'segment.bytes': String(2 ** 27),
  'segment.ms': '600000',
  'min.cleanable.dirty.ratio': '0.3',
  'delete.retention.ms': '3600000',
  ...USUAL_MESSAGE_LIMIT,
};

interface Entry {
  readonly partition: number;
  readonly pieces: number;
  /** The first piece's offset, once all are written. */
  readonly from?: number;
}

/**
 * Checkpoints in a compacted topic, cut into pieces keyed `NAME#0`, `NAME#1` and so on. Partition 0 is a small index:
 * `NAME#begun` before the pieces, and `NAME` after them. So a reader fetches only the checkpoint that it wants.
 */
export class TopicStore implements Store {
  readonly title: string;
  private readonly reader: Reader;
  private readonly writer: Writer;
  private readonly index = new Map<string, Entry>();
  private indexed: Cursor | undefined;
  private reading: Promise<unknown> = Promise.resolve();

  private constructor(
    connection: Connection,
    topic: string,
    private readonly partitions: number,
  ) {
    this.title = `topic ${topic}`;
    this.reader = new Reader(connection, topic, { partitionBytes: 2 ** 22, waitMs: 0 });
    this.writer = new Writer(connection, topic, { largestBytes: BATCH_BYTES });
  }

  /** Its writes and removals must not overlap each other. */
  static async open(connection: Connection, topics: Topics, topic: string, units: number): Promise<TopicStore> {
    const plan = { partitions: 1 + Math.min(units, MOST_DATA_PARTITIONS), wanted: WANTED };
    const partitions = await topics.ensure(topic, { ...plan, needed: { 'cleanup.policy': 'compact' } });
    const settings = await topics.settingsOf(topic, ['cleanup.policy', 'max.message.bytes']);
    const { 'cleanup.policy': policy = 'compact', 'max.message.bytes': limit = Infinity } = settings;
    if (policy !== 'compact')
      throw new SettingsError(
        `topic ${topic} has cleanup.policy=${policy}, which deletes checkpoints; set it to compact`,
      );
    const needed = BATCH_BYTES + LONE_OVERHEAD_BYTES;
    if (Number(limit) < needed)
      connection.policy.warn(`topic ${topic} has max.message.bytes=${limit}, and checkpoints need at least ${needed}`);
    return new TopicStore(connection, topic, partitions);
  }

  list(): Promise<Map<string, boolean>> {
    return this.inTurn(async () => {
      const { index, reader } = this;
      const { low, high, logId } = await reader.bounds(INDEX);
      let cursor = this.indexed ?? { era: 0, offset: low, logId };
      for (let isDone = false; !isDone;) {
        const stretch = (await reader.read(new Map([[INDEX, cursor]]))).at(0);
        if (!stretch) continue;
        for (const { key, value } of stretch.messages) {
          const entry = entryIn(value);
          if (entry) index.set(String(key), entry);
          else index.delete(String(key));
        }
        // A log that has lost its tail has lost entries that were read, so the index is built again.
        if (stretch.jump) index.clear();
        this.indexed = cursor = stretch.jump
          ? { ...stretch.cursor, offset: (await reader.bounds(INDEX)).low }
          : stretch.cursor;
        isDone = !stretch.jump && (stretch.atEndMs !== undefined || cursor.offset >= high);
      }
      const names = [...index.keys()].map((key) => key.replace(BEGUN, ''));
      return new Map(names.map((name) => [name, index.has(name)]));
    });
  }

  async *read(name: string): AsyncGenerator<Uint8Array> {
    const { partition, pieces, from = 0 } = this.index.get(name) ?? { partition: INDEX, pieces: 0 };
    // A retry can repeat a piece, and compaction then keeps only the later copy.
    const early = new Map<number, Buffer>();
    let next = 0;
    let cursor: Cursor = { era: 0, offset: from };
    for (let isAtEnd = false; !isAtEnd;) {
      // Some readers want only the head.
      const size = next === 0 ? { partitionBytes: BATCH_BYTES } : {};
      const stretch = (await this.inTurn(() => this.reader.read(new Map([[partition, cursor]]), size))).at(0);
      if (!stretch) continue;
      for (const { key, value } of stretch.messages) {
        const [owner, piece] = String(key).split('#');
        if (owner === name && value && Number(piece) >= next) early.set(Number(piece), value);
      }
      for (let piece; (piece = early.get(next)); early.delete(next++)) yield piece;
      if (next >= pieces) return;
      [cursor, isAtEnd] = [stretch.cursor, stretch.atEndMs !== undefined];
    }
    throw new Damaged(`piece ${next + 1} of ${pieces} is missing`);
  }

  async write(name: string, chunks: AsyncIterable<Uint8Array>): Promise<void> {
    const partition = this.partitionOf(name);
    const declare = (key: string, entry: Entry) =>
      this.writer.send([{ partition: INDEX, key, value: JSON.stringify(entry) }]);
    let pieces = 0;
    let from: number | undefined;
    for await (const value of piecesOf(chunks)) {
      if (pieces % RESERVED === 0) await declare(name + BEGUN, { partition, pieces: pieces + RESERVED });
      const offset = await this.writer.send([{ partition, key: `${name}#${pieces++}`, value }]);
      from ??= offset;
    }
    await declare(name, { partition, pieces, from });
  }

  async remove(name: string): Promise<void> {
    const { partition, pieces } = this.index.get(name) ??
      this.index.get(name + BEGUN) ?? { partition: INDEX, pieces: 0 };
    await this.writer.send([{ partition: INDEX, key: name, value: null }]);
    await this.writer.send(Array.from({ length: pieces }, (_, i) => ({ partition, key: `${name}#${i}`, value: null })));
    await this.writer.send([{ partition: INDEX, key: name + BEGUN, value: null }]);
  }

  async close(): Promise<void> {
    await Promise.all([this.reader.close(), this.writer.close()]);
  }

  private inTurn<T>(task: () => Promise<T>): Promise<T> {
    const result = this.reading.then(task);
    this.reading = result.catch(() => undefined);
    return result;
  }

  private partitionOf(name: string): number {
    if (this.partitions === 1) return INDEX;
    const number = Number(/\d+$/.exec(labelOf(name)?.unit ?? '')?.[0] ?? 0);
    return 1 + (number % (this.partitions - 1));
  }
}

/** Undefined for a deletion, and for anything else that is no entry. */
function entryIn(value: Message['value']): Entry | undefined {
  try {
    const entry = value && value.length < 200 ? (JSON.parse(value.toString()) as Entry) : undefined;
    return entry && Number.isInteger(entry.partition) && Number.isInteger(entry.pieces) ? entry : undefined;
  } catch {
    return undefined;
  }
}

/** Each piece holds until the next is asked for. */
async function* piecesOf(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  const piece = Buffer.allocUnsafe(BATCH_BYTES);
  let filled = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length;) {
      const count = Math.min(chunk.length - at, piece.length - filled);
      piece.set(chunk.subarray(at, (at += count)), filled);
      if ((filled += count) < piece.length) break;
      yield piece;
      filled = 0;
    }
  }
  if (filled > 0) yield piece.subarray(0, filled);
}
