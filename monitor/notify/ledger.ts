import { isoTime } from '../../ingest/time';
import type { Sink } from '../pipeline';
import type { AlertRecord, MonitorRecord } from '../records';
import type { Settings } from '../settings';
import { type Channel, Outbox } from './outbox';

/** How long a run that has ended waits for a channel to take an alert. */
const PATIENCE_MS = 3000;

export type AlertTest = (alert: AlertRecord) => boolean;

export interface SavedAlerts {
  readonly firing: readonly AlertRecord[];
  /** By the name of the channel that has not taken them. */
  readonly unsent: readonly (readonly [channel: string, alerts: readonly AlertRecord[]])[];
}

/** Portfolios and silence are the desk's. Every other alert follows its symbol. */
export function isDeskAlert({ portfolio, rule }: AlertRecord): boolean {
  return portfolio !== null || rule === 'silence';
}

/** The alerts that are firing, and those on their way to a channel: what a checkpoint must hold for none to be lost. */
export class AlertLedger implements Sink {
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
    private readonly settings: Settings,
    private readonly isKept: boolean,
    private readonly warn: (message: string) => void,
  ) {
    this.outboxes = channels.map((channel) => new Outbox(channel, warn));
  }

  async write(records: readonly MonitorRecord[]): Promise<void> {
    const alerts = records.filter((record) => record.type === 'alert');
    for (const alert of alerts) {
      if (alert.status === 'firing') this.firing.set(alert.id, alert);
      if (alert.status === 'resolved') this.firing.delete(alert.id);
    }
    await Promise.all(this.outboxes.map((outbox) => outbox.write(alerts)));
  }

  save(isOwn: AlertTest): SavedAlerts {
    const all = [...this.parked, ...this.outboxes.map(({ channel, unsent }) => [channel.name, unsent] as const)];
    const unsent = all.map(([name, alerts]) => [name, alerts.filter(isOwn)] as const);
    return { firing: [...this.firing.values()].filter(isOwn), unsent: unsent.filter(([, own]) => own.length > 0) };
  }

  /** Returns the records that end the alerts whose rules have gone from the config, since nothing else would. */
  restore({ firing, unsent }: SavedAlerts): AlertRecord[] {
    for (const alert of firing) this.firing.set(alert.id, alert);
    for (const outbox of this.outboxes) {
      outbox.adopt(firing, unsent.find(([name]) => name === outbox.channel.name)?.[1] ?? []);
    }
    for (const [name, alerts] of unsent) {
      if (this.outboxes.some(({ channel }) => channel.name === name)) continue;
      this.warn(`${alerts.length} saved alerts wait for ${name}, which this run does not send to`);
      this.parked = [...this.parked, [name, alerts]];
    }
    this.onRestore?.(firing);
    return this.endingsOf(firing);
  }

  /** The records for alerts that another run left firing and told no one of. */
  announce(firing: readonly AlertRecord[]): AlertRecord[] {
    return [...firing, ...this.endingsOf(firing)];
  }

  drop(isGone: AlertTest): void {
    for (const alert of this.firing.values()) if (isGone(alert)) this.firing.delete(alert.id);
    for (const outbox of this.outboxes) outbox.drop(isGone);
    this.parked = this.parked.map(([name, alerts]) => [name, alerts.filter((alert) => !isGone(alert))]);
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

  private endingsOf(firing: readonly AlertRecord[]): AlertRecord[] {
    return firing
      .filter((alert) => !this.isWatched(alert))
      .map((alert) => ({
        ...alert,
        status: 'resolved',
        time: isoTime(Date.parse(alert.time) + 1),
        message: `No longer watched: ${alert.message}`,
      }));
  }

  private isWatched({ rule, portfolio, symbol }: AlertRecord): boolean {
    const { rules, portfolios } = this.settings;
    if (!rules?.[rule]) return false;
    if (portfolio === null) return true;
    const book = portfolios.find(({ name }) => name === portfolio);
    if (rule !== 'limit') return book !== undefined;
    return (symbol === null ? book : book?.positions.find((each) => each.symbol === symbol))?.limit !== undefined;
  }
}
