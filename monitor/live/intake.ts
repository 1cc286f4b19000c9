import type { Input, Reading } from '../../ingest/input';
import { parseKeyedMessage } from '../../ingest/message';
import type { Hearing } from '../desk/hearing';
import type { Message } from '../kafka/fetch';
import { after, type Stretch } from '../kafka/reader';
import { deadLetter } from '../kafka/topic-sinks';
import type { Outgoing, Writer } from '../kafka/writer';
import { BATCH_SIZE, READ_AHEAD } from '../pipeline';
import { lineOf } from './entries';
import type { PartitionUnit } from './partition-unit';
import type { Workshop } from './unit';

/** Kafka is no older, so an earlier timestamp says nothing of when a message was sent. */
const EARLIEST_SENT_MS = Date.UTC(2011, 0);

export interface IntakeOptions {
  readonly topic: string;
  readonly reading: Reading;
  readonly deadLetters: Writer | undefined;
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

/** Takes fetched messages through the pipeline, and then on to the desk's journal and the dead-letter topic. */
export class Intake {
  private heard: Hearing[] = [];

  constructor(
    private readonly workshop: Workshop,
    private readonly options: IntakeOptions,
  ) {
    const { rules } = workshop.assessor.settings;
    workshop.assessor.relay = (hearing) => {
      if (rules?.silence ?? hearing[3]) this.heard.push(hearing);
    };
  }

  /** Resolves once all is safe. Rounds must not overlap. */
  take(round: Round): Promise<void> {
    const settled: Promise<void> = Promise.resolve().then(() => this.work(round, settled));
    return settled;
  }

  private async work({ stretches, isShared, goesOn }: Round, settled: Promise<void>): Promise<void> {
    const { journal, log } = this.workshop;
    const underWay: Promise<void>[] = [];
    const letters: Outgoing[] = [];
    const homes = new Map<string | undefined, number>();
    try {
      for (const [unit, { partition, messages, cursor, atEndMs, jump }] of stretches) {
        if (jump) log.warn(jump, { event: 'jump', partition });
        let start = 0;
        for (; start < messages.length && goesOn(); start += BATCH_SIZE) {
          const batch = messages.slice(start, start + BATCH_SIZE);
          const inputs = batch.map((message) => this.inputOf(message, partition, isShared));
          for (const { symbol } of inputs) homes.set(symbol, partition);
          await unit.warm(inputs);
          const written = unit.take(inputs, after(unit.cursor, batch), settled).then((records) => {
            for (const record of records) {
              if (record.type !== 'rejected') continue;
              letters.push(deadLetter(record, batch.find(({ offset }) => String(offset) === record.offset) as Message));
            }
            this.options.onWritten(batch.map(({ timestamp }) => Number(timestamp)));
          });
          // A failure is raised when this batch's turn comes; until then it must not count as unhandled.
          written.catch(() => undefined);
          if (underWay.push(written) >= READ_AHEAD) await underWay.shift();
        }
        if (start < messages.length) break;
        unit.moveTo(cursor);
        unit.horizonMs = atEndMs ?? unit.horizonMs;
      }
    } finally {
      await Promise.all(underWay);
    }
    const lines = linesOf(this.heard, homes);
    this.heard = [];
    await Promise.all([lines.length > 0 && journal.append(lines), this.options.deadLetters?.send(letters)]);
  }

  private inputOf({ key, value, offset, timestamp }: Message, partition: number, isShared: boolean): Input {
    const { topic, reading } = this.options;
    const origin = { topic, partition, offset: String(offset) };
    const input = parseKeyedMessage(key, value, reading, origin);
    if ('reason' in input) return input;
    if (isShared && key === null) {
      const reason = 'it has no key, so its symbol may be spread over several monitors; key messages by symbol';
      return { reason, symbol: input.symbol, timeMs: input.timeMs, origin };
    }
    // The timestamp, unlike the clock, gives the same verdict when a message is read again.
    const [stampMs, nowMs] = [Number(timestamp), Date.now()];
    return Object.assign(input, { sentMs: stampMs >= EARLIEST_SENT_MS ? Math.min(stampMs, nowMs) : nowMs });
  }
}

/** One line for each run of hearings from one partition, of a batch at most. */
function linesOf(heard: readonly Hearing[], homes: ReadonlyMap<string | undefined, number>): string[] {
  const lines = [];
  for (let start = 0, end = 0; start < heard.length; start = end) {
    const partition = homes.get(heard[start][0]) ?? 0;
    do end++;
    while (end < heard.length && end - start < BATCH_SIZE && homes.get(heard[end][0]) === partition);
    lines.push(lineOf({ partition, heard: heard.slice(start, end) }));
  }
  return lines;
}
