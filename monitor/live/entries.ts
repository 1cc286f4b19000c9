import { type Input, isRejection, type Reading } from '../../ingest/input';
import { parseKeyedMessage } from '../../ingest/message';
import type { Message } from '../kafka/fetch';
import type { Stretch } from '../kafka/reader';
import type { Settings } from '../settings/settings';
import type { Position } from '../state/positions';

/** Kafka is no older, so an earlier timestamp says nothing of when a message was sent. */
const EARLIEST_SENT_MS = Date.UTC(2011, 0);

/** A message that has been read. */
export interface Entry<T extends Input = Input> {
  readonly message: Message;
  readonly input: T;
  /** That of its symbol once it has been taken. */
  readonly position: Position;
  readonly logId: string | undefined;
  /** On the `performance` clock. */
  readonly fetchedMs: number;
  /** Whether its time is so far past its timestamp that it may be rejected for that. */
  readonly isAhead: boolean;
}

export interface Parsing {
  readonly group: { readonly topic: string };
  readonly reading: Reading;
  readonly settings: Pick<Settings, 'maxAheadMs'>;
}

export function entriesOf({ partition, messages, cursor }: Stretch, { group, reading, settings }: Parsing): Entry[] {
  const [{ era, logId }, fetchedMs, nowMs] = [cursor, performance.now(), Date.now()];
  return messages.map((message) => {
    const { key, value, offset, epoch } = message;
    const input = parseKeyedMessage(key, value, reading, { topic: group.topic, partition, offset: String(offset) });
    // The timestamp, unlike the clock, gives the same verdict when a message is read again.
    const stampMs = Number(message.timestamp);
    const sentMs = stampMs >= EARLIEST_SENT_MS ? Math.min(stampMs, nowMs) : nowMs;
    const isAhead = !isRejection(input) && Object.assign(input, { sentMs }).timeMs - settings.maxAheadMs > sentMs;
    return { message, input, position: { partition, era, epoch, next: offset + 1 }, logId, fetchedMs, isAhead };
  });
}
