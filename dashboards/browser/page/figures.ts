import type { About, SeriesView } from '../../../monitor/http/page/views';
import type { PortfolioRecord, RiskRecord } from '../../../monitor/records';
import { element } from '../dom';
import { BRIEF, exactPercent, orDash, probability, shortTime, type Unit, whole } from '../format';

type Latest = SeriesView['latest'];

/** A holiday can carry thousands of positions at once. */
const SYMBOLS_NAMED = 10;

/** The tiles above the charts. */
export function figuresOf(latest: Latest, { level }: About, unit: Unit): HTMLElement[] {
  const figure = BRIEF[unit];
  const [next, coverage] = [latest.next?.[level], latest.coverage?.[level]];
  const tested = coverage && latest.tested?.[level];
  const [scope, mark] = scopeOf(latest);
  const tiles = [
    tile(`${exactPercent(level)} VaR`, orDash(next?.var, figure), scope, mark),
    tile('Expected shortfall', orDash(next?.es, figure), scope, mark),
    tile('Std. deviation', orDash(latest.nextSd, figure), scope, mark),
    tile(
      { percent: 'Last return', money: 'Last profit', plain: 'Last change' }[unit],
      orDash(latest.type === 'risk' ? latest.return : latest.pnl, figure),
      tested ? `${tested.breach ? 'breached' : 'within'} ${figure(tested.var)}` : 'not tested',
      tested?.breach ? 'red' : '',
    ),
  ];
  if (latest.type === 'portfolio') tiles.push(tile('Scenarios', whole(latest.scenarios), 'of joint history'));
  else if (latest.jumpProbability !== null)
    tiles.push(tile('Jump probability', probability(latest.jumpProbability), 'last return'));
  const count = coverage ? `${coverage.breaches} in ${coverage.observations}` : '–';
  return [
    ...tiles,
    tile('Breaches', count, coverage ? `${coverage.trafficLight} light` : 'not tested', coverage?.trafficLight),
    ...(latest.type === 'portfolio' ? exposureTiles(latest) : []),
  ];
}

function tile(title: string, value: string, note: string, mark = ''): HTMLElement {
  return element(
    'div',
    { class: mark },
    element('dt', {}, title),
    element('dd', {}, value),
    element('dd', { class: 'aside' }, note),
  );
}

/** The note under a VaR, and its colour. */
function scopeOf(latest: Latest): [string, string] {
  if (latest.type === 'risk') return ['next period', ''];
  const { excluded, standIns } = latest;
  if (excluded.length > 0) return [`partial: ${whole(excluded.length)} left out`, 'yellow'];
  return [
    standIns.length > 0 ? `with ${whole(standIns.length)} stand-in${standIns.length > 1 ? 's' : ''}` : 'next period',
    '',
  ];
}

function exposureTiles({ value, gross, net, currency, limitUsed, excluded }: PortfolioRecord): HTMLElement[] {
  const tiles = [
    tile('Value', BRIEF.money(value), currency === null ? 'of the positions' : `in ${currency}`),
    tile('Gross', BRIEF.money(gross), 'longs and shorts'),
    tile('Net', BRIEF.money(net), 'longs less shorts'),
  ];
  if (limitUsed === null) return tiles;
  const isPartial = excluded.length > 0;
  const mark = limitUsed > 1 ? 'red' : isPartial ? 'yellow' : '';
  return [
    ...tiles,
    tile('Limit in use', `${(100 * limitUsed).toFixed(1)}%`, isPartial ? 'by a partial VaR' : 'by the VaR', mark),
  ];
}

/** Why the figures must not be taken at their word, if so. */
export function cautionOf({ latest, standing, carried }: SeriesView, about: About, stale: boolean): string {
  if (standing === 'withdrawn') return 'The latest figures have been withdrawn. New ones come with the next period.';
  const cautions = [
    stale && `Stale: these figures are from ${shortTime(latest.time)}, and other series have moved on.`,
    ...(latest.type === 'risk'
      ? [roughnessOf(latest)]
      : [shortageOf(latest, about), exclusionOf(latest), standInsOf(latest)]),
    carried.length > 0 && `Carried at the last price, with no return in this period: ${listed(carried)}.`,
  ];
  return cautions.filter(Boolean).join(' ');
}

function roughnessOf({ next, warmingUp }: RiskRecord): string {
  if (!next) return 'No forecast: the price has not moved yet.';
  return warmingUp ? 'Warming up: these figures are rough until there have been 100 returns.' : '';
}

function shortageOf({ next, warmingUp, scenarios }: PortfolioRecord, about: About): string {
  if (warmingUp || next?.[about.level]) return '';
  const { needed, kept } = about.scenarios;
  const held = needed > kept ? `only ${whole(kept)} are ever kept` : `there are ${whole(scenarios)}`;
  const others = next ? ' Lower levels are under Model health.' : '';
  return `No ${exactPercent(about.level)} VaR or ES: that level takes ${whole(needed)} scenarios of joint history, and ${held}.${others}`;
}

function exclusionOf({ excluded }: PortfolioRecord): string {
  return excluded.length > 0 ? `These figures leave out ${excluded.join(', ')}: too little history, or none.` : '';
}

function standInsOf({ standIns }: PortfolioRecord): string {
  return standIns.length > 0
    ? `These figures have a cautious stand-in for ${listed(standIns)}: too little history.`
    : '';
}

function listed(symbols: readonly string[]): string {
  const more = symbols.length - SYMBOLS_NAMED;
  return symbols.slice(0, SYMBOLS_NAMED).join(', ') + (more > 0 ? ` and ${whole(more)} more` : '');
}
