import type { Sink } from '../../pipeline';
import type { AlertRecord, MonitorRecord } from '../../records';
import { type Channel, Outbox } from './outbox';

/** How long a run that has ended waits for a channel to take an alert. */
const PATIENCE_MS = 3000;

export type AlertTest = (alert: AlertRecord) => boolean;

export interface SavedAlerts {
  readonly firing: readonly AlertRecord[];
  /** For each channel that has not taken some. */
  readonly unsent: readonly { readonly channel: string; readonly alerts: readonly AlertRecord[] }[];
}

/** The alerts that are firing, and those on their way to a channel: what a checkpoint must hold for none to be lost. */
export class AlertTracker implements Sink {
  readonly outboxes: readonly Outbox[];
  readonly firing = new Map<string, AlertRecord>();
  /** Called with the alerts that were already firing in a checkpoint. */
  onRestore: ((firing: readonly AlertRecord[]) => void) | undefined;
  /** For channels that this run does not have. */
  private parked: SavedAlerts['unsent'] = [];
  private closed: Promise<void> | undefined;

  /** @param isKept Whether the run saves checkpoints. */
  constructor(
    channels: readonly Channel[],
    private readonly isKept: boolean,
    private readonly warn: (message: string) => void,
  ) {
    this.outboxes = channels.map((channel) => new Outbox(channel, this.firing, warn));
  }

  write(records: readonly MonitorRecord[]): Promise<void> {
    const alerts = records.filter((record) => record.type === 'alert');
    for (const alert of alerts) {
      if (alert.status === 'firing') this.firing.set(alert.id, alert);
      if (alert.status === 'resolved') this.firing.delete(alert.id);
    }
    for (const outbox of this.outboxes) outbox.add(alerts);
    return Promise.resolve();
  }

  save(isOwn: AlertTest): SavedAlerts {
    const waiting = this.outboxes.map(({ channel, unsent }) => ({ channel: channel.name, alerts: unsent }));
    return { firing: [...this.firing.values()].filter(isOwn), unsent: only([...this.parked, ...waiting], isOwn) };
  }

  restore({ firing, unsent }: SavedAlerts): void {
    for (const alert of firing) this.firing.set(alert.id, alert);
    for (const outbox of this.outboxes) {
      // A symbol that has come on two partitions has its alerts in the checkpoints of both.
      const waiting = new Set(outbox.unsent.map(({ id, status }) => id + status));
      const saved = unsent.find(({ channel }) => channel === outbox.channel.name)?.alerts ?? [];
      outbox.enqueue(saved.filter(({ id, status }) => !waiting.has(id + status)));
    }
    const parked = unsent.filter((each) => !this.outboxes.some(({ channel }) => channel.name === each.channel));
    for (const { channel, alerts } of parked)
      this.warn(`${alerts.length} saved alerts wait for ${channel}, which this run does not send to`);
    this.parked = [...this.parked, ...parked];
    this.onRestore?.(firing);
  }

  drop(isGone: AlertTest): void {
    for (const alert of this.firing.values()) if (isGone(alert)) this.firing.delete(alert.id);
    for (const outbox of this.outboxes) outbox.drop(isGone);
    this.parked = only(this.parked, (alert) => !isGone(alert));
  }

  /** Stops sending, and reports what has not been delivered. */
  close(manner: 'patiently' | 'promptly'): Promise<void> {
    const close = async (outbox: Outbox) => {
      await outbox.close(PATIENCE_MS, manner === 'promptly' ? 1 : Infinity);
      const [{ name }, waiting] = [outbox.channel, outbox.unsent.length];
      const lost = outbox.lost + (this.isKept ? 0 : waiting);
      if (lost > 0) this.warn(`${name} did not get ${lost} of the alerts`);
      if (this.isKept && waiting > 0)
        this.warn(`${name} has yet to take ${waiting} of the alerts; the next run sends them`);
    };
    return (this.closed ??= Promise.all(this.outboxes.map(close)).then(() => undefined));
  }
}

function only(unsent: SavedAlerts['unsent'], isKept: AlertTest): SavedAlerts['unsent'] {
  return unsent
    .map(({ channel, alerts }) => ({ channel, alerts: alerts.filter(isKept) }))
    .filter(({ alerts }) => alerts.length > 0);
}
