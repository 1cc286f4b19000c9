import type { Meter } from './meter';
import type { PipelineRecord } from '../records';

const READING_EVERY_MS = 5000;
/** Readings wait this long for an outage to end: an hour. */
const MOST_WAITING = 720;

export interface MeterEnds {
  /** Null if it cannot be had. It must not reject. */
  readonly lag: () => Promise<number | null>;
  /** One attempt. */
  readonly store: (readings: readonly PipelineRecord[]) => Promise<void>;
}

/** Reads a meter at intervals and stores the readings, beside the pipeline: it neither waits for it nor fails it. */
export class MeterLog {
  private readonly timer = setInterval(() => this.tick(), READING_EVERY_MS).unref();
  private waiting: PipelineRecord[] = [];
  private inHand: Promise<void> | undefined;

  constructor(
    private readonly meter: Meter,
    private readonly ends: MeterEnds,
  ) {}

  /** Stores a last reading. */
  async close(): Promise<void> {
    clearInterval(this.timer);
    await this.inHand;
    await this.log();
  }

  private tick(): void {
    this.inHand ??= this.log().finally(() => (this.inHand = undefined));
  }

  private async log(): Promise<void> {
    this.waiting = [...this.waiting.slice(1 - MOST_WAITING), this.meter.read(await this.ends.lag())];
    // The pipeline's own writes report what is wrong with the database.
    await this.ends.store(this.waiting).then(
      () => (this.waiting = []),
      () => undefined,
    );
  }
}
