import { HttpError, type HttpHeaders, InfluxDB } from '@influxdata/influxdb-client';
import { clamp } from '../../numerics/clamp';
import type { Subject } from '../../risk/alerts/alarm';
import type { Sink } from '../pipeline';
import type { MonitorRecord, PipelineRecord } from '../records';
import { type RetryPolicy, ServiceError, withRetries } from './retry';
import type { RecordShape } from '../fields';
import { ExpiredError, influxFailure, lacksDatabase } from './influx-failure';
import { isDeletable, quoted } from './influx-delete';
import { PointDeleter } from './influx-deleter';
import { FlushWatch } from './influx-flush';
import type { InfluxTarget } from './influx-target';
import { PointChanges } from './point-changes';
import { pointMaker, unmarked } from './points';
import { Throttle } from './throttle';

const TIMEOUT_MS = 10_000;
/** A delete waits for the server's compactions to stop. */
const DELETE_TIMEOUT_MS = 60_000;
/** The batch size that InfluxData recommends. It keeps a request far below the usual limit of 25 MB. */
const MOST_LINES = 5000;
/** A server parses one request on one core, so a write with more lines than this goes as two requests at once. */
const SPLIT_LINES = 400;
/** The requests of a large write go together, up to this many, so that InfluxDB 3 answers them at one flush of its log. */
const MOST_LANES = 8;

