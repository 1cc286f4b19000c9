import type { Update } from '../../../monitor/http/page/views';
import type { AlertRecord } from '../../../monitor/records';
import { byId, element, setText } from '../dom';
import { shortTime, whole } from '../format';
import { keyOf } from './series-name';

const ALERTS_SHOWN = 200;

/** The alerts that are firing, and then the latest of the others. Each links to its subject. */
export class AlertFeed {
  private readonly list = byId('feed');
  private firing: readonly AlertRecord[] = [];
  private recent: AlertRecord[] = [];
  /** Items are kept from one update to the next, so that none loses the focus or a click. */
  private items = new Map<string, HTMLElement>();

  take({ alerts, alertsReplaced, firing, totals }: Update): void {
    const summary = byId('firing');
    const listed = (firing ?? this.firing).length;
    const cut = listed < totals.firing ? `, the latest ${whole(listed)} listed` : '';
    setText(summary, totals.firing > 0 ? `${whole(totals.firing)} firing${cut}` : 'none firing');
    summary.classList.toggle('raised', totals.firing > 0);
    if (alerts.length === 0 && !alertsReplaced && !firing) return;
    this.recent = [...(alertsReplaced ? [] : this.recent), ...alerts].slice(-ALERTS_SHOWN);
    this.firing = firing ?? this.firing;

    const open = new Set(this.firing.map(({ id }) => id));
    const past = this.recent.filter(({ id, status }) => status !== 'firing' || !open.has(id));
    const items = new Map<string, HTMLElement>();
    for (const alert of [...past, ...this.firing].reverse()) {
      const isOpen = alert.status === 'firing' && open.has(alert.id);
      const key = `${isOpen ? 'open' : alert.status} ${alert.id} ${alert.time} ${alert.message}`;
      items.set(key, this.items.get(key) ?? itemOf(alert, isOpen));
    }
    for (const [key, item] of this.items) if (!items.has(key)) item.remove();
    [...items.values()].forEach((item, i) => {
      if (this.list.children.item(i) !== item) this.list.insertBefore(item, this.list.children.item(i));
    });
    this.items = items;
  }
}

function itemOf({ status, severity, symbol, portfolio, time, message }: AlertRecord, isOpen: boolean): HTMLElement {
  const name = portfolio ?? symbol;
  const link =
    name === null ? undefined : { href: `#${keyOf({ kind: portfolio === null ? 'symbol' : 'portfolio', name })}` };
  const label = isOpen ? 'firing' : status === 'resolved' ? status : severity;
  return element(
    'li',
    { class: `${status === 'resolved' ? status : severity}${isOpen ? ' open' : ''}` },
    element('b', { title: severity }, label),
    element(link ? 'a' : 'span', link, message),
    element('time', {}, shortTime(time)),
  );
}
