import type { Origin } from '../../ingest/input';
import type { Lull } from '../../ingest/return-series';
import { deadLetter } from '../kafka/topic-sinks';
import type { Outgoing } from '../kafka/writer';
import type { MonitorRecord } from '../records';
import type { Connections } from './connections';
import type { Entry } from './entries';
import type { Taken } from './merge';
import type { Holder, Partitions } from './partitions';

/** What may be under way before fetching stops. This is the backpressure, and it bounds the memory in an outage. */
const MOST = { messages: 3000, rounds: 8 };

export interface IntakeOptions {
  /** Takes the time from each message's Kafka timestamp to the writing of its records. */
  readonly onWritten: (latenciesMs: readonly number[]) => void;
}

/** Takes messages through the pipeline, and the rejected ones on to the dead-letter topic. */
export class Intake {
  /** Resolves once all is done with the batches so far. */
  settled: Promise<void> = Promise.resolve();
  /** The batches that are not yet written, oldest first. */
  private readonly underWay = new Set<Promise<unknown>>();
  private messagesUnderWay = 0;
  private readonly rounds: Promise<void>[] = [];

  constructor(
    private readonly options: IntakeOptions,
    private readonly connections: Pick<Connections, 'deadLetters'>,
    private readonly partitions: Partitions,
  ) {}

  /** Resolves once the batch is in the pipeline, and there is room for another. */
  async take({ entries, moves }: Pick<Taken, 'entries' | 'moves'>, holder: Holder = this.partitions.ownHolder) {
    const { partitions } = this;
    await partitions.warm(entries, holder);
    if (entries.length > 0) this.includeForAll(partitions.push(entries, holder), entries);
    for (const [partition, { cursor, atEndMs }] of moves) {
      const unit = partitions.units.get(partition);
      if (unit) [unit.cursor, unit.horizonMs] = [cursor, atEndMs ?? unit.horizonMs];
    }
    for (const oldest of this.underWay) if (this.messagesUnderWay > MOST.messages) await oldest;
  }

  /** Resolves once there is room to fetch again. */
  async endRound(): Promise<void> {
    if (this.rounds.push(this.settled) >= MOST.rounds) await this.rounds.shift();
  }

  closeBars(lulls: readonly Lull[]): void {
    if (lulls.length > 0) this.includeForAll(this.partitions.closeBars(lulls));
  }

  /** Gives the events that are held to the symbols that have had all their prices. */
  giveEvents(): void {
    const records = this.partitions.giveEvents();
    if (records) this.includeForAll(records);
  }

  /** Does something once the batches so far are settled, and before any later one is. */
  afterwards(task: () => Promise<void> | void): void {
    this.settled = this.settled.then(task);
    // A failure is raised by a later round; until then it must not count as unhandled.
    this.settled.catch(() => undefined);
  }

  /** Makes a push part of `settled`: first its records are written, and then its messages' dead letters. */
  include(records: Promise<readonly MonitorRecord[]>, batch: readonly Entry[] = []): void {
    const written: Promise<Outgoing[]> = records.then((own) => {
      this.underWay.delete(written);
      this.messagesUnderWay -= batch.length;
      // Kafka marks a missing timestamp with -1, and a producer's clock may be ahead of ours.
      const [sentMs, nowMs] = [
        batch.map(({ message }) => Number(message.timestamp)).filter((each) => each > 0),
        Date.now(),
      ];
      this.options.onWritten(sentMs.map((each) => Math.max(nowMs - each, 0)));
      const rejected = own.filter((each) => each.type === 'rejected');
      const keyOf = ({ topic, partition, offset }: Origin) => `${topic} ${partition} ${offset}`;
      const rejections = new Map(rejected.map((each) => [keyOf(each), each]));
      return (rejections.size > 0 ? batch : []).flatMap(({ message, input }) => {
        const rejection = rejections.get(keyOf(input.origin));
        return rejection ? deadLetter(rejection, message) : [];
      });
    });
    written.catch(() => undefined);
    this.underWay.add(written);
    this.messagesUnderWay += batch.length;
    this.afterwards(async () => {
      const letters = await written;
      await this.connections.deadLetters?.send(letters);
    });
  }

  /** Any partition's checkpoint may hold a symbol that the push has changed. */
  includeForAll(records: Promise<readonly MonitorRecord[]>, batch: readonly Entry[] = []): void {
    this.include(records, batch);
    for (const unit of this.partitions.units.values()) unit.settled = this.settled;
  }
}
