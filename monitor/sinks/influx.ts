import { HttpError, InfluxDB } from '@influxdata/influxdb-client';
import type { Sink } from '../pipeline';
import type { MonitorRecord, PipelineRecord } from '../records';
import { isPassing, type RetryPolicy, ServiceError, withRetries } from '../retry';
import type { RecordShape } from './fields';
import { pointMaker } from './points';

const TIMEOUT_MS = 10_000;

export type InfluxTarget = { readonly url: string } & (
  | { readonly api: 2; readonly org: string; readonly bucket: string; readonly token: string | undefined }
  | { readonly api: 1; readonly database: string; readonly username?: string; readonly password?: string }
);

/**
 * Writes each batch as one request and waits for the answer. The client's own write buffer is left out: it batches
 * and retries in the background, and can drop points without telling its caller.
 */
export class InfluxSink implements Sink {
  /** Called for each attempt at a write that fails. */
  onFailure: (() => void) | undefined;
  private readonly client: InfluxDB;
  private readonly pointsOf: ReturnType<typeof pointMaker>;

  private constructor(
    private readonly target: InfluxTarget,
    shape: RecordShape,
    private readonly policy: RetryPolicy,
  ) {
    this.client = new InfluxDB({ url: target.url, timeout: TIMEOUT_MS, headers: credentialsOf(target) });
    this.pointsOf = pointMaker(shape);
  }

  /** Fails at once if nothing answers at the address. */
  static async connect(target: InfluxTarget, shape: RecordShape, policy: RetryPolicy): Promise<InfluxSink> {
    const sink = new InfluxSink(target, shape, policy);
    // Any HTTP status will do: a token that may only write can be refused a ping.
    await sink.request('GET', '/ping').catch((error: unknown) => {
      if (!(error instanceof HttpError)) throw sink.explain(error);
    });
    return sink;
  }

  async write(records: readonly MonitorRecord[]): Promise<void> {
    const lines = this.linesOf(records);
    if (lines === '') return;
    const attempt = () =>
      this.store(lines).catch((error: unknown) => {
        this.onFailure?.();
        throw this.explain(error);
      });
    await withRetries(attempt, this.policy);
  }

  /** One attempt, with no retry. */
  offer(records: readonly PipelineRecord[]): Promise<void> {
    return this.store(this.linesOf(records));
  }

  private linesOf(records: readonly (MonitorRecord | PipelineRecord)[]): string {
    return records
      .flatMap((record) => this.pointsOf(record))
      .map((point) => point.toLineProtocol())
      .join('\n');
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
      if (!(error instanceof HttpError && error.body?.includes('database not found'))) throw error;
      const name = `"${target.database.replace(/["\\]/g, '\\$&')}"`;
      // With the default of a week, forty years of daily history would make two thousand shards.
      await this.request('POST', `/query?${query({ q: `CREATE DATABASE ${name} WITH SHARD DURATION 52w` })}`);
      await this.post(path, lines);
      this.policy.warn(`created database ${name} in InfluxDB at ${target.url}`);
    }
  }

  private async post(path: string, lines: string): Promise<void> {
    const status = await this.request('POST', path, lines);
    // A proxy's login page answers 200, and InfluxDB 3 can answer 201 to a partial write.
    if (status !== 204) throw new HttpError(status, '', 'a complete write is answered with status 204');
  }

  /** Resolves with the status if it is a success. */
  private request(method: string, path: string, body = ''): Promise<number> {
    return new Promise((resolve, reject) => {
      let status = 0;
      const options = { method, headers: { 'content-type': 'text/plain; charset=utf-8' } };
      this.client.transport.send(path, body, options, {
        responseStarted: (_headers, code) => (status = code ?? 0),
        complete: () => resolve(status),
        error: reject,
      });
    });
  }

  private explain(error: unknown): ServiceError {
    const { target } = this;
    if (!(error instanceof HttpError)) {
      const { code, message } = error as NodeJS.ErrnoException;
      return new ServiceError(`cannot reach InfluxDB at ${target.url}: ${message || (code ?? 'no answer')}`, true);
    }
    const status = error.statusCode;
    const json = error.json as { error?: string; message?: string } | undefined;
    const detail = ([json?.message, json?.error, error.body, error.statusMessage].find(Boolean) ?? '').slice(0, 300);
    const secrets = target.api === 2 ? 'TAILWATCH_INFLUX_TOKEN' : 'TAILWATCH_INFLUX_USERNAME and _PASSWORD';
    const where = target.api === 2 ? '--influx-org and --influx-bucket (1.x takes --influx-database)' : 'the address';
    const advice = status === 401 || status === 403 ? `; check ${secrets}` : status === 404 ? `; check ${where}` : '';
    return new ServiceError(
      `InfluxDB at ${target.url} refused a write (${status}): ${detail.trim()}${advice}`,
      isPassing(status),
    );
  }
}

function query(parameters: Record<string, string>): string {
  return new URLSearchParams(parameters).toString();
}

function credentialsOf(target: InfluxTarget): Record<string, string> {
  if (target.api === 2) return target.token ? { authorization: `Token ${target.token}` } : {};
  if (!target.username) return {};
  return { authorization: `Basic ${Buffer.from(`${target.username}:${target.password ?? ''}`).toString('base64')}` };
}
