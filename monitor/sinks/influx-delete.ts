// The requests that delete points, in InfluxQL for 1.x and as predicates for the 2.x API, those that check on them, and what
// their answers mean.
import { HttpError } from '@influxdata/influxdb-client';
import type { RuleName } from '../../risk/alerts/rules';
import { shownDetail } from './influx-failure';
import type { InfluxTarget } from './influx-target';
import type { Deletion } from './point-changes';
import { isPassing, ServiceError } from './retry';

/** Their alerts are about a portfolio or the feed, and also about its symbols. */
const RULES_OF_WHOLE_AND_PART: readonly (string | null)[] = [
  'limit',
  'nearLimit',
  'uncovered',
  'silence',
] satisfies RuleName[];

export interface DeleteRequest {
  readonly path: string;
  readonly body: string;
  /** Of the body. */
  readonly type: string;
}

export interface Refusal {
  readonly warning: string;
  /** Whether it is a fault of the server's, which may be its shutting down. */
  readonly mayPass: boolean;
}

interface Result {
  readonly statement_id?: number;
  readonly series?: readonly unknown[];
  readonly error?: string;
}

/** A predicate of the 2.x API cannot ask for a tag to be absent, so it would take the alerts that have a symbol too. */
export function isDeletable(target: InfluxTarget, { tags }: Pick<Deletion, 'tags'>): boolean {
  return target.api === 1 || tags.symbol !== null || !RULES_OF_WHOLE_AND_PART.includes(tags.rule);
}

export function deleteRequests(target: InfluxTarget, deletions: readonly Deletion[]): DeleteRequest[] {
  if (target.api === 1) {
    const statements = deletions.map((each) => `DELETE ${pointsOf(each, '=', each.timeMs)}`);
    return [queryRequest(target.database, statements)];
  }
  const path = `/api/v2/delete?${new URLSearchParams({ org: target.org, bucket: target.bucket }).toString()}`;
  return deletions.map((each) => ({ path, body: JSON.stringify(predicateOf(each)), type: 'application/json' }));
}

/**
 * Asks whether each deletion's points are there, and then whether each withdrawn alert has earlier ones like it. Other series
 * are written again too soon to stay hidden. 2.x answers InfluxQL for a database with the bucket's name.
 */
export function lookRequest(target: InfluxTarget, deletions: readonly Deletion[]): DeleteRequest {
  const firstMs = Math.min(...deletions.map(({ timeMs }) => timeMs));
  const alerts = deletions.filter(({ measurement, marks }) => measurement === 'alert' && marks.length > 0);
  const sets = [
    ...deletions.map((each) => pointsOf(each, '=', each.timeMs)),
    ...alerts.map((each) => pointsOf(each, '<', firstMs)),
  ];
  const statements = sets.map((set) => `SELECT * ${set} LIMIT 1`);
  return queryRequest(target.api === 1 ? target.database : target.bucket, statements);
}

/** The places of the statements that have found a point. Undefined if the server does not say. */
export function foundIn(body: string): number[] | undefined {
  const results = resultsOf(body);
  if (!results || results.some(({ error }) => error)) return undefined;
  return results.flatMap(({ statement_id: place = 0, series = [] }) => (series.length > 0 ? place : []));
}

/** Throws if a successful status hides a failure. 1.x answers 200 whatever became of the statements. */
export function checkDeleted(target: InfluxTarget, status: number, body: string): void {
  if (target.api === 2 && status === 204) return;
  const results = target.api === 1 ? resultsOf(body) : undefined;
  if (!results) throw new HttpError(status, '', 'this is not the answer to a delete');
  const error = results.find((each) => each.error)?.error;
  if (error && !error.startsWith('database not found')) throw new HttpError(500, '', error);
}

/** Undefined for an outage or an overload, which is waited out as it is for a write. */
export function refusalOf(target: InfluxTarget, error: unknown): Refusal | undefined {
  if (!(error instanceof HttpError)) return undefined;
  const status = error.statusCode;
  if (isPassing(status) && status !== 500 && status !== 501) return undefined;
  return { warning: warningOf(target, ` (${status}): ${shownDetail(target, error)}`), mayPass: status === 500 };
}

/** For a delete that was answered as done, and was not. */
export function missAt(target: InfluxTarget): Refusal {
  return { warning: warningOf(target, ', although it says that it has'), mayPass: true };
}

function warningOf(target: InfluxTarget, cause: string): string {
  return new ServiceError(
    `InfluxDB at ${target.url} does not delete points${cause}; ` +
      'withdrawn points get the field withdrawn=true instead, and a field that a revision makes null keeps its old value',
  ).message;
}

/** A name in double quotes, or with `'` a text. Both languages read them alike. */
export function quoted(text: string, quote: '"' | "'" = '"'): string {
  return quote + text.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`).replaceAll('\n', '\\n') + quote;
}

function queryRequest(db: string, statements: readonly string[]): DeleteRequest {
  // Unless the answer is in chunks, "not executed" for the later statements takes the place of the first one's error.
  const body = new URLSearchParams({ db, chunked: 'true', q: statements.join('; ') }).toString();
  return { path: '/query', body, type: 'application/x-www-form-urlencoded' };
}

/** To InfluxQL an absent tag is empty. */
function pointsOf({ measurement, tags }: Deletion, relation: '=' | '<', timeMs: number): string {
  const tests = Object.entries(tags).map(([name, value]) => `"${name}" = ${quoted(value ?? '', "'")}`);
  return `FROM "${measurement}" WHERE ${tests.join(' AND ')} AND time ${relation} '${new Date(timeMs).toISOString()}'`;
}

/** Points are a millisecond apart, so a range of one nanosecond holds the same one whether or not its end counts. */
function predicateOf({ measurement, tags, timeMs }: Deletion) {
  const tests = Object.entries<string | null>({ _measurement: measurement, ...tags }).flatMap(([name, value]) =>
    value === null ? [] : `${name}=${quoted(value)}`,
  );
  const start = new Date(timeMs).toISOString();
  return { start, stop: start.replace('Z', '000001Z'), predicate: tests.join(' AND ') };
}

function resultsOf(body: string): Result[] | undefined {
  try {
    const chunks = body
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line) as { results?: Result[] });
    return chunks.every(({ results }) => Array.isArray(results))
      ? chunks.flatMap(({ results = [] }) => results)
      : undefined;
  } catch {
    return undefined;
  }
}
