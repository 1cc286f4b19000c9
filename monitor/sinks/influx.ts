import { HttpError, InfluxDB } from '@influxdata/influxdb-client';
import { clamp } from '../../numerics/clamp';
import type { Sink } from '../pipeline';
import type { MonitorRecord, PipelineRecord } from '../records';
import { type RetryPolicy, ServiceError, withRetries } from './retry';
import type { RecordShape } from '../fields';
import { influxFailure, lacksDatabase, onlyExpired } from './influx-failure';
import type { InfluxTarget } from './influx-target';
import { lineMaker } from './points';

const TIMEOUT_MS = 10_000;
/** The batch size that InfluxData recommends. It keeps a request far below the usual limit of 25 MB. */
const MOST_LINES = 5000;
/** A server parses one request on one core, so a write with more lines than this goes as two requests at once. */
const SPLIT_LINES = 400;

/**
 * Writes each batch, and waits for the answers. The client's own write buffer is left out: it
 * batches and retries in the background, and can drop points without telling its caller.
 *
 * The policy's signal abandons a write at once, even in mid-request. The write then rejects with the signal's reason.
 */
export class InfluxSink implements Sink {
  /** Called for each attempt at a write that fails. */
  onFailure: (() => void) | undefined;
  /** If set, a write that lost only points older than the retention is reported here, and counts as written. */
  onExpired: ((message: string) => void) | undefined;
  /** Until then the database may have to be created, which only one request should do. */
  private hasWritten = false;
  private readonly client: InfluxDB;
  private readonly linesOf: ReturnType<typeof lineMaker>;

  private constructor(
    private readonly target: InfluxTarget,
    shape: RecordShape,
    private readonly policy: RetryPolicy,
  ) {
    this.client = new InfluxDB({ url: target.url, timeout: TIMEOUT_MS, headers: credentialsOf(target) });
    this.linesOf = lineMaker(shape);
  }

  /** Fails at once if nothing answers at the address. */
  static async connect(target: InfluxTarget, shape: RecordShape, policy: RetryPolicy): Promise<InfluxSink> {
    const sink = new InfluxSink(target, shape, policy);
    // Any HTTP status will do: a token that may only write can be refused a ping.
    await sink.request('GET', '/ping').catch((error: unknown) => {
      policy.signal?.throwIfAborted();
      if (!(error instanceof HttpError)) throw influxFailure(target, error);
    });
    return sink;
  }

  async write(records: readonly MonitorRecord[]): Promise<void> {
    const lanes = this.hasWritten ? 2 : 1;
    const requests = this.requestsOf(records, lanes);
    const send = async () => {
      for (const lines of requests) {
        await withRetries(() => this.attempt(lines), this.policy);
        this.hasWritten = true;
      }
    };
    const failure = (await Promise.allSettled(Array.from({ length: lanes }, send))).find(
      (each) => each.status === 'rejected',
    );
    if (failure) throw failure.reason;
  }

  /** One attempt, with no retry. */
  async offer(records: readonly PipelineRecord[]): Promise<void> {
    for (const lines of this.requestsOf(records, 1)) await this.store(lines);
  }

  private *requestsOf(records: readonly (MonitorRecord | PipelineRecord)[], lanes: number): Generator<string> {
    const lines = records.flatMap((record) => this.linesOf(record));
    const size = clamp(Math.ceil(lines.length / lanes), SPLIT_LINES, MOST_LINES);
    for (let start = 0; start < lines.length; start += size) yield lines.slice(start, start + size).join('\n');
  }

  private async attempt(lines: string): Promise<void> {
    try {
      await this.store(lines);
    } catch (error) {
      this.policy.signal?.throwIfAborted();
      const failure = influxFailure(this.target, error);
      if (this.onExpired && onlyExpired(error)) {
        this.onExpired(failure.message);
        return;
      }
      this.onFailure?.();
      throw failure;
    }
  }

  private async store(lines: string): Promise<void> {
    const { target } = this;
    if (target.api === 2) {
      return this.post(`/api/v2/write?${query({ org: target.org, bucket: target.bucket, precision: 'ms' })}`, lines);
    }
    const path = `/write?${query({ db: target.database, precision: 'ms' })}`;
    try {
      await this.post(path, lines);
    } catch (error) {
      if (!lacksDatabase(error)) throw error;
      await this.create(target.database);
      await this.post(path, lines);
      this.policy.warn(`created database ${quotedName(target.database)} in InfluxDB at ${target.url}`);
    }
  }

  private async create(database: string): Promise<void> {
    const name = quotedName(database);
    try {
      // With the default of a week, forty years of daily history would make two thousand shards.
      await this.request('POST', `/query?${query({ q: `CREATE DATABASE ${name} WITH SHARD DURATION 52w` })}`);
    } catch (error) {
      if (!(error instanceof HttpError && [401, 403].includes(error.statusCode))) throw error;
      throw new ServiceError(
        `InfluxDB at ${this.target.url} has no database ${name}, and this user may not create it; ` +
          'create it, or check --influx-database',
      );
    }
  }

  private async post(path: string, lines: string): Promise<void> {
    const status = await this.request('POST', path, lines);
    // A proxy's login page answers 200, and InfluxDB 3 can answer 201 to a partial write.
    if (status !== 204) throw new HttpError(status, '', 'a complete write is answered with status 204');
  }

  /** Resolves with the status if it is a success. */
  private async request(method: string, path: string, body = ''): Promise<number> {
    const { signal } = this.policy;
    signal?.throwIfAborted();
    // The client never takes its listener off a signal, and that would keep every request's body.
    const own = new AbortController();
    const abort = () => own.abort();
    signal?.addEventListener('abort', abort);
    return new Promise<number>((resolve, reject) => {
      let status = 0;
      const options = { method, signal: own.signal, headers: { 'content-type': 'text/plain; charset=utf-8' } };
      this.client.transport.send(path, body, options, {
        responseStarted: (_headers, code) => (status = code ?? 0),
        complete: () => resolve(status),
        error: reject,
      });
    })
      .catch((error: unknown) => {
        // Nor does it close the socket of a request that has timed out.
        abort();
        throw error;
      })
      .finally(() => signal?.removeEventListener('abort', abort));
  }
}

function quotedName(database: string): string {
  return `"${database.replace(/["\\]/g, '\\$&')}"`;
}

function query(parameters: Record<string, string>): string {
  return new URLSearchParams(parameters).toString();
}

function credentialsOf(target: InfluxTarget): Record<string, string> {
  if (target.api === 2) return target.token ? { authorization: `Token ${target.token}` } : {};
  if (!target.username) return {};
  return { authorization: `Basic ${Buffer.from(`${target.username}:${target.password ?? ''}`).toString('base64')}` };
}
