import { BigValueTextMode, GraphDrawStyle } from '@grafana/grafana-foundation-sdk/common';
import { type BoardSpec, LEVEL, PORTFOLIO, SYMBOL } from './board';
import { alertStates, atLevel, BUCKET, rows, series, WARM, WARMING_UP } from './influxql';
import { chart, figures, listing } from './panels';
import { PORTFOLIO_PANELS } from './portfolio-panels';
import { latestRisk, testedReturns } from './risk-panels';
import * as styles from './styles';

/** Selected by the return, which every record has: the last light alone could date from before a new warm-up. */
const LATEST = `SELECT last("return") AS "return", "warmingUp", ${atLevel('trafficLight')} AS "light"
  FROM "risk" WHERE $timeFilter GROUP BY "symbol"`;

/** With no start, because an alert may have begun before the time range. */
const ALERT_STATES = alertStates('time <= ${__to}ms');

const symbols = figures({
  title: 'Symbols',
  description: 'Symbols with a return in the time range, and those of them that were still warming up at their last.',
  width: 7,
  unit: 'locale',
  queries: [
    series(`SELECT count("return") AS "Reporting" FROM (${LATEST})`),
    series(`SELECT count("return") AS "Warming up" FROM (${LATEST}) WHERE ${WARMING_UP}`),
  ],
  styles: { 'Warming up': styles.warning('orange') },
}).textMode(BigValueTextMode.ValueAndName);

const lights = figures({
  title: 'Traffic lights',
  description: `Symbols by the Basel zone of their last 250 periods, at their last record in the time range. Red means
    too many breaches to trust the VaR. A symbol that is warming up has no light.`,
  width: 9,
  unit: 'locale',
  // InfluxQL has no conditionals. Each product is 1 for its own light among 0, 1 and 2, and 0 for the other two.
  queries: [
    series(`SELECT sum("green") AS "Green", sum("yellow") AS "Yellow", sum("red") AS "Red" FROM (
      SELECT ("light" - 1) * ("light" - 2) / 2 AS "green", "light" * (2 - "light") AS "yellow",
      "light" * ("light" - 1) / 2 AS "red" FROM (${LATEST}))`),
  ],
  styles: { Green: styles.warning('green'), Yellow: styles.warning('yellow'), Red: styles.warning('red') },
});

const breachCount = figures({
  title: 'Breaches',
  description: 'Returns in the time range that lost more than their VaR, over all symbols. Warm-ups are left out.',
  width: 4,
  unit: 'locale',
  queries: [series(`SELECT sum(${atLevel('breach')}) AS "Breaches" FROM "risk" WHERE ${WARM} AND $timeFilter`)],
});

const alertCount = figures({
  title: 'Alerts firing',
  description: 'Lasting alerts that had not been resolved by the end of the time range, whenever they began.',
  width: 4,
  unit: 'locale',
  queries: [series(`SELECT sum("firing") AS "Firing" FROM (${ALERT_STATES})`)],
  styles: { Firing: styles.warning('red') },
}).noValue('None recorded');

const firing = listing({
  title: 'Firing alerts',
  description: `Lasting alerts that had not been resolved by the end of the time range, whenever they began. The message
    has the figures of that beginning.`,
  width: 24,
  height: 6,
  queries: [
    rows(`SELECT "severity", "message" FROM (${ALERT_STATES}) WHERE "firing" = 1
      GROUP BY "rule", "symbol", "portfolio"`),
  ],
  columns: {
    Time: styles.heading('Since'),
    severity: [...styles.heading('Severity'), ...styles.SEVERITY],
    rule: styles.heading('Rule'),
    symbol: styles.SYMBOL_LINK,
    portfolio: styles.heading('Portfolio'),
    message: [...styles.heading('Message'), { id: 'custom.minWidth', value: 520 }],
  },
  sortBy: 'Since',
});

const breachChart = chart({
  title: 'Breaches over time',
  description: 'Breaches over all symbols that are past their warm-up. A tall bar is a loss that many of them shared.',
  width: 12,
  unit: 'locale',
  queries: [
    series(`SELECT sum(${atLevel('breach')}) AS "Breaches" FROM "risk"
      WHERE ${atLevel('breach')} = 1 AND ${WARM} AND $timeFilter GROUP BY ${BUCKET} fill(none)`),
  ],
  styles: { Breaches: styles.colored('red') },
})
  .noValue('None recorded')
  .maxDataPoints(120)
  .drawStyle(GraphDrawStyle.Bars)
  .fillOpacity(80)
  .min(0);

const breachList = listing({
  title: 'Latest breaches',
  description: `The last 200 in the time range, each with the VaR and ES forecast before it. ${styles.RETURN_NOTE}`,
  width: 12,
  queries: [
    rows(`SELECT "symbol", "return" AS "Return", ${atLevel('testedVar')} AS "VaR", ${atLevel('testedEs')} AS "ES"
      FROM "risk" WHERE ${atLevel('breach')} = 1 AND ${WARM} AND $timeFilter ORDER BY time DESC LIMIT 200`),
  ],
  columns: {
    Time: [],
    symbol: styles.SYMBOL_LINK,
    Return: styles.inUnit(styles.RETURN_UNIT),
    VaR: styles.inUnit(styles.RETURN_UNIT),
    ES: styles.inUnit(styles.RETURN_UNIT),
  },
  sortBy: 'Time',
});

export const OVERVIEW: BoardSpec = {
  name: 'overview',
  title: 'Tailwatch: overview',
  description: 'Where the risk is: every symbol, the alerts and the portfolios.',
  variables: [SYMBOL, LEVEL, PORTFOLIO],
  panels: [
    ...[symbols, lights, breachCount, alertCount],
    firing,
    latestRisk({ title: 'Symbols by risk', width: 24, height: 12 }, '$timeFilter'),
    ...[breachChart, breachList],
    ...PORTFOLIO_PANELS,
    testedReturns(),
  ],
};
