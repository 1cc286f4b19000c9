import { TypeReduceBuilder, TypeThresholdBuilder } from '@grafana/grafana-foundation-sdk/expr';
import { alertStates, DATASOURCE, NOT_WITHDRAWN, series, target } from './influxql';

interface RuleSpec {
  readonly name: string;
  readonly title: string;
  readonly summary: string;
  readonly severity: 'warning' | 'critical';
  /** One numeric column. Each of its series is an alert of its own, labelled with the tags. */
  readonly query: string;
  readonly windowSeconds: number;
  readonly when: readonly ['gt' | 'lt', number];
  readonly pendingFor: string;
  readonly noDataState: 'OK' | 'Alerting';
}

/** They read Tailwatch's own alerts, which know the user's level and leave out warm-ups. */
const RISK_RULES: readonly RuleSpec[] = [
  {
    name: 'breach',
    title: 'VaR breach',
    summary: 'A symbol or a portfolio lost more than its VaR in the last 15 minutes.',
    severity: 'warning',
    query: `SELECT count("value") FROM "alert" WHERE "rule" = 'breach' AND ${NOT_WITHDRAWN} AND $timeFilter
      GROUP BY "symbol", "portfolio"`,
    windowSeconds: 900,
    when: ['gt', 0],
    pendingFor: '0s',
    noDataState: 'OK',
  },
  {
    name: 'critical',
    title: 'Critical risk alert',
    summary: 'A critical Tailwatch alert is firing. The label "rule" says which.',
    severity: 'critical',
    query: `SELECT "firing" FROM (${alertStates()}) WHERE "firing" = 1 AND "severity" = 'critical'
      GROUP BY "rule", "symbol", "portfolio"`,
    windowSeconds: 60,
    when: ['gt', 0],
    pendingFor: '0s',
    noDataState: 'OK',
  },
];

const PIPELINE_RULES: readonly RuleSpec[] = [
  {
    name: 'heartbeat',
    title: 'No monitor is reporting',
    summary: 'No monitor has written a reading for over a minute, so risk figures are not being updated.',
    severity: 'critical',
    query: 'SELECT count("seconds") FROM "pipeline" WHERE $timeFilter',
    windowSeconds: 60,
    when: ['lt', 1],
    pendingFor: '1m',
    noDataState: 'Alerting',
  },
  {
    name: 'lag',
    title: 'The monitor is behind',
    summary: 'Over 10,000 messages have been waiting for five minutes, so risk figures are late.',
    severity: 'warning',
    query: 'SELECT max("lag") FROM "pipeline" WHERE $timeFilter GROUP BY "topic", "group"',
    windowSeconds: 60,
    when: ['gt', 10_000],
    pendingFor: '5m',
    noDataState: 'OK',
  },
  {
    name: 'writes',
    title: 'Writes to InfluxDB failed',
    summary: 'A monitor failed to write to InfluxDB in the last ten minutes.',
    severity: 'warning',
    query: 'SELECT sum("writeFailures") FROM "pipeline" WHERE $timeFilter GROUP BY "topic", "group"',
    windowSeconds: 600,
    when: ['gt', 0],
    pendingFor: '0s',
    noDataState: 'OK',
  },
];

const EXPRESSION = { type: '__expr__', uid: '__expr__' };

/** In the form of a provisioning file. The SDK's rule builder makes that of the HTTP API, which differs. */
function rule({ when: [type, limit], ...spec }: RuleSpec) {
  const reduce = new TypeReduceBuilder().refId('B').datasource(EXPRESSION).expression('A').reducer('last');
  const threshold = new TypeThresholdBuilder()
    .refId('C')
    .datasource(EXPRESSION)
    .expression('B')
    .conditions([{ evaluator: { type, params: [limit] } }]);
  return {
    uid: `tailwatch-${spec.name}`,
    title: spec.title,
    condition: 'C',
    data: [
      {
        refId: 'A',
        datasourceUid: DATASOURCE.uid,
        relativeTimeRange: { from: spec.windowSeconds, to: 0 },
        model: target(series(spec.query), 'A').build(),
      },
      { refId: 'B', datasourceUid: EXPRESSION.uid, model: reduce.build() },
      { refId: 'C', datasourceUid: EXPRESSION.uid, model: threshold.build() },
    ],
    for: spec.pendingFor,
    noDataState: spec.noDataState,
    execErrState: 'Error',
    labels: { service: 'tailwatch', severity: spec.severity },
    annotations: { summary: spec.summary },
  };
}

export function ruleGroups(folder: string) {
  return Object.entries({ Risk: RISK_RULES, Pipeline: PIPELINE_RULES }).map(([name, rules]) => ({
    orgId: 1,
    name,
    folder,
    interval: '30s',
    rules: rules.map(rule),
  }));
}
