import type { About, SeriesView } from '../../../monitor/http/page/views';
import type { ParametersRecord, PoolRecord, PortfolioRecord } from '../../../monitor/records';
import { element } from '../dom';
import { exactPercent, FIGURE, orDash, quantity, type Unit, whole } from '../format';
import { pitHistogram } from '../histogram';

const POSITIONS_SHOWN = 25;

const MEMBERS: PoolTitles = {
  filter: 'Particle filter',
  garch: 'GARCH',
  steadyEgarch: 'Steady EGARCH',
  nimbleEgarch: 'Nimble EGARCH',
};
type PoolTitles = Record<keyof PoolRecord['weights'], string>;

/** What is known of a series' model now. */
export function tablesOf(
  { latest, carried, pits, pool, parameters }: SeriesView,
  about: About,
  unit: Unit,
): HTMLElement[] {
  const forecasts = forecastTable(latest, unit);
  if (latest.type === 'portfolio')
    return [
      positionTable(latest, carried, about),
      ...(latest.children.length > 0 ? [childTable(latest, about)] : []),
      forecasts,
      pitHistogram(pits),
    ];
  return [
    pitHistogram(pits),
    forecasts,
    ...(pool ? [poolTable(pool)] : []),
    ...(parameters ? [parameterTable(parameters)] : []),
  ];
}

function table(caption: string, rows: readonly (readonly (Node | string)[])[], head?: readonly string[]): HTMLElement {
  return element(
    'table',
    {},
    element('caption', {}, caption),
    head && element('tr', {}, ...head.map((title) => element('th', { scope: 'col' }, title))),
    ...rows.map(([name, ...cells]) =>
      element('tr', {}, element('th', { scope: 'row' }, name), ...cells.map((cell) => element('td', {}, cell))),
    ),
  );
}

function forecastTable({ next, coverage }: SeriesView['latest'], unit: Unit): HTMLElement {
  const rows = Object.entries(next ?? {}).map(([level, risk]) => {
    const counts = coverage?.[level];
    const expected = counts && (counts.observations * (1 - Number(level))).toFixed(1);
    return [
      exactPercent(Number(level)),
      FIGURE[unit](risk.var),
      FIGURE[unit](risk.es),
      orDash(counts?.breaches, whole),
      expected ?? '–',
    ];
  });
  return table('Every level', rows, ['Level', 'Next VaR', 'Next ES', 'Breaches', 'Expected']);
}

function poolTable({ weights }: PoolRecord): HTMLElement {
  const rows = Object.entries(weights).map(([name, weight]) => [
    MEMBERS[name as keyof PoolTitles],
    element('meter', { value: String(weight) }),
    `${whole(100 * weight)}%`,
  ]);
  return table('Weights in the forecast', rows);
}

function parameterTable(record: ParametersRecord): HTMLElement {
  const cells = Object.entries(record).flatMap(([name, value]) =>
    typeof value === 'number' ? [[name, FIGURE.plain(value)]] : [],
  );
  const half = Math.ceil(cells.length / 2);
  const rows = cells.slice(0, half).map((cell, i) => [...cell, ...(cells.at(half + i) ?? [])]);
  const made = table(`Parameters of ${record.model}`, rows);
  made.className = 'pairs';
  return made;
}

/** Those that the figures leave out come first, since they have no contribution to be ranked by. */
function positionTable(record: PortfolioRecord, carried: readonly string[], { level }: About): HTMLElement {
  const { positions, currency } = record;
  const notes = new Map([
    ...carried.map((symbol) => [symbol, 'carried'] as const),
    ...record.standIns.map((symbol) => [symbol, 'stand-in'] as const),
    ...record.excluded.map((symbol) => [symbol, 'left out'] as const),
  ]);
  const size = ({ symbol, contribution }: (typeof positions)[number]) =>
    notes.get(symbol) === 'left out' ? Number.MAX_VALUE : Math.abs(contribution?.[level] ?? 0);
  const hasQuantities = positions.some((each) => each.quantity !== null);
  const rows = positions
    .toSorted((a, b) => size(b) - size(a))
    .slice(0, POSITIONS_SHOWN)
    .map((each) => [
      notes.has(each.symbol) ? `${each.symbol} (${notes.get(each.symbol)})` : each.symbol,
      ...(hasQuantities ? [orDash(each.quantity, quantity)] : []),
      ...[each.amount, each.var?.[level], each.contribution?.[level]].map((value) => orDash(value, FIGURE.money)),
    ]);
  const which =
    positions.length > rows.length ? `The ${rows.length} largest of ${whole(positions.length)} positions` : 'Positions';
  const head = ['Symbol', ...(hasQuantities ? ['Quantity'] : []), 'Amount', 'VaR alone', 'Part of ES'];
  return table(inCurrency(which, currency), rows, head);
}

function childTable({ children, currency }: PortfolioRecord, { level }: About): HTMLElement {
  const rows = children.map(({ portfolio, value, gross, net, contribution }) => [
    portfolio,
    ...[value, gross, net, contribution?.[level]].map((each) => orDash(each, FIGURE.money)),
  ]);
  return table(inCurrency('Children', currency), rows, ['Portfolio', 'Value', 'Gross', 'Net', 'Part of ES']);
}

function inCurrency(caption: string, currency: string | null): string {
  return currency === null ? caption : `${caption}, in ${currency}`;
}
