import type { Subject } from '../../../risk/alerts/alarm';
import type { AlertRecord } from '../../records';
import type { SeriesName } from './views';

const ALERTS_KEPT = 200;

/** The alerts that are firing and the latest of all, each taken once however often it is given. */
export class AlertLog {
  /** In the order in which they came. */
  recent: AlertRecord[] = [];
  /** By id. */
  private readonly firing = new Map<string, AlertRecord>();
  private readonly counts = { symbol: new Map<string, number>(), portfolio: new Map<string, number>() };
  /** By rule and subject. It tells a repeat that has long left `recent`, in memory that does not grow with time. */
  private readonly latest = new Map<string, AlertRecord>();

  get firingCount(): number {
    return this.firing.size;
  }

  /** False for a repeat, which changes nothing. */
  add(alert: AlertRecord): boolean {
    const alarm = JSON.stringify([alert.rule, alert.portfolio, alert.symbol]);
    const latest = this.latest.get(alarm);
    if (this.isRepeat(alert, latest)) return false;
    if (!latest || timeOf(alert) >= timeOf(latest)) this.latest.set(alarm, alert);
    if (this.recent.push(alert) > ALERTS_KEPT) this.recent.shift();
    if (alert.status === 'firing') this.open(alert);
    else if (alert.status === 'resolved') this.close(alert);
    return true;
  }

  /** Whether any that could be seen has gone. One that is given again afterwards is new. */
  forget(isGone: (alert: AlertRecord) => boolean): boolean {
    const before = this.firing.size + this.recent.length;
    for (const alert of this.firing.values()) if (isGone(alert)) this.close(alert);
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

  private isRepeat(alert: AlertRecord, latest: AlertRecord | undefined): boolean {
    const { id, status } = alert;
    if (this.firing.has(id)) return status !== 'resolved';
    if (!latest) return false;
    if (id === latest.id) return true;
    // The whole feed's silence may be dated by the clock and then by older data, so its time proves nothing.
    if (seriesOf(alert) && timeOf(alert) < timeOf(latest)) return true;
    return this.recent.some((each) => each.id === id);
  }

  private open(alert: AlertRecord): void {
    this.firing.set(alert.id, alert);
    this.count(alert, 1);
  }

  private close(alert: AlertRecord): void {
    if (this.firing.delete(alert.id)) this.count(alert, -1);
  }

  private count(alert: AlertRecord, change: number): void {
    const series = seriesOf(alert);
    if (series) this.counts[series.kind].set(series.name, this.firingFor(series) + change);
  }
}

/** The row that an alert marks. A position's marks its portfolio, and the whole feed's none. */
export function seriesOf({ symbol, portfolio }: Subject): SeriesName | undefined {
  if (portfolio !== null) return { kind: 'portfolio', name: portfolio };
  return symbol === null ? undefined : { kind: 'symbol', name: symbol };
}

function timeOf({ time }: AlertRecord): number {
  return Date.parse(time);
}
