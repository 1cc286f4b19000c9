import { atLevel, extreme, OF_SYMBOL, rows, WARM, WARMING_UP } from './influxql';
import { chart, listing, type PanelSpec } from './panels';
import * as styles from './styles';

type Placing = Pick<PanelSpec, 'title' | 'width' | 'height'>;

/** Each symbol's latest record. With a single selector, InfluxDB takes every column from the same point. */
export function latestRisk(placing: Placing, where: string) {
  const percent = styles.inUnit(styles.RETURN_UNIT);
  return listing({
    ...placing,
    description: `Each row is a symbol's last record in the time range; "As of" is its age. VaR and ES are losses
      forecast for that symbol's next period, so compare symbols with different periods by annual volatility. Do not
      rely on one that is warming up. ${styles.RETURN_NOTE}`,
    queries: [
      rows(`SELECT last("return") AS "Return", "warmingUp" AS "Model", "isChange" AS "Unit", ${atLevel('nextVar')} AS "Next VaR",
        ${atLevel('nextEs')} AS "Next ES", "volatilityAnnual" AS "Annual volatility",
        "jumpProbability" AS "Jump probability", ${atLevel('trafficLight')} AS "Light"
        FROM "risk" WHERE ${where} GROUP BY "symbol"`),
    ],
    columns: {
      symbol: styles.SYMBOL_LINK,
      Time: styles.AGE,
      Model: styles.WARM_UP,
      Unit: styles.KIND_OF_RETURN,
      'Next VaR': percent,
      'Next ES': percent,
      'Annual volatility': percent,
      Return: percent,
      'Jump probability': styles.inUnit('percentunit', 0),
      Light: styles.TRAFFIC_LIGHT,
    },
    sortBy: 'Next VaR',
  });
}

interface Outcomes extends Placing {
  readonly from: 'risk' | 'portfolio';
  readonly field: '"return"' | '"pnl"';
  readonly where: string;
  readonly unit: string;
  readonly note: string;
}

/** Outcomes against the forecasts that they were tested on. Nothing is averaged. */
export function testedOutcomes({ from, field, where, note, ...placing }: Outcomes) {
  const pick = (selector: 'top' | 'bottom', as: string, condition: string, beside: string[] = []) =>
    extreme({ selector, field, as, beside, from, where: `${where} AND ${condition}` });
  const loss = (name: string, as: string) => `${atLevel(name)} * -1 AS "${as}"`;
  return chart({
    ...placing,
    description: `VaR and ES are those forecast before each period, drawn below zero. Where periods crowd, the chart
      keeps the lowest with its own VaR and ES, the highest, and the deepest breach with the VaR that it broke.
      ${note}`,
    queries: [
      pick('bottom', 'Lowest', WARM, [loss('testedVar', 'VaR'), loss('testedEs', 'ES')]),
      pick('top', 'Highest', WARM),
      pick('bottom', 'Breach', `${WARM} AND ${atLevel('breach')} = 1`, [loss('testedVar', 'VaR broken')]),
      ...(from === 'risk'
        ? [pick('bottom', 'Warming up', WARMING_UP), pick('top', 'Warming up, highest', WARMING_UP)]
        : []),
    ],
    styles: {
      Lowest: styles.dots('blue', 3),
      Highest: styles.dots('blue', 3),
      VaR: styles.line('orange'),
      ES: styles.line('purple'),
      Breach: styles.dots('red', 8),
      'VaR broken': [...styles.dots('orange', 4), ...styles.UNLISTED],
      ...(from === 'risk' && {
        'Warming up': styles.dots('gray', 3),
        'Warming up, highest': [...styles.dots('gray', 3), ...styles.UNLISTED],
      }),
    },
  });
}

export function testedReturns() {
  return testedOutcomes({
    title: 'Returns of $symbol against VaR and ES',
    width: 24,
    height: 11,
    from: 'risk',
    field: '"return"',
    where: OF_SYMBOL,
    unit: styles.RETURN_UNIT,
    note: `Returns in a warm-up are grey, and are not judged. ${styles.RETURN_NOTE}`,
  });
}
