import { ruleGroups } from './alert-rules';
import { board } from './board';
import { DATASOURCE } from './influxql';
import { INSTRUMENT } from './instrument';
import { MODEL_HEALTH } from './model-health';
import { OVERVIEW } from './overview';
import { PIPELINE } from './pipeline';

const FOLDER = 'Tailwatch';

/** Grafana fills in `$NAME` from its environment. It would expand `${NAME}` twice, and spoil a token that has a `$`. */
const datasource = {
  name: 'Tailwatch',
  ...DATASOURCE,
  access: 'proxy',
  url: '$INFLUX_URL',
  jsonData: { version: 'InfluxQL', dbName: '$INFLUX_BUCKET', httpMode: 'GET', httpHeaderName1: 'Authorization' },
  secureJsonData: { httpHeaderValue1: 'Token $INFLUX_TOKEN' },
};

const provider = { name: 'Tailwatch', type: 'file', folder: FOLDER, options: { path: '/etc/grafana/dashboards' } };

/** What each committed file holds, by its path from this folder. */
export function grafanaFiles(): Record<string, unknown> {
  const boards = [OVERVIEW, INSTRUMENT, MODEL_HEALTH, PIPELINE];
  const files = {
    ...Object.fromEntries(boards.map((spec) => [`json/${spec.name}.json`, board(spec)])),
    'provisioning/datasources/tailwatch.yml': { apiVersion: 1, datasources: [datasource] },
    'provisioning/dashboards/tailwatch.yml': { apiVersion: 1, providers: [provider] },
    'provisioning/alerting/tailwatch.yml': { apiVersion: 1, groups: ruleGroups(FOLDER) },
  };
  // The SDK marks its queries with a function, which is no part of the data.
  return JSON.parse(JSON.stringify(files)) as Record<string, unknown>;
}
