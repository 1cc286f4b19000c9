import type { About, SeriesView } from '../../../monitor/http/page/views';
import type { PortfolioRecord, RiskRecord } from '../../../monitor/records';
import { element } from '../dom';
import { BRIEF, exactPercent, orDash, probability, shortTime, type Unit, whole } from '../format';

type Latest = SeriesView['latest'];

/** A holiday can carry thousands of positions at once. */
const CARRIED_NAMED = 10;

/** The tiles above the charts. */
export function figuresOf(latest: Latest, { level }: About, unit: Unit): HTMLElement[] {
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
    if (latest.jumpProbability !== null)
      tiles.push(tile('Jump probability', probability(latest.jumpProbability), 'last return'));
  }
  const count = coverage ? `${coverage.breaches} in ${coverage.observations}` : '–';
  return [
    ...tiles,
    tile('Breaches', count, coverage ? `${coverage.trafficLight} light` : 'not tested', coverage?.trafficLight),
  ];
}

/** Why the figures must not be taken at their word, if so. */
export function cautionOf({ latest, carried }: SeriesView, about: About, stale: boolean): string {
  const cautions = [
    stale && `Stale: these figures are from ${shortTime(latest.time)}, and other series have moved on.`,
    ...(latest.type === 'risk' ? [roughnessOf(latest)] : [shortageOf(latest, about), exclusionOf(latest)]),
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

function listed(symbols: readonly string[]): string {
  const more = symbols.length - CARRIED_NAMED;
  return symbols.slice(0, CARRIED_NAMED).join(', ') + (more > 0 ? ` and ${whole(more)} more` : '');
}
