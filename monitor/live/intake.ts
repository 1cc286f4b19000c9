import { type Input, isRejection, type Reading } from '../../ingest/input';
import { parseKeyedMessage } from '../../ingest/message';
import type { Message } from '../kafka/fetch';
import { after, type Stretch } from '../kafka/reader';
import { deadLetter } from '../kafka/topic-sinks';
import type { Outgoing } from '../kafka/writer';
import type { MonitorRecord } from '../records';
import type { Log } from '../sinks/log';
import { BATCH_SIZE } from '../sources';
import type { Connections } from './connections';
import type { PartitionUnit } from './partition-unit';

/** Kafka is no older, so an earlier timestamp says nothing of when a message was sent. */
const EARLIEST_SENT_MS = Date.UTC(2011, 0);

/** What may be under way before fetching stops. This is the backpressure, and it bounds the memory in an outage. */
const MOST = { messages: 3000, rounds: 8 };

export interface IntakeOptions {
  readonly group: { readonly topic: string };
  readonly log: Log;
  readonly reading: Reading;
  /** Takes the time from each message's Kafka timestamp to the writing of its records. */
  readonly onWritten: (latenciesMs: readonly number[]) => void;
}

export interface Round {
  readonly stretches: readonly (readonly [PartitionUnit, Stretch])[];
  /** Whether other monitors have some of the partitions. */
  readonly isShared: boolean;
  /** Asked between batches. What is left is fetched again. */
  readonly goesOn: () => boolean;
}

/** Takes fetched messages through the pipeline, and the rejected ones on to the dead-letter topic. */
export class Intake {
  /** Resolves once all is done with the rounds so far. */
  settled: Promise<void> = Promise.resolve();
  /** The batches that are not yet written, oldest first, with their sizes. */
  private readonly underWay = new Map<Promise<unknown>, number>();
  private readonly rounds: Promise<void>[] = [];

  constructor(
    private readonly options: IntakeOptions,
    private readonly connections: Pick<Connections, 'deadLetters' | 'warmStart'>,
  ) {}

  /** Resolves once the round is in the pipeline, and there is room to fetch another. */
  async take({ stretches, isShared, goesOn }: Round): Promise<void> {
    for (const [unit, { partition, messages, cursor, atEndMs, jump }] of stretches) {
      if (jump) this.options.log.warn(jump, { event: 'jump', partition });
      for (let start = 0; start < messages.length; start += BATCH_SIZE) {
        if (!goesOn()) return;
        const batch = messages.slice(start, start + BATCH_SIZE);
        const inputs = batch.map((message) => this.inputOf(message, partition, isShared));
        if (this.connections.warmStart) await unit.warm(inputs, this.connections.warmStart);
        this.include(unit.take(inputs, after(unit.cursor, batch)), batch);
        unit.settled = this.settled;
        for (const oldest of this.underWay.keys())
          if ([...this.underWay.values()].reduce((sum, each) => sum + each) > MOST.messages) await oldest;
      }
      unit.moveTo(cursor);
      unit.horizonMs = atEndMs ?? unit.horizonMs;
    }
    if (this.rounds.push(this.settled) >= MOST.rounds) await this.rounds.shift();
  }

  /** Closes the bars that are due, given that a unit has had all that was sent up to a time. */
  closeBars(unit: PartitionUnit, horizonMs: number): void {
    const written = unit.closeBars(horizonMs);
    if (!written) return;
    this.include(written);
    unit.settled = this.settled;
  }

  /** Does something once the batches so far are settled, and before any later one is. */
  afterwards(task: () => Promise<void> | void): void {
    this.settled = this.settled.then(task);
    // A failure is raised by a later round; until then it must not count as unhandled.
    this.settled.catch(() => undefined);
  }

  /** Makes a push part of `settled`: first its records are written, and then its messages' dead letters. */
  include(records: Promise<readonly MonitorRecord[]>, batch: readonly Message[] = []): void {
    const written: Promise<Outgoing[]> = records.then((own) => {
      this.underWay.delete(written);
      // Kafka marks a missing timestamp with -1, and a producer's clock may be ahead of ours.
      const [sentMs, nowMs] = [batch.map(({ timestamp }) => Number(timestamp)).filter((each) => each > 0), Date.now()];
      this.options.onWritten(sentMs.map((each) => Math.max(nowMs - each, 0)));
      const rejections = new Map(own.filter((each) => each.type === 'rejected').map((each) => [each.offset, each]));
      return (rejections.size > 0 ? batch : []).flatMap((message) => {
        const rejection = rejections.get(String(message.offset));
        return rejection ? deadLetter(rejection, message) : [];
      });
    });
    written.catch(() => undefined);
    this.underWay.set(written, batch.length);
    this.afterwards(async () => {
      const letters = await written;
      await this.connections.deadLetters?.send(letters);
    });
  }

  private inputOf({ key, value, offset, timestamp }: Message, partition: number, isShared: boolean): Input {
    const { group, reading } = this.options;
    const origin = { topic: group.topic, partition, offset: String(offset) };
    const input = parseKeyedMessage(key, value, reading, origin);
    if (isRejection(input)) return input;
    if (isShared && key === null) {
      const reason = 'it has no key, so its symbol may be spread over several monitors; key messages by symbol';
      return { reason, symbol: input.symbol, timeMs: input.timeMs, origin };
    }
    // The timestamp, unlike the clock, gives the same verdict when a message is read again.
    const [stampMs, nowMs] = [Number(timestamp), Date.now()];
    return Object.assign(input, { sentMs: stampMs >= EARLIEST_SENT_MS ? Math.min(stampMs, nowMs) : nowMs });
  }
}
