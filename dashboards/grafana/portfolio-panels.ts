import { atLevel, extreme, OF_PORTFOLIO, rows } from './influxql';
import { chart, listing } from './panels';
import { testedOutcomes } from './risk-panels';
import * as styles from './styles';

const MONEY = styles.inUnit(styles.MONEY_UNIT, 0);
const CONTRIBUTION = [...MONEY, { id: 'noValue', value: 'Not in the ES' }];

/** What a period and a revaluation both say, beside the count of excluded positions that selects the point. */
const STANDING = `last("excluded") AS "Excluded", "standIns" AS "Stand-ins", "warmingUp" AS "Model",
  ${atLevel('nextVar')} AS "Next VaR", ${atLevel('nextEs')} AS "Next ES", "limitUsed" AS "Limit in use",
  "value" AS "Value", "gross" AS "Gross", "net" AS "Net"`;

const STANDING_COLUMNS = {
  portfolio: styles.heading('Portfolio'),
  Time: styles.AGE,
  Model: styles.WARM_UP,
  'Next VaR': MONEY,
  'Next ES': MONEY,
  Excluded: [...styles.warning('red'), ...styles.COLORED_TEXT],
  'Stand-ins': [...styles.warning('orange'), ...styles.COLORED_TEXT],
  'Limit in use': [...styles.inUnit('percentunit', 0), ...styles.warning('red'), ...styles.COLORED_TEXT],
  Value: MONEY,
  Gross: MONEY,
  Net: MONEY,
};

const portfolios = listing({
  title: 'Portfolios',
  description: `Each portfolio's last period in the time range, in its currency. The risk of excluded positions is NOT in
    its VaR or ES. A stand-in is a cautious figure for a position with little history. Carried positions had no return in
    the period. Trades since then are in the next table.`,
  width: 24,
  height: 5,
  queries: [
    rows(`SELECT ${STANDING}, "carried" AS "Carried", "pnl" AS "Profit", ${atLevel('trafficLight')} AS "Light"
      FROM "portfolio" WHERE $timeFilter GROUP BY "portfolio"`),
  ],
  columns: {
    ...STANDING_COLUMNS,
    Profit: MONEY,
    Carried: [...styles.warning('orange'), ...styles.COLORED_TEXT],
    Light: styles.TRAFFIC_LIGHT,
  },
  sortBy: 'Next VaR',
});

const revaluations = listing({
  title: 'Latest revaluations',
  description: `Each portfolio's figures after its last trade or change of config in the time range. Where it is newer than the portfolio's last period,
    these are the current figures.`,
  width: 24,
  height: 5,
  queries: [rows(`SELECT ${STANDING} FROM "revaluation" WHERE $timeFilter GROUP BY "portfolio"`)],
  columns: STANDING_COLUMNS,
  sortBy: 'As of',
});

const profit = testedOutcomes({
  title: 'Profit of $portfolio against VaR and ES',
  width: 12,
  height: 10,
  from: 'portfolio',
  field: '"pnl"',
  where: OF_PORTFOLIO,
  unit: styles.MONEY_UNIT,
  note: 'In money.',
}).decimals(0);

const contributions = listing({
  title: 'Contributions to the ES of $portfolio',
  description: `In money. Contributions of the same age add up to the portfolio's next ES, and a hedge's is negative.
    An older row is a position that has been removed. "Own VaR" is that of the position alone.`,
  width: 12,
  height: 10,
  queries: [
    rows(`SELECT last("amount") AS "Amount", "quantity" AS "Quantity", ${atLevel('contribution')} AS "Contribution",
      ${atLevel('var')} AS "Own VaR" FROM "position" WHERE ${OF_PORTFOLIO} AND $timeFilter GROUP BY "symbol"`),
  ],
  columns: {
    symbol: styles.SYMBOL_LINK,
    Time: styles.AGE,
    Quantity: styles.inUnit('locale'),
    Amount: MONEY,
    Contribution: CONTRIBUTION,
    'Own VaR': MONEY,
  },
  sortBy: 'Contribution',
});

const peak = (from: string, as: string, beside?: string[]) =>
  extreme({ selector: 'top', field: '"gross"', as, beside, from, where: OF_PORTFOLIO });

const exposure = chart({
  title: 'Exposure of $portfolio',
  description: `In money. Gross is the longs and the shorts together, and net is the longs less the shorts. Where periods
    crowd, the chart keeps the highest gross with its own net.`,
  width: 12,
  unit: styles.MONEY_UNIT,
  queries: [peak('portfolio', 'Gross', ['"net" AS "Net"']), peak('revaluation', 'Gross, revalued')],
  styles: { Gross: styles.line('blue'), Net: styles.line('purple'), 'Gross, revalued': styles.dots('blue', 5) },
}).decimals(0);

const children = listing({
  title: 'Children of $portfolio',
  description: `The portfolios within it, in its currency, each with its part of its next ES. An older row is a child that
    has been removed.`,
  width: 12,
  queries: [
    rows(`SELECT last("value") AS "Value", "gross" AS "Gross", "net" AS "Net", ${atLevel('contribution')} AS "Contribution"
      FROM "child" WHERE ${OF_PORTFOLIO} AND $timeFilter GROUP BY "child"`),
  ],
  columns: {
    child: styles.heading('Child'),
    Time: styles.AGE,
    Value: MONEY,
    Gross: MONEY,
    Net: MONEY,
    Contribution: CONTRIBUTION,
  },
  sortBy: 'Contribution',
});

export const PORTFOLIO_PANELS = [portfolios, revaluations, ...[profit, contributions], ...[exposure, children]];
