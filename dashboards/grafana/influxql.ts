import type { Builder, Dataquery } from '@grafana/grafana-foundation-sdk/cog';

/** The uid is fixed because provisioning does not fill in `${DS_...}` placeholders. */
export const DATASOURCE = { type: 'influxdb', uid: 'tailwatch' };

/** Equality, because Grafana leaves a value that starts with a digit, such as 0700.HK, unescaped in a regex. */
export const OF_SYMBOL = '"symbol" = ${symbol:singlequote}';
export const OF_PORTFOLIO = '"portfolio" = ${portfolio:singlequote}';
export const WARM = '"warmingUp" = false';
export const WARMING_UP = '"warmingUp" = true';

/** Where a withdrawn alert cannot be deleted, its id is made empty. */
export const NOT_WITHDRAWN = `"id" != ''`;

/** In milliseconds, because over decades `$__interval` becomes `1y`, which InfluxQL does not know. */
export const BUCKET = 'time(${__interval_ms}ms)';

/** A field at the confidence level that the user has chosen. */
export const atLevel = (name: string) => `"${name}\${level}"`;

/** The SDK has no builder for InfluxDB's queries. */
export interface InfluxQuery extends Dataquery {
  readonly query: string;
  readonly rawQuery: true;
  readonly resultFormat: 'time_series' | 'table';
  readonly alias?: string;
}

export const oneLine = (text: string) => text.trim().replace(/\s+/g, ' ');

function rawQuery(text: string, resultFormat: InfluxQuery['resultFormat'], alias?: string): InfluxQuery {
  return { query: oneLine(text), rawQuery: true, resultFormat, alias, _implementsDataqueryVariant: () => undefined };
}

/** One series for each column and group. By default it is named after its column. */
export const series = (text: string, alias = '$col') => rawQuery(text, 'time_series', alias);

/** One table, with the columns `Time`, then the tags that it is grouped by, then those selected. */
export const rows = (text: string) => rawQuery(text, 'table');

export function target(query: InfluxQuery, refId: string): Builder<Dataquery> {
  return { build: () => ({ refId, datasource: DATASOURCE, ...query }) };
}

/**
 * One real point from each bucket: that with the highest or the lowest `field`. Unlike `max` and `min`, these
 * selectors keep the point's own time, and the columns `beside` it come from the same point.
 */
export function extreme(pick: {
  readonly selector: 'top' | 'bottom';
  readonly field: string;
  readonly as: string;
  readonly beside?: readonly string[];
  readonly from: string;
  readonly where: string;
}): InfluxQuery {
  const columns = [`${pick.selector}(${pick.field}, 1) AS "${pick.as}"`, ...(pick.beside ?? [])];
  return series(
    `SELECT ${columns.join(', ')} FROM "${pick.from}" WHERE ${pick.where} AND $timeFilter GROUP BY ${BUCKET} fill(none)`,
  );
}

/** The latest state of each lasting alert. Of points that share a time, `last` takes the greater value: firing wins. */
export function alertStates(where?: string): string {
  return `SELECT last("firing") AS "firing", "severity", "message" FROM "alert" WHERE ${NOT_WITHDRAWN} ${where ? `AND ${where}` : ''}
    GROUP BY "rule", "symbol", "portfolio"`;
}
