import * as barchart from '@grafana/grafana-foundation-sdk/barchart';
import * as common from '@grafana/grafana-foundation-sdk/common';
import { ThresholdsConfigBuilder, ThresholdsMode } from '@grafana/grafana-foundation-sdk/dashboard';
import type { PoolRecord } from '../../monitor/records';
import { type BoardSpec, LEVEL, SYMBOL } from './board';
import { atLevel, BUCKET, extreme, OF_SYMBOL, series, WARM } from './influxql';
import { chart, described, figures } from './panels';
import * as styles from './styles';

const SCORED = `${OF_SYMBOL} AND ${WARM}`;

const lastInBucket = (from: string, columns: string) =>
  series(`SELECT ${columns} FROM "${from}" WHERE ${OF_SYMBOL} AND $timeFilter GROUP BY ${BUCKET} fill(none)`);

const record = figures({
  title: 'Record of $symbol in the time range',
  description: `Forecasts tested after the warm-up, and how many were breached. The rate should be near 100% less the
    level: 1% at 99. A few hundred periods say little; \`tailwatch backtest\` gives the tests.`,
  width: 24,
  unit: 'locale',
  queries: [
    series(`SELECT count(${atLevel('breach')}) AS "Periods", sum(${atLevel('breach')}) AS "Breaches",
      mean(${atLevel('breach')}) AS "Breach rate" FROM "risk" WHERE ${SCORED} AND $timeFilter`),
  ],
  styles: { 'Breach rate': styles.inUnit('percentunit', 2) },
}).noValue('No data past the warm-up');

const coverage = chart({
  title: 'Rolling coverage',
  description: `Breaches in the last 250 periods, or in as many as have passed since the warm-up. A sound model averages
    2.5 at 99, 6.25 at 97_5 and 12.5 at 95. Where periods crowd, the chart keeps the most.`,
  width: 12,
  unit: 'none',
  queries: [
    extreme({
      selector: 'top',
      field: atLevel('rollingBreaches'),
      as: 'Breaches',
      beside: [`${atLevel('trafficLight')} AS "Light"`],
      from: 'risk',
      where: OF_SYMBOL,
    }),
  ],
  styles: {
    Breaches: styles.line('blue', 2),
    Light: [
      ...styles.line('gray'),
      // Grafana puts series with the same unit on one axis.
      ...styles.inUnit('short', 0),
      { id: 'mappings', value: [styles.LIGHTS] },
      { id: 'max', value: 2 },
      { id: 'custom.axisPlacement', value: 'right' },
    ],
  },
})
  .lineInterpolation(common.LineInterpolation.StepAfter)
  .decimals(0)
  .min(0);

const BINS = Array.from({ length: 10 }, (_, bin) => bin);

/** 1 if the PIT has reached this bin, and otherwise 0. InfluxQL can group by neither value nor condition. */
const reached = (bin: number) =>
  bin === 0 ? '1' : bin === BINS.length ? '0' : `floor("pit" + ${(BINS.length - bin) / BINS.length})`;

const pit = described(new barchart.PanelBuilder(), {
  title: 'PIT histogram',
  description: `Where returns fell in their own forecast distributions, after the warm-up. A sound model puts a tenth in
    each bin. High ends mean forecasts that are too narrow; a high middle, too wide.`,
  width: 12,
  queries: [
    series(`SELECT ${BINS.map((bin) => `mean("bin${bin}") AS "${10 * bin}-${10 * bin + 10}%"`).join(', ')} FROM (
      SELECT ${BINS.map((bin) => `${reached(bin)} - ${reached(bin + 1)} AS "bin${bin}"`).join(', ')}
      FROM "risk" WHERE ${SCORED} AND $timeFilter)`),
  ],
})
  .withTransformation({ id: 'reduce', options: { reducers: ['lastNotNull'] } })
  .overrideByFieldType('number', [...styles.heading('Share'), ...styles.colored('blue')])
  .xField('Field')
  .unit('percentunit')
  .min(0)
  .thresholds(
    new ThresholdsConfigBuilder().mode(ThresholdsMode.Absolute).steps([
      { value: null, color: 'transparent' },
      { value: 1 / BINS.length, color: 'orange' },
    ]),
  )
  .thresholdsStyle(new common.GraphThresholdsStyleConfigBuilder().mode(common.GraphThresholdsStyleMode.Dashed));

const MEMBERS: Record<keyof PoolRecord['weights'], string> = {
  filter: 'Particle filter',
  garch: 'GARCH',
  steadyEgarch: 'Steady EGARCH',
  nimbleEgarch: 'Nimble EGARCH',
};

const pool = chart({
  title: 'Pool weights',
  description: "Each member's share of the forecast. A named `--model` runs alone, and has no pool.",
  width: 12,
  unit: 'percentunit',
  queries: [
    lastInBucket(
      'pool',
      Object.entries(MEMBERS)
        .map(([field, name]) => `last("${field}") AS "${name}"`)
        .join(', '),
    ),
  ],
})
  .stacking(new common.StackingConfigBuilder().mode(common.StackingMode.Normal))
  .fillOpacity(60)
  .min(0)
  .max(1);

const sampleSize = chart({
  title: 'Effective sample size',
  description: `In particles; at most about three quarters of them. Near 1, a return surprised the model and its
    estimates are poor. Where periods crowd, the chart keeps the lowest.`,
  width: 12,
  unit: 'none',
  queries: [extreme({ selector: 'bottom', field: '"ess"', as: 'Particles', from: 'risk', where: OF_SYMBOL })],
  styles: { Particles: styles.line('blue') },
}).min(0);

const parameter = (title: string, unit: string, columns: string, description: string) =>
  chart({ title, description, unit, width: 8, height: 7, queries: [lastInBucket('parameters', columns)] });

const parameters = [
  parameter(
    'Typical volatility',
    styles.RETURN_UNIT,
    'exp(last("theta") / 2) AS "exp(theta / 2)"',
    `The volatility per period that the filter reverts to. ${styles.RETURN_NOTE}`,
  ),
  parameter(
    'Volatility dynamics',
    'none',
    'last("kappa") AS "kappa", last("sigma") AS "sigma"',
    'Per period: how fast the log variance reverts (kappa), and the standard deviation of its shocks (sigma).',
  ),
  parameter(
    'Leverage',
    'none',
    'last("rho") AS "rho"',
    'The correlation of a return with the next shock to volatility. Below zero, losses raise volatility.',
  ),
  parameter('Jump rate', 'percentunit', 'last("jumpRate") AS "jumpRate"', 'The chance of a jump in one period.'),
  parameter(
    'Jump size',
    styles.RETURN_UNIT,
    'last("jumpMean") AS "jumpMean", last("jumpSd") AS "jumpSd"',
    `The mean and the standard deviation of a jump. ${styles.RETURN_NOTE}`,
  ),
  parameter(
    'Drift',
    styles.RETURN_UNIT,
    'last("mu") AS "mu"',
    `The mean return of a period without a jump. ${styles.RETURN_NOTE}`,
  ),
];

export const MODEL_HEALTH: BoardSpec = {
  name: 'model-health',
  title: 'Tailwatch: model health',
  description: "Whether one symbol's forecasts hold, and what its model has learned.",
  variables: [SYMBOL, LEVEL],
  panels: [record, coverage, pit, pool, sampleSize, ...parameters],
};
