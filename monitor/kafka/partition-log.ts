import { crc32 } from 'node:zlib';
import type { Broker } from 'kafkajs';
import type { Cursor } from '../state/store';
import { fetchFrom, type Message } from './fetch';
import { errorType } from './link';
import { endOfEpoch } from './requests';

const [LATEST, EARLIEST] = [-1, -2];

/** A cursor that has had to leave its place, and why. */
interface Jump {
  readonly cursor: Cursor;
  readonly jump: string;
}

/** The cursor just past a message. */
export function after(cursor: Cursor, message: Message | undefined): Cursor {
  if (!message) return cursor;
  const { offset, timestamp, epoch } = message;
  return { ...cursor, offset: offset + 1, last: { offset, timestamp, epoch, checksum: checksumOf(message) } };
}

/** One partition at its leader. */
export class PartitionLog {
  constructor(
    private readonly leader: Broker,
    private readonly topic: string,
    private readonly partition: number,
    /** The topic's. */
    readonly id: string | undefined,
  ) {}

  /** The first offset that it still has, and the one after its last committed message. */
  async bounds(): Promise<{ low: number; high: number }> {
    return { low: await this.offsetAt(EARLIEST), high: await this.offsetAt(LATEST) };
  }

  /** Undefined if the cursor fits. The topic may have been made again, or the log may have lost its head or its tail. */
  async check(cursor: Cursor): Promise<Jump | undefined> {
    const { era, offset, last, logId } = cursor;
    const title = `partition ${this.partition} of topic ${this.topic}`;
    const { low, high } = await this.bounds();
    const isThere = last && last.offset >= low && offset <= high ? await this.has(last) : undefined;
    const areIdsKnown = logId !== undefined && this.id !== undefined;
    if (areIdsKnown && logId === this.id) {
      const cut = await this.cutBefore(cursor, high, isThere);
      if (cut !== undefined) {
        const jump = `${title} has lost its messages from offset ${cut}, and was read to ${offset}; going on from where it was cut`;
        return { cursor: { era: era + 1, offset: Math.max(cut, low), logId }, jump };
      }
    } else if (areIdsKnown ? !isThere : isThere === false || offset > high) {
      // A topic with another id and the same last message is a copy, in which the cursor holds.
      const jump = `${title} is not the log that was read to offset ${offset}; reading it from its start. What the old one had after that is lost`;
      return { cursor: { era: era + 1, offset: low, logId: this.id }, jump };
    }
    if (offset >= low) return undefined;
    const jump = `${title} no longer has offsets ${offset} to ${low - 1}, which were not read`;
    return { cursor: { era, offset: low, logId: this.id }, jump };
  }

  /** Where the log parts from what was read, if it does. New messages may have taken the lost ones' offsets since. */
  private async cutBefore({ offset, last }: Cursor, high: number, isThere: boolean | undefined) {
    const end = await endOfEpoch(this.leader, this.topic, this.partition, last?.epoch ?? -1);
    if (last && end !== undefined && end <= last.offset) return end;
    if (isThere !== false && offset <= Math.max(high, end ?? 0)) return undefined;
    // The epochs do not show it, so the time must: the new messages were sent after the last that was read.
    const later = last ? await this.offsetAt(Math.max(Number(last.timestamp), 0)) : -1;
    return Math.min(later < 0 ? high : later, last?.offset ?? high);
  }

  /** Undefined if compaction or retention has removed it. */
  private async has({ offset, timestamp, checksum }: NonNullable<Cursor['last']>): Promise<boolean | undefined> {
    const from = new Map([[this.partition, offset]]);
    const fetched = await fetchFrom(this.leader, this.topic, from, { partitionBytes: 1, waitMs: 0 }).catch(outOfRange);
    const message = fetched?.at(0)?.messages.at(0);
    if (message?.offset !== offset) return undefined;
    return message.timestamp === timestamp && (checksum === undefined || checksum === checksumOf(message));
  }

  /** Of the first message from a time on, or -1. */
  private async offsetAt(timestamp: number): Promise<number> {
    const { topic, partition } = this;
    const { responses } = await (this.leader as OffsetLister).listOffsets({
      isolationLevel: 1,
      topics: [{ topic, partitions: [{ partition, timestamp }] }],
    });
    return Number(responses[0].partitions[0].offset);
  }
}

interface OffsetLister extends Broker {
  listOffsets(request: object): Promise<{ responses: { partitions: { offset: string }[] }[] }>;
}

/** Passes over that error alone. A log may be trimmed at any moment, even just after its bounds were asked. */
export function outOfRange(error: unknown): undefined {
  if (errorType(error) !== 'OFFSET_OUT_OF_RANGE') throw error;
  return undefined;
}

function checksumOf({ value }: Message): number {
  return crc32(value ?? '');
}
