import { AnnotationQueryBuilder } from '@grafana/grafana-foundation-sdk/dashboard';
import { type BoardSpec, LEVEL, SYMBOL } from './board';
import { DATASOURCE, extreme, NOT_WITHDRAWN, OF_SYMBOL, series, target, WARM, WARMING_UP } from './influxql';
import { chart } from './panels';
import { latestRisk, testedReturns } from './risk-panels';
import * as styles from './styles';

const peak = (field: string, as: string, from: string, where: string, beside?: string[]) =>
  extreme({ selector: 'top', field: `"${field}"`, as, from, where, beside });

const volatility = chart({
  title: 'Volatility per period',
  description: `The filtered standard deviation, without jumps, and its 90% credible band. The smoothed line uses later
    returns, so it ends earlier and is no forecast. Where periods crowd, each line keeps the highest. A model without
    particles has neither band nor smoothed line. ${styles.RETURN_NOTE}`,
  width: 24,
  height: 9,
  unit: styles.RETURN_UNIT,
  queries: [
    peak('volatility', 'Filtered', 'risk', `${OF_SYMBOL} AND ${WARM}`, [
      '"volatilityHigh" AS "90% band"',
      '"volatilityLow" AS "90% band, low"',
    ]),
    peak('volatility', 'Smoothed', 'smoothed', OF_SYMBOL),
    peak('volatility', 'Warming up', 'risk', `${OF_SYMBOL} AND ${WARMING_UP}`),
  ],
  styles: {
    Filtered: styles.line('blue', 2),
    '90% band': [
      ...styles.line('light-blue', 0),
      { id: 'custom.fillBelowTo', value: '90% band, low' },
      { id: 'custom.fillOpacity', value: 20 },
    ],
    '90% band, low': [...styles.line('light-blue', 0), ...styles.UNLISTED],
    Smoothed: styles.line('orange'),
    'Warming up': styles.dots('gray', 3),
  },
}).min(0);

const jumps = chart({
  title: 'Jump probability',
  description: `That a period's return held a jump: at the time, and as revised by later returns. Where periods crowd,
    the chart keeps the highest.`,
  width: 24,
  height: 7,
  unit: 'percentunit',
  queries: [
    peak('jumpProbability', 'Filtered', 'risk', `${OF_SYMBOL} AND ${WARM}`),
    peak('jumpProbability', 'Smoothed', 'smoothed', OF_SYMBOL),
    peak('jumpProbability', 'Warming up', 'risk', `${OF_SYMBOL} AND ${WARMING_UP}`),
  ],
  styles: { Filtered: styles.line('blue'), Smoothed: styles.dots('orange', 3), 'Warming up': styles.dots('gray', 3) },
})
  .min(0)
  .max(1);

/** Breaches are marked already. Grafana names an annotation's columns after the measurement and the field. */
const alertQuery = {
  ...series(`SELECT "rule", "message", "status" FROM "alert" WHERE ${OF_SYMBOL} AND "rule" != 'breach'
    AND ${NOT_WITHDRAWN} AND $timeFilter ORDER BY time DESC LIMIT 100`),
  alias: undefined,
  fromAnnotations: true,
  titleColumn: 'alert.rule',
  textColumn: 'alert.message',
  tagsColumn: 'alert.status',
};

const alerts = new AnnotationQueryBuilder()
  .name('Alerts')
  .datasource(DATASOURCE)
  .enable(true)
  .iconColor('yellow')
  .target(target(alertQuery, 'Alerts'));

export const INSTRUMENT: BoardSpec = {
  name: 'instrument',
  title: 'Tailwatch: instrument',
  description: "One symbol's returns, forecasts, volatility and jumps.",
  variables: [SYMBOL, LEVEL],
  annotations: [alerts],
  panels: [
    latestRisk({ title: 'Latest', width: 24, height: 4 }, `${OF_SYMBOL} AND $timeFilter`),
    testedReturns(),
    volatility,
    jumps,
  ],
};