interface Answer {
  readonly status: number;
  readonly headers: HttpHeaders;
  readonly body: Uint8Array[];
}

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
  private flushWatch: FlushWatch | undefined;
  private readonly throttle = new Throttle();
  private readonly client: InfluxDB;
  private readonly deleter: PointDeleter;
  private readonly pointsOf: ReturnType<typeof pointMaker>;
  private readonly changes: PointChanges;

  private constructor(
    private readonly target: InfluxTarget,
    shape: RecordShape,
    private readonly policy: RetryPolicy,
  ) {
    this.client = new InfluxDB({ url: target.url, timeout: TIMEOUT_MS, headers: credentialsOf(target) });
    const patient = new InfluxDB({ url: target.url, timeout: DELETE_TIMEOUT_MS, headers: credentialsOf(target) });
    this.deleter = new PointDeleter({
      target,
      policy,
      throttle: this.throttle,
      send: async ({ path, body, type }) => {
        const answer = await this.request('POST', path, body, type, patient);
        return { status: answer.status, body: Buffer.concat(answer.body).toString() };
      },
      write: (lines) => this.deliver(lines),
      onFailure: () => this.onFailure?.(),
    });
    this.pointsOf = pointMaker(shape);
    this.changes = new PointChanges(this.pointsOf);
  }

  /** Fails at once if nothing answers at the address. */
  static async connect(target: InfluxTarget, shape: RecordShape, policy: RetryPolicy): Promise<InfluxSink> {
    const sink = new InfluxSink(target, shape, policy);
    try {
      const { headers } = await sink.request('GET', '/ping');
      const build = headers['x-influxdb-build'];
      sink.deleter.meet(build);
      if (FlushWatch.appliesTo(build)) sink.flushWatch = new FlushWatch(target.url, policy.warn);
    } catch (error) {
      policy.signal?.throwIfAborted();
      // Any HTTP status will do: a token that may only write can be refused a ping.
      if (!(error instanceof HttpError)) throw influxFailure(target, error);
      sink.throttle.heed(influxFailure(target, error));
    }
    return sink;
  }

  async write(records: readonly MonitorRecord[]): Promise<void> {
    const startMs = performance.now();
    const { deletions, points } = this.changes.of(records);
    const exact = deletions.filter((each) => isDeletable(this.target, each));
    const areDeleted = exact.length === 0 || (await this.deleter.delete(exact));
    const left = areDeleted ? deletions.filter((each) => !isDeletable(this.target, each)) : deletions;
    const lines = [
      ...left.flatMap(({ marks }) => marks),
      ...points.map((each) =>
        this.deleter.hasBeenRefused || !isDeletable(this.target, each) ? unmarked(each) : each.line,
      ),
    ];
    const lanes = this.hasWritten ? clamp(Math.ceil(lines.length / MOST_LINES), 2, MOST_LANES) : 1;
    const requests = requestsOf(lines, lanes);
    const lane = async () => {
      for (const request of requests) {
        await this.deliver(request);
        this.hasWritten = true;
      }
    };
    const failure = (await Promise.allSettled(Array.from({ length: lanes }, lane))).find(
      (each) => each.status === 'rejected',
    );
    if (failure) throw failure.reason;
    this.flushWatch?.wrote(records.filter(({ type }) => type === 'risk').length, performance.now() - startMs);
  }

  /** One attempt, with no retry. It fails unsent during a wait that the server has asked for. */
  async offer(records: readonly PipelineRecord[]): Promise<void> {
    const lines = records.flatMap((record) => this.pointsOf(record)).map(({ line }) => line);
    for (const request of requestsOf(lines, 1)) await this.throttle.send(() => this.send(request));
  }

  /** For when symbols or portfolios go to another monitor, which may change their points before they come back. */
  forget(isGone: (subject: Subject) => boolean): void {
    this.changes.forget(isGone);
  }

  private async deliver(request: readonly string[]): Promise<void> {
    let lines = request;
    const attempt = async () => {
      lines = await this.attempt(lines);
    };
    while (lines.length > 0) await withRetries(() => this.throttle.send(attempt), this.policy);
  }

  /** Resolves with the lines that must be sent again: those that went with expired ones, if their fate is unknown. */
  private async attempt(lines: readonly string[]): Promise<string[]> {
    try {
      await this.send(lines);
      return [];
    } catch (error) {
      this.policy.signal?.throwIfAborted();
      if (this.onExpired && error instanceof ExpiredError) {
        const { retentionStartMs = Infinity } = error;
        const rest = lines.filter((line) => timeMsOf(line) > retentionStartMs);
        if (rest.length < lines.length) {
          this.onExpired(error.message);
          return rest;
        }
      }
      this.onFailure?.();
      throw error;
    }
  }

  private async send(lines: readonly string[]): Promise<void> {
    await this.store(lines.join('\n')).catch((error: unknown) => {
      throw influxFailure(this.target, error);
    });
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
      this.policy.warn(`created database ${quoted(target.database)} in InfluxDB at ${target.url}`);
    }
  }

  private async create(database: string): Promise<void> {
    const name = quoted(database);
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
    const { status } = await this.request('POST', path, lines);
    // A proxy's login page answers 200, and InfluxDB 3 can answer 201 to a partial write.
    if (status !== 204) throw new HttpError(status, '', 'a complete write is answered with status 204');
  }

  /** Resolves if the status is a success. */
  private async request(
    method: string,
    path: string,
    body = '',
    type = 'text/plain; charset=utf-8',
    client = this.client,
  ): Promise<Answer> {
    const { signal } = this.policy;
    signal?.throwIfAborted();
    // The client never takes its listener off a signal, and that would keep every request's body.
    const own = new AbortController();
    const abort = () => own.abort();
    signal?.addEventListener('abort', abort);
    return new Promise<Answer>((resolve, reject) => {
      let answer: Answer = { status: 0, headers: {}, body: [] };
      const options = { method, signal: own.signal, headers: { 'content-type': type } };
      client.transport.send(path, body, options, {
        responseStarted: (headers, status = 0) => (answer = { status, headers, body: [] }),
        next: (bytes) => void answer.body.push(bytes),
        complete: () => resolve(answer),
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

function* requestsOf(lines: readonly string[], lanes: number): Generator<string[]> {
  const size = clamp(Math.ceil(lines.length / lanes), SPLIT_LINES, MOST_LINES);
  for (let start = 0; start < lines.length; start += size) yield lines.slice(start, start + size);
}

function timeMsOf(line: string): number {
  return Number(line.slice(line.lastIndexOf(' ') + 1));
}

function query(parameters: Record<string, string>): string {
  return new URLSearchParams(parameters).toString();
}

function credentialsOf(target: InfluxTarget): Record<string, string> {
  if (target.api === 2) return target.token ? { authorization: `Token ${target.token}` } : {};
  if (!target.username) return {};
  return { authorization: `Basic ${Buffer.from(`${target.username}:${target.password ?? ''}`).toString('base64')}` };
}
