// The requests that delete points, in InfluxQL for 1.x and as predicates for the 2.x API, and what their answers mean.
import { HttpError } from '@influxdata/influxdb-client';
import type { RuleName } from '../../risk/alerts/rules';
import { shownDetail } from './influx-failure';
import type { InfluxTarget } from './influx-target';
import type { Deletion } from './point-changes';
import { isPassing, ServiceError } from './retry';

/** Each statement is carried out on its own, so this bounds how long a request takes. */
const MOST_STATEMENTS = 20;
/** Their alerts are about a portfolio or the feed, and also about its symbols. */
const RULES_OF_WHOLE_AND_PART: readonly (string | null)[] = ['limit', 'uncovered', 'silence'] satisfies RuleName[];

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

/** A predicate of the 2.x API cannot ask for a tag to be absent, so it would take the alerts that have a symbol too. */
export function isDeletable(target: InfluxTarget, { tags }: Pick<Deletion, 'tags'>): boolean {
  return target.api === 1 || tags.symbol !== null || !RULES_OF_WHOLE_AND_PART.includes(tags.rule);
}

export function* deleteRequests(target: InfluxTarget, deletions: readonly Deletion[]): Generator<DeleteRequest> {
  if (target.api === 2) {
    const path = `/api/v2/delete?${new URLSearchParams({ org: target.org, bucket: target.bucket }).toString()}`;
    for (const each of deletions) yield { path, body: JSON.stringify(predicateOf(each)), type: 'application/json' };
    return;
  }
  for (let start = 0; start < deletions.length; start += MOST_STATEMENTS) {
    const statements = deletions.slice(start, start + MOST_STATEMENTS).map(statementOf);
    // Unless the answer is in chunks, "not executed" for the later statements takes the place of the first one's error.
    const body = new URLSearchParams({ db: target.database, chunked: 'true', q: statements.join('; ') }).toString();
    yield { path: '/query', body, type: 'application/x-www-form-urlencoded' };
  }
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
  const { message } = new ServiceError(
    `InfluxDB at ${target.url} does not delete points (${status}): ${shownDetail(target, error)}; ` +
      'withdrawn points get the field withdrawn=true instead, and a field that a revision makes null keeps its old value',
  );
  return { warning: message, mayPass: status === 500 };
}

/** A name in double quotes, or with `'` a text. Both languages read them alike. */
export function quoted(text: string, quote: '"' | "'" = '"'): string {
  return quote + text.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`).replaceAll('\n', '\\n') + quote;
}

/** To InfluxQL an absent tag is empty. */
function statementOf({ measurement, tags, timeMs }: Deletion): string {
  const tests = Object.entries(tags).map(([name, value]) => `"${name}" = ${quoted(value ?? '', "'")}`);
  return `DELETE FROM "${measurement}" WHERE ${tests.join(' AND ')} AND time = '${new Date(timeMs).toISOString()}'`;
}

/** Points are a millisecond apart, so a range of one nanosecond holds the same one whether or not its end counts. */
function predicateOf({ measurement, tags, timeMs }: Deletion) {
  const tests = Object.entries<string | null>({ _measurement: measurement, ...tags }).flatMap(([name, value]) =>
    value === null ? [] : `${name}=${quoted(value)}`,
  );
  const start = new Date(timeMs).toISOString();
  return { start, stop: start.replace('Z', '000001Z'), predicate: tests.join(' AND ') };
}

function resultsOf(body: string): { error?: string }[] | undefined {
  try {
    const chunks = body
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line) as { results?: { error?: string }[] });
    return chunks.every(({ results }) => Array.isArray(results))
      ? chunks.flatMap(({ results = [] }) => results)
      : undefined;
  } catch {
    return undefined;
  }
}
