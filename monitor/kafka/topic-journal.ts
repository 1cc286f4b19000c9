import type { Journal, Page } from '../state/journal';
import type { Cursor } from '../state/store';
import type { Connection } from './link';
import { Reader } from './reader';
import { USUAL_MESSAGE_LIMIT } from './topic-creation';
import type { Topics } from './topics';
import { Writer } from './writer';

/** Lines are trimmed once a checkpoint holds them. Retention is for a monitor that may not do that. */
const PLAN = {
  partitions: 1,
  needed: { 'cleanup.policy': 'delete' },
  wanted: { 'retention.ms': String(30 * 86_400_000), 'segment.bytes': String(2 ** 27), ...USUAL_MESSAGE_LIMIT },
};

/** The journal as the first partition of a topic. */
export class TopicJournal implements Journal {
  private readonly reader: Reader;
  private readonly writer: Writer;

  private constructor(
    private readonly connection: Connection,
    private readonly topics: Topics,
    private readonly topic: string,
  ) {
    this.reader = new Reader(connection, topic, { partitionBytes: 2 ** 19, waitMs: 250 });
    this.writer = new Writer(connection, topic);
  }

  static async open(connection: Connection, topics: Topics, topic: string): Promise<TopicJournal> {
    await topics.ensure(topic, PLAN);
    return new TopicJournal(connection, topics, topic);
  }

  async append(lines: readonly string[]): Promise<void> {
    // With no key, a topic that was wrongly made a compacted one refuses them instead of losing them.
    await this.writer.send(lines.map((value) => ({ partition: 0, key: null, value })));
  }

  bounds(): ReturnType<Journal['bounds']> {
    return this.reader.bounds(0);
  }

  async read(cursor: Cursor): Promise<Page> {
    const stretch = (await this.reader.read(new Map([[0, cursor]]))).at(0);
    if (!stretch) return { lines: [], cursor };
    if (stretch.jump) this.connection.policy.warn(stretch.jump);
    return { lines: stretch.messages.map(({ value }) => String(value)), cursor: stretch.cursor };
  }

  trim(offset: number): Promise<void> {
    return this.topics.trim(this.topic, 0, offset);
  }

  async close(): Promise<void> {
    await Promise.all([this.reader.close(), this.writer.close()]);
  }
}
