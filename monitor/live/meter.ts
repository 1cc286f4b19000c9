import { isoTime } from '../../ingest/time';
import type { Sink } from '../pipeline';
import type { MonitorRecord, PipelineRecord } from '../records';

export type MeterLabels = Pick<PipelineRecord, 'instance' | 'topic' | 'group'>;

/** Counts what a live monitor does, from one reading to the next. */
export class Meter implements Sink {
  private counts = noCounts();

  constructor(
    private readonly labels: MeterLabels,
    private readonly symbols: () => number,
  ) {}

  write(records: readonly MonitorRecord[]): Promise<void> {
    for (const record of records) {
      if (record.type === 'rejected') this.counts.rejected++;
      if (record.type === 'risk') this.counts.returns++;
    }
    return Promise.resolve();
  }

  /** Takes the Kafka timestamps of messages whose records have just been stored. */
  stored(timestampsMs: readonly number[]): void {
    const { counts } = this;
    const nowMs = Date.now();
    // Kafka marks a missing timestamp with -1, and a producer's clock may be ahead of ours.
    for (const timestampMs of timestampsMs.filter((each) => each > 0)) {
      const latencyMs = Math.max(nowMs - timestampMs, 0);
      counts.timed++;
      counts.latencySumMs += latencyMs;
      counts.latencyMaxMs = Math.max(counts.latencyMaxMs, latencyMs);
    }
  }

  writeFailed(): void {
    this.counts.writeFailures++;
  }

  /** Ends one interval and begins the next. */
  read(lag: number | null): PipelineRecord {
    const { startMs, returns, rejected, writeFailures, timed, latencySumMs, latencyMaxMs } = this.counts;
    this.counts = noCounts();
    const seconds = (this.counts.startMs - startMs) / 1000;
    return {
      type: 'pipeline',
      ...this.labels,
      time: isoTime(Date.now()),
      seconds,
      returns,
      rejected,
      returnsPerSecond: returns > 0 ? returns / seconds : 0,
      symbols: this.symbols(),
      lag,
      latencyMeanMs: timed > 0 ? latencySumMs / timed : null,
      latencyMaxMs: timed > 0 ? latencyMaxMs : null,
      writeFailures,
      memoryBytes: process.memoryUsage.rss(),
    };
  }
}

function noCounts() {
  const startMs = performance.now();
  return { startMs, returns: 0, rejected: 0, writeFailures: 0, timed: 0, latencySumMs: 0, latencyMaxMs: 0 };
}
