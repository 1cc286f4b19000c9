import type { About, SeriesView } from '../../../monitor/http/page/views';
import type { ParametersRecord, PoolRecord, PortfolioRecord } from '../../../monitor/records';
import { element } from '../dom';
import { exactPercent, FIGURE, orDash, type Unit, whole } from '../format';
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
  if (latest.type === 'portfolio') return [positionTable(latest, carried, about), forecasts];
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

function positionTable({ positions }: PortfolioRecord, carried: readonly string[], { level }: About): HTMLElement {
  const size = ({ contribution }: (typeof positions)[number]) => Math.abs(contribution?.[level] ?? 0);
  const rows = positions
    .toSorted((a, b) => size(b) - size(a))
    .slice(0, POSITIONS_SHOWN)
    .map((each) => [
      carried.includes(each.symbol) ? `${each.symbol} (carried)` : each.symbol,
      ...[each.amount, each.var?.[level], each.contribution?.[level]].map((value) => orDash(value, FIGURE.money)),
    ]);
  const caption =
    positions.length > rows.length ? `The ${rows.length} largest of ${whole(positions.length)} positions` : 'Positions';
  return table(caption, rows, ['Symbol', 'Amount', 'VaR alone', 'Part of ES']);
}
