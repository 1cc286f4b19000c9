// Stands in for Grafana between the committed files and the real InfluxDB: it expands queries and names their results.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { VariableRefresh, VariableSort } from '@grafana/grafana-foundation-sdk/dashboard';
import { parse } from 'yaml';
import { ROOT } from './cli';

export const GRAFANA = join(ROOT, 'dashboards/grafana');

export function committedFile(path) {
  const text = readFileSync(join(GRAFANA, path), 'utf8');
  return path.endsWith('.json') ? JSON.parse(text) : parse(text);
}

export const BOARDS = Object.fromEntries(
  ['overview', 'instrument', 'model-health', 'pipeline'].map((name) => [name, committedFile(`json/${name}.json`)]),
);

const FORMATS = { singlequote: (value) => `'${value.replaceAll("'", "\\'")}'` };

/** The browser fills in the dashboard's variables in one pass, and then the server fills in the macros. */
export function expand(query, { fromMs, toMs, intervalMs, variables = {} }) {
  const values = { ...variables, __to: toMs, __interval_ms: '$__interval_ms' };
  return query
    .replace(/\$\{(\w+)(?::(\w+))?\}/g, (match, name, format) => {
      if (!(name in values)) throw new Error(`${match} is not a variable here: ${query}`);
      return format ? FORMATS[format](values[name]) : values[name];
    })
    .replaceAll('$timeFilter', `time >= ${fromMs}ms and time <= ${toMs}ms`)
    .replaceAll('$__interval_ms', intervalMs);
}

/** Asks InfluxDB as the provisioned data source does in this environment. */
export function grafanaWith(environment) {
  const [datasource] = committedFile('provisioning/datasources/tailwatch.yml').datasources;
  const filled = (text) => text.replace(/\$(\w+)/g, (_, name) => environment[name]);

  async function ask(query, view) {
    const q = expand(query, view);
    const parameters = new URLSearchParams({ db: filled(datasource.jsonData.dbName), epoch: 'ms', q });
    const response = await fetch(`${filled(datasource.url)}/query?${parameters}`, {
      method: datasource.jsonData.httpMode,
      headers: { [datasource.jsonData.httpHeaderName1]: filled(datasource.secureJsonData.httpHeaderValue1) },
    });
    const { error, results: [result] = [] } = await response.json();
    if (error ?? result.error) throw new Error(`${error ?? result.error}: ${q}`);
    return result.series ?? [];
  }

  /** For a table, its rows. Otherwise each column of each group, with its name and its points that are not null. */
  async function run({ query, resultFormat, alias }, view) {
    const groups = await ask(query, view);
    if (resultFormat === 'table') {
      return groups.flatMap(({ tags, columns, values }) =>
        values.map((row) => ({
          ...tags,
          ...Object.fromEntries(columns.map((name, i) => [i ? name : 'Time', row[i]])),
        })),
      );
    }
    return groups.flatMap(({ name, tags = {}, columns, values }) =>
      columns.slice(1).map((column, i) => ({
        name: alias?.replace(/\$(?:col|tag_(\w+))/g, (_, tag) => (tag ? tags[tag] : column)) ?? `${name}.${column}`,
        tags,
        points: values.map((row) => [row[0], row[i + 1]]).filter(([, value]) => value !== null),
      })),
    );
  }

  async function options({ query: { query }, regex }, range) {
    const [{ columns, values } = { values: [] }] = await ask(query, range);
    const texts = values.map((row) => row[Math.max(columns.indexOf('value'), 0)]);
    return regex ? texts.flatMap((text) => new RegExp(regex.slice(1, -1)).exec(text)?.[1] ?? []) : texts;
  }

  /**
   * The values of a dashboard's variables when it is opened, or after a refresh if `before` has those that it had.
   * A value that is not on offer gives way to the first that is, or to nothing.
   */
  async function choices({ templating }, range, before) {
    const chosen = {};
    for (const variable of templating.list) {
      const { name, current, refresh, sort } = variable;
      chosen[name] = before ? before[name] : current?.value;
      if (before && refresh !== VariableRefresh.OnTimeRangeChanged) continue;
      const offered = (await options(variable, range)).sort();
      if (sort === VariableSort.AlphabeticalDesc) offered.reverse();
      if (!offered.includes(chosen[name])) chosen[name] = offered[0] ?? '';
    }
    return chosen;
  }

  /** The labels of the series for which an alert rule's condition holds, or its state when there is no data. */
  async function evaluate(rule, nowMs) {
    const step = (refId) => rule.data.find((each) => each.refId === refId);
    const threshold = step(rule.condition).model;
    const { model, relativeTimeRange } = step(step(threshold.expression).model.expression);
    const found = await run(model, { fromMs: nowMs - 1000 * relativeTimeRange.from, toMs: nowMs });
    if (found.length === 0) return rule.noDataState;
    const [{ evaluator }] = threshold.conditions;
    const holds = (value) => (evaluator.type === 'gt' ? value > evaluator.params[0] : value < evaluator.params[0]);
    return found.filter(({ points }) => holds(points.at(-1)[1])).map(({ tags }) => tags);
  }

  return { run, options, choices, evaluate };
}
