import type { Subject } from '../../../risk/alerts/alarm';
import type { AlertRecord } from '../../records';
import { FiringAlerts } from '../../sinks/firing-alerts';
import type { SeriesName } from './views';

const ALERTS_KEPT = 200;

/** The alerts that are firing and the latest of all, each taken once however often it is given. */
export class AlertLog {
  /** In the order in which they came. */
  recent: AlertRecord[] = [];
  private readonly states = new FiringAlerts();
  /** By id. */
  private readonly firing = this.states.open;
  private readonly counts = { symbol: new Map<string, number>(), portfolio: new Map<string, number>() };
  /** By rule and subject. It tells a repeat that has long left `recent`, in memory that does not grow with time. */
  private readonly latest = new Map<string, AlertRecord>();

  get firingCount(): number {
    return this.firing.size;
  }

  /**
   * Says what became of `recent`. A repeat changes nothing.
   * @param isRevising Whether it comes among revisions, where a new alert can be older than one that is known.
   */
  add(alert: AlertRecord, isRevising: boolean): 'repeat' | 'added' | 'edited' {
    const alarm = alarmOf(alert);
    const latest = this.latest.get(alarm);
    if (alert.withdrawn) return this.withdraw(alert);
    if (!alert.revised && this.isRepeat(alert, latest, isRevising)) return 'repeat';
    if (!latest || timeOf(alert) >= timeOf(latest)) this.latest.set(alarm, alert);
    this.follow(alert);
    const place = this.recent.findIndex((each) => isSame(each, alert));
    if (place >= 0) this.recent[place] = alert;
    // Otherwise the record that it revises has left the list.
    else if (!alert.revised || !latest) {
      if (this.recent.push(alert) > ALERTS_KEPT) this.recent.shift();
      return 'added';
    }
    return 'edited';
  }

  /** Whether any that could be seen has gone. One that is given again afterwards is new. */
  forget(isGone: (alert: AlertRecord) => boolean): boolean {
    const before = this.firing.size + this.recent.length;
    for (const alert of this.firing.values()) if (isGone(alert)) this.follow({ ...alert, withdrawn: 'firing' });
    for (const [alarm, alert] of this.latest) if (isGone(alert)) this.latest.delete(alarm);
    this.recent = this.recent.filter((alert) => !isGone(alert));
    return this.firing.size + this.recent.length < before;
  }

  /** Oldest first, by when they began: one that is taken over from another monitor comes late. */
  latestFiring(): AlertRecord[] {
    const dated = [...this.firing.values()].map((alert) => ({ alert, timeMs: timeOf(alert) }));
    return dated
      .sort((a, b) => a.timeMs - b.timeMs)
      .slice(-ALERTS_KEPT)
      .map(({ alert }) => alert);
  }

  firingFor({ kind, name }: SeriesName): number {
    return this.counts[kind].get(name) ?? 0;
  }

  private isRepeat(alert: AlertRecord, latest: AlertRecord | undefined, isRevising: boolean): boolean {
    const { id, status } = alert;
    if (this.firing.has(id)) return status !== 'resolved';
    if (!latest) return false;
    if (id === latest.id) return true;
    // The whole feed's silence may be dated by the clock and then by older data, so its time proves nothing.
    if (!isRevising && seriesOf(alert) && timeOf(alert) < timeOf(latest)) return true;
    return this.recent.some((each) => each.id === id);
  }

  private withdraw(alert: AlertRecord): 'edited' {
    const alarm = alarmOf(alert);
    this.recent = this.recent.filter((each) => !isSame(each, alert));
    this.follow(alert);
    const latest = this.latest.get(alarm);
    if (!latest || !isSame(latest, alert)) return 'edited';
    const earlier = this.recent.filter((each) => alarmOf(each) === alarm).sort((a, b) => timeOf(b) - timeOf(a));
    if (earlier.length > 0) this.latest.set(alarm, earlier[0]);
    else this.latest.delete(alarm);
    return 'edited';
  }

  private follow(alert: AlertRecord): void {
    const before = this.firing.size;
    this.states.take(alert);
    const series = seriesOf(alert);
    if (series) this.counts[series.kind].set(series.name, this.firingFor(series) + this.firing.size - before);
  }
}

function alarmOf({ rule, portfolio, symbol }: AlertRecord): string {
  return JSON.stringify([rule, portfolio, symbol]);
}

/** Whether the second names the first, as a revision or a withdrawal does. */
function isSame(known: AlertRecord, { id, status, withdrawn, time }: AlertRecord): boolean {
  return known.id === id && known.status === (withdrawn ?? status) && known.time === time;
}

/** The row that an alert marks. A position's marks its portfolio, and the whole feed's none. */
export function seriesOf({ symbol, portfolio }: Subject): SeriesName | undefined {
  if (portfolio !== null) return { kind: 'portfolio', name: portfolio };
  return symbol === null ? undefined : { kind: 'symbol', name: symbol };
}

function timeOf({ time }: AlertRecord): number {
  return Date.parse(time);
}
