import type { About, SeriesView } from '../../../monitor/page/views';
import { element } from '../dom';
import { BRIEF, exactPercent, orDash, probability, shortTime, type Unit, whole } from '../format';

type Latest = SeriesView['latest'];

/** The tiles above the charts. */
export function figuresOf(latest: Latest, { level, particles }: About, unit: Unit): HTMLElement[] {
  const figure = BRIEF[unit];
  const [next, coverage] = [latest.next?.[level], latest.coverage?.[level]];
  const tested = coverage && latest.tested?.[level];
  const tile = (title: string, value: string, note: string, mark = '') =>
    element(
      'div',
      { class: mark },
      element('dt', {}, title),
      element('dd', {}, value),
      element('dd', { class: 'aside' }, note),
    );
  const tiles = [
    tile(`${exactPercent(level)} VaR`, orDash(next?.var, figure), 'next period'),
    tile('Expected shortfall', orDash(next?.es, figure), 'next period'),
    tile(
      { percent: 'Last return', money: 'Last profit', plain: 'Last change' }[unit],
      orDash(latest.type === 'risk' ? latest.return : latest.pnl, figure),
      tested ? `${tested.breach ? 'breached' : 'within'} ${figure(tested.var)}` : 'not tested',
      tested?.breach ? 'red' : '',
    ),
  ];
  if (latest.type === 'portfolio') tiles.push(tile('Scenarios', whole(latest.scenarios), 'of joint history'));
  else {
    tiles.push(
      tile('Volatility a year', next ? figure(latest.volatilityAnnual) : '–', `${figure(latest.volatility)} a period`),
    );
    if (particles !== null) tiles.push(tile('Jump probability', probability(latest.jumpProbability), 'last return'));
  }
  const count = coverage ? `${coverage.breaches} in ${coverage.observations}` : '–';
  return [
    ...tiles,
    tile('Breaches', count, coverage ? `${coverage.trafficLight} light` : 'not tested', coverage?.trafficLight),
  ];
}

/** Why the figures must not be taken at their word, if so. */
export function cautionOf(latest: Latest, stale: boolean): string {
  const age = stale ? `Stale: these figures are from ${shortTime(latest.time)}, and other series have moved on.` : '';
  return `${age} ${roughnessOf(latest)}`.trim();
}

function roughnessOf(latest: Latest): string {
  if (latest.type === 'portfolio') {
    return latest.excluded.length > 0
      ? `These figures leave out ${latest.excluded.join(', ')}: too little history, or none.`
      : '';
  }
  if (!latest.next) return 'No forecast: the price has not moved yet.';
  return latest.warmingUp ? 'Warming up: these figures are rough until there have been 100 returns.' : '';
}
