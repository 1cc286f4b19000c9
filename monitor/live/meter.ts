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
      if (record.type === 'risk' && !record.revised) this.counts.returns++;
    }
    return Promise.resolve();
  }

  /** Takes the latencies of messages whose records have just been stored. */
  stored(latenciesMs: readonly number[]): void {
    const { counts } = this;
    for (const latencyMs of latenciesMs) {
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
