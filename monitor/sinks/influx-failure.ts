import { HttpError } from '@influxdata/influxdb-client';
import { isPassing, retryAfterMsOf, ServiceError } from './retry';
import type { InfluxTarget } from './influx-target';

const LONGEST_DETAIL = 300;

/** 1.x and 2.x give a cause after a colon. Without one it is a cluster that lacked replicas, which may pass. */
const PARTIAL = /^(?:[\w ]+: )?partial write(?:: | of line protocol| has occurred)/;
/** Anchored, because a symbol can appear later in the text. Any other cause takes the place of this one. */
const EXPIRED =
  /^(?:[\w ]+: )?partial write: (?:points beyond retention policy|dropped \d+ points outside retention policy)/;
/** 1.12 can also bound how far ahead a point is, and reports those in the same sentence. */
const OUTSIDE_WINDOW = /points outside write window|violates a Write Window/;
/**
 * The cloud products of InfluxDB 3, under various statuses and openings. A symbol could only follow a quote or an
 * equals sign, so none can pass for this.
 */
const RETENTION_START =
  /^[^"'`=]*?outside (?:of )?the retention period\W+minimum acceptable timestamp is ([\d-]+T[\d:.]+(?:Z|[+-]\d\d:\d\d))/;
const MISSING = /^(?:database|retention policy) not found|^(?:bucket|organization)\b.* not found/;

/** A write had points that are older than the retention. */
export class ExpiredError extends ServiceError {
  /**
   * @param retentionStartMs Given if the later points may not have been stored: a cloud product can refuse the whole
   * request, and lists only its first hundred faults. Otherwise they all were.
   */
  constructor(
    message: string,
    readonly retentionStartMs: number | undefined,
  ) {
    super(message);
  }
}

export function lacksDatabase(error: unknown): boolean {
  return error instanceof HttpError && detailOf(error).startsWith('database not found');
}

/** One line that names the cause and holds no secret. It is retryable if the failure may pass by itself. */
export function influxFailure(target: InfluxTarget, error: unknown): ServiceError {
  if (error instanceof ServiceError) return error;
  const where = `InfluxDB at ${target.url}`;
  if (!(error instanceof HttpError)) {
    const { code, message } = error as NodeJS.ErrnoException;
    return new ServiceError(`cannot reach ${where}: ${message || (code ?? 'no answer')}`, true);
  }
  const status = error.statusCode;
  const detail = detailOf(error);
  const shown = shownDetail(target, error);
  const sentence = (what: string, advice = '') => `${where} ${what} (${status}): ${shown}${advice && `; ${advice}`}`;
  const failure = (what: string, advice = '') => new ServiceError(sentence(what, advice));
  const store =
    target.api === 2 ? `bucket ${JSON.stringify(target.bucket)}` : `database ${JSON.stringify(target.database)}`;
  const secrets = target.api === 2 ? 'TAILWATCH_INFLUX_TOKEN' : 'TAILWATCH_INFLUX_USERNAME and _PASSWORD';

  // The text comes before the status: some versions answer 500 to these, and sending the points again cannot help.
  const retentionStartMs = Date.parse(RETENTION_START.exec(detail)?.[1] ?? '') || undefined;
  // Cloud Serverless can answer 413 when every point has expired. A request that is too large gets no word of retention.
  const areAllExpired = status === 413 && /retention/i.test(detail);
  if (retentionStartMs !== undefined || areAllExpired || (EXPIRED.test(detail) && !OUTSIDE_WINDOW.test(detail))) {
    const message = sentence('dropped points older than its retention', `history needs a longer one on ${store}`);
    return new ExpiredError(message, retentionStartMs);
  }
  if (PARTIAL.test(detail) || status === 201) {
    const isConflict = detail.includes('field type conflict');
    return failure('stored only part of a write', isConflict ? `something else writes to ${store}; use another` : '');
  }
  if (MISSING.test(detail)) {
    const flags = target.api === 2 ? '--influx-org and --influx-bucket' : '--influx-database';
    return failure(`has no ${store} to write to`, `create it, or check ${flags}`);
  }
  if (status === 401) return failure('refused the credentials', `check ${secrets}`);
  if (status === 403) return failure(`does not allow this write to ${store}`, `check the rights of ${secrets}`);
  if (status === 404) {
    return failure('refused a write', `check the address${target.api === 2 ? ' (1.x takes --influx-database)' : ''}`);
  }
  if (status === 413)
    return failure('refused a write', 'raise the limit on the size of a request, there or in its proxy');
  if (!isPassing(status)) return failure('refused a write');
  const retryAfterMs = retryAfterMsOf((name) => error.headers?.[name]);
  return new ServiceError(sentence('cannot take a write now'), true, { retryAfterMs });
}

/** The server's own words, cut short and without the secret. */
export function shownDetail(target: InfluxTarget, error: HttpError): string {
  const [detail, secret] = [detailOf(error), target.api === 2 ? target.token : target.password];
  return (secret ? detail.replaceAll(secret, '***') : detail).slice(0, LONGEST_DETAIL);
}

function detailOf(error: HttpError): string {
  const json = error.json as { error?: unknown; message?: unknown } | null | undefined;
  const texts = [json?.message, json?.error, error.body, error.statusMessage];
  return texts.find((text): text is string => typeof text === 'string' && text !== '')?.trim() ?? '';
}
