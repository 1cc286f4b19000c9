import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { answer, type Routes } from './server';
import type { AlertTracker } from '../sinks/alerts/alert-tracker';
import type { Sink } from '../pipeline';
import type { MonitorRecord } from '../records';
import { pause, type ServiceError } from '../sinks/retry';
import type { Status } from '../live/service';

/** A scrape must not hang on a broker that is away. */
const LAG_WAIT_MS = 1000;
const LATENCY_BUCKETS = [0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 2.5, 10, 60, 600];

export interface Watched {
  readonly status: () => Status;
  readonly alerts: AlertTracker;
  readonly outages: ReadonlySet<ServiceError>;
  /** Null if it is not known. */
  readonly lag: () => Promise<number | null>;
}

/** A live monitor's figures for Prometheus, and its answers to health checks. No label holds a symbol. */
export class Metrics implements Sink {
  private readonly registry = new Registry();
  private readonly records = this.counter('records', 'Records made, by type; one risk record is one return', 'type');
  private readonly writeFailures = this.counter('write_failures', 'Attempts at a write to InfluxDB that failed');
  private readonly expiredWrites = this.counter('expired_writes', "Writes with points older than InfluxDB's retention");
  private readonly checkpoints = this.counter('checkpoints', 'Checkpoints, by result', 'result');
  private readonly checkpointBytes = this.counter('checkpoint_bytes', 'Bytes of checkpoints written');
  private readonly checkpointSeconds = this.counter(
    'checkpoint_seconds',
    'Time spent on checkpoints, beside the stream',
  );
  private readonly latency = new Histogram({
    name: 'tailwatch_latency_seconds',
    help: "From a message's Kafka timestamp to the storing of its records",
    buckets: LATENCY_BUCKETS,
    registers: [this.registry],
  });

  constructor(private readonly watched: Watched) {
    const { status, alerts, lag } = watched;
    collectDefaultMetrics({ register: this.registry });
    for (const type of ['risk', 'rejected', 'alert', 'revised', 'withdrawn']) this.records.inc({ type }, 0);
    for (const result of ['saved', 'failed']) this.checkpoints.inc({ result }, 0);
    const total = (count: (outbox: AlertTracker['outboxes'][number]) => number) => () =>
      alerts.outboxes.reduce((sum, outbox) => sum + count(outbox), 0);
    this.gauge('ready', 'Whether /readyz succeeds', () => Number(this.hindrances().length === 0));
    this.gauge('partitions', 'Partitions held', () => status().partitions);
    this.gauge('symbols', 'Symbols held', () => status().symbols);
    this.gauge(
      'lag_messages',
      'Messages that the whole group has not committed',
      async () => (await Promise.race([lag(), pause(LAG_WAIT_MS, undefined).then(() => null)])) ?? NaN,
    );
    this.gauge('unsaved_seconds', 'Age of the oldest work that no checkpoint holds', () => status().unsavedSeconds);
    this.gauge('alerts_firing', 'Lasting alerts that have not resolved', () => alerts.firing.size);
    this.gauge(
      'alerts_unsent',
      'Alerts waiting, over all destinations',
      total(({ unsent }) => unsent.length),
    );
    this.tally(
      'alerts_lost',
      'Alerts that a destination refused, or that found its queue full',
      total(({ lost }) => lost),
    );
    this.tally('assignments', 'Assignments taken from the group', () => status().rebalances);
  }

  /** Neither says more than an outsider may know. */
  get probes(): Routes {
    return {
      '/healthz': (response) => answer(response, 200, 'ok\n'),
      '/readyz': (response) => {
        const hindrances = this.hindrances();
        answer(response, hindrances.length > 0 ? 503 : 200, `${hindrances.join('\n') || 'ok'}\n`);
      },
    };
  }

  get routes(): Routes {
    return {
      '/metrics': (response) => {
        void this.registry.metrics().then((text) => answer(response, 200, text, 'text/plain; version=0.0.4'));
      },
    };
  }

  write(records: readonly MonitorRecord[]): Promise<void> {
    const counts = new Map<string, number>();
    for (const record of records) {
      // A counter cannot go down, so what replaces or takes back a record is counted apart.
      const type = 'revised' in record ? 'revised' : 'withdrawn' in record ? 'withdrawn' : record.type;
      counts.set(type, (counts.get(type) ?? 0) + 1);
    }
    for (const [type, count] of counts) this.records.inc({ type }, count);
    return Promise.resolve();
  }

  stored(latenciesMs: readonly number[]): void {
    for (const each of latenciesMs) this.latency.observe(each / 1000);
  }

  writeFailed(): void {
    this.writeFailures.inc();
  }

  writeExpired(): void {
    this.expiredWrites.inc();
  }

  saved(seconds: number, bytes: number | undefined): void {
    this.checkpoints.inc({ result: bytes === undefined ? 'failed' : 'saved' });
    this.checkpointBytes.inc(bytes ?? 0);
    this.checkpointSeconds.inc(seconds);
  }

  private hindrances(): string[] {
    const { status, outages } = this.watched;
    const services = [...outages].map(({ message }) => (message.includes('InfluxDB') ? 'InfluxDB' : 'Kafka'));
    return [...[...new Set(services)].map((name) => `it is waiting for ${name}`), ...[status().hindrance ?? []].flat()];
  }

  private counter(name: string, help: string, ...labelNames: string[]): Counter {
    return new Counter({ name: `tailwatch_${name}_total`, help, labelNames, registers: [this.registry] });
  }

  private gauge(name: string, help: string, read: () => number | Promise<number>): void {
    const gauge: Gauge = new Gauge({
      name: `tailwatch_${name}`,
      help,
      registers: [this.registry],
      collect: async () => gauge.set(await read()),
    });
  }

  /** A count that is kept elsewhere. */
  private tally(name: string, help: string, read: () => number): void {
    const collect = () => {
      counter.reset();
      counter.inc(read());
    };
    const counter: Counter = new Counter({
      name: `tailwatch_${name}_total`,
      help,
      registers: [this.registry],
      collect,
    });
  }
}
