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
  /** Takes the Kafka timestamps of messages whose records have been written. */
  readonly onWritten: (timestampsMs: readonly number[]) => void;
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
  private readonly underWay = new Map<Promise<void>, number>();
  private readonly rounds: Promise<void>[] = [];
  private readonly letters: Outgoing[] = [];

  constructor(
    private readonly options: IntakeOptions,
    private readonly connections: Pick<Connections, 'deadLetters' | 'warmStart'>,
  ) {}

  /** Resolves once the round is in the pipeline, and there is room to fetch another. */
  take(round: Round): Promise<void> {
    return this.follow((writes) => this.push(round, writes));
  }

  /** Closes the bars that are due, given that a unit has had all that was sent up to a time. */
  async closeBars(unit: PartitionUnit, horizonMs: number): Promise<void> {
    const lulls = unit.quietBars?.lulls(horizonMs) ?? [];
    if (lulls.length === 0) return;
    await this.follow((writes) => {
      const written = unit.closeBars(lulls, this.settled);
      written.catch(() => undefined);
      writes.push(written);
    });
  }

  /** @param push Adds to `writes` a promise for the writing of each batch. */
  private async follow(push: (writes: Promise<unknown>[]) => Promise<void> | void): Promise<void> {
    const writes: Promise<unknown>[] = [];
    // It starts a turn later, when `settled` is this round's.
    const pushed = Promise.resolve().then(() => push(writes));
    this.afterwards(async () => {
      await pushed;
      await Promise.all(writes);
      const letters = this.letters.splice(0);
      await this.connections.deadLetters?.send(letters);
    });
    await pushed;
    if (this.rounds.push(this.settled) >= MOST.rounds) await this.rounds.shift();
  }

  /** Does something once the rounds so far are settled, and before any later one is. */
  afterwards(task: () => Promise<void> | void): void {
    this.settled = this.settled.then(task);
    // A failure is raised by the next round; until then it must not count as unhandled.
    this.settled.catch(() => undefined);
  }

  private async push({ stretches, isShared, goesOn }: Round, writes: Promise<unknown>[]): Promise<void> {
    for (const [unit, { partition, messages, cursor, atEndMs, jump }] of stretches) {
      if (jump) this.options.log.warn(jump, { event: 'jump', partition });
      for (let start = 0; start < messages.length; start += BATCH_SIZE) {
        if (!goesOn()) return;
        const batch = messages.slice(start, start + BATCH_SIZE);
        const inputs = batch.map((message) => this.inputOf(message, partition, isShared));
        if (this.connections.warmStart) await unit.warm(inputs, this.connections.warmStart);
        const records = unit.take(inputs, after(unit.cursor, batch), this.settled);
        const written: Promise<void> = records.then((own) => {
          this.underWay.delete(written);
          this.noteWritten(batch, own);
        });
        written.catch(() => undefined);
        writes.push(written);
        this.underWay.set(written, batch.length);
        await this.room();
      }
      unit.moveTo(cursor);
      unit.horizonMs = atEndMs ?? unit.horizonMs;
    }
  }

  private async room(): Promise<void> {
    for (const oldest of this.underWay.keys()) {
      if ([...this.underWay.values()].reduce((sum, each) => sum + each) <= MOST.messages) return;
      await oldest;
    }
  }

  private noteWritten(batch: readonly Message[], records: readonly MonitorRecord[]): void {
    const rejections = new Map(
      records.filter((record) => record.type === 'rejected').map((each) => [each.offset, each]),
    );
    for (const message of rejections.size > 0 ? batch : []) {
      const rejection = rejections.get(String(message.offset));
      if (rejection) this.letters.push(deadLetter(rejection, message));
    }
    this.options.onWritten(batch.map(({ timestamp }) => Number(timestamp)));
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
