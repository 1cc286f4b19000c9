import type { AlertRecord } from '../records';

const RESOLVED_KEPT = 1000;

/** The lasting alerts that have not resolved, each as the record of its beginning. */
export class FiringAlerts {
  /** By id. */
  readonly open = new Map<string, AlertRecord>();
  /** The beginnings of those that resolved last, in case that is withdrawn. */
  private readonly resolved = new Map<string, AlertRecord>();

  take(alert: AlertRecord): void {
    const { id, status, withdrawn } = alert;
    // A withdrawal is undone as it stands: if the alert has ended after all, a later record says so.
    if (withdrawn === 'resolved') this.open.set(id, this.resolved.get(id) ?? { ...alert, status: 'firing' });
    else if (withdrawn) this.open.delete(id);
    else if (status === 'firing') this.open.set(id, alert);
    else if (status === 'resolved') this.resolve(id);
  }

  private resolve(id: string): void {
    const beginning = this.open.get(id);
    if (!beginning) return;
    this.open.delete(id);
    this.resolved.set(id, beginning);
    if (this.resolved.size > RESOLVED_KEPT) this.resolved.delete(this.resolved.keys().next().value ?? id);
  }
}
