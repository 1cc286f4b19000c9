import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { asItStands } from '../../../risk/alerts/alarm';
import type { Sink } from '../../pipeline';
import type { AlertRecord, MonitorRecord } from '../../records';
import { type Channel, Outbox } from './outbox';
import type { Route } from './route';

/** How long a run that has ended waits for a channel to take an alert. */
const PATIENCE_MS = 3000;

export type AlertTest = (alert: AlertRecord) => boolean;

export interface SavedAlerts {
  readonly firing: readonly AlertRecord[];
  /** For each channel that has not taken some. */
  readonly unsent: readonly { readonly channel: string; readonly alerts: readonly AlertRecord[] }[];
  /** For each destination, the ids of the firing alerts that were not for its portfolios. It has had the others. */
  readonly routes?: readonly { readonly destination: string; readonly passedOver: readonly string[] }[];
}

/** The alerts that are firing, and those on their way to a channel: what a checkpoint must hold for none to be lost. */
export class AlertTracker implements Sink {
  outboxes: readonly Outbox[];
  readonly firing = new Map<string, AlertRecord>();
  /** Called with the alerts that were already firing in a checkpoint. */
  onRestore: ((firing: readonly AlertRecord[]) => void) | undefined;
  /** By symbol, those that checkpoints had as unsent. */
  readonly resent = new Map<string | null, AlertRecord[]>();
  /** For channels that this run does not have. */
  private parked: SavedAlerts['unsent'] = [];
  /** Those of channels that have been removed, until the request in hand is answered. */
  private readonly leaving = new Map<Outbox, Promise<void>>();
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
      // A firing alert is repeated and resolved as any other, however it came to be firing.
      if (alert.status === 'firing') this.firing.set(alert.id, asItStands(alert));
      if (alert.status === 'resolved') this.firing.delete(alert.id);
    }
    for (const outbox of this.outboxes) outbox.add(alerts);
    return Promise.resolve();
  }

  /**
   * Sends to other channels from now on. Unsent alerts stay with their destination, or go to the new one that has
   * replaced it. Where there is neither, they are kept in case it comes back.
   */
  sendTo(channels: readonly Channel[]): void {
    const free = [...this.outboxes];
    const isSamePlace = (a: Channel, b: Channel) => destinationOf(a) === destinationOf(b);
    // One desk's alerts must not go to the channel of another.
    const isSameDesk = (a: Channel, b: Channel) => isDeepStrictEqual(a.portfolios, b.portfolios);
    const heirs = new Map<Channel, Outbox>();
    for (const tests of [[isSamePlace, isSameDesk], [isSamePlace], [isSameDesk]]) {
      for (const channel of channels.filter((each) => !heirs.has(each))) {
        const place = free.findIndex((outbox) => tests.every((test) => test(outbox.channel, channel)));
        if (place >= 0) heirs.set(channel, free.splice(place, 1)[0]);
      }
    }
    this.outboxes = channels.map((channel) => {
      const outbox = heirs.get(channel);
      outbox?.sendTo(channel);
      return outbox ?? new Outbox(channel, this.firing, this.warn);
    });
    this.parked = this.handOut(this.parked);
    for (const outbox of free) this.leaving.set(outbox, this.dismiss(outbox));
  }

  save(isOwn: AlertTest): SavedAlerts {
    const waiting = [...this.leaving.keys(), ...this.outboxes].map(unsentIn);
    const firing = [...this.firing.values()].filter(isOwn);
    const routes = [...this.routes].map(([destination, route]) => ({
      destination,
      passedOver: firing.filter((alert) => !route.has(alert)).map(({ id }) => id),
    }));
    const unsent = only([...this.parked, ...waiting], isOwn);
    return { firing, unsent, ...(firing.length > 0 && routes.length > 0 && { routes }) };
  }

  restore({ firing, unsent, routes = [] }: SavedAlerts): void {
    for (const alert of firing) this.firing.set(alert.id, alert);
    for (const { destination, passedOver } of routes) {
      const [route, others] = [this.routes.get(destination), new Set(passedOver)];
      for (const { id } of firing) route?.taken.set(id, !others.has(id));
    }
    for (const alert of unsent.flatMap(({ alerts }) => alerts))
      if (!this.resent.get(alert.symbol)?.push(alert)) this.resent.set(alert.symbol, [alert]);
    this.park(this.handOut(unsent));
    this.onRestore?.(firing);
  }

  /** Sends withdrawals that have been sent before, behind all that is waiting. What is firing stays as it is. */
  withdrawAgain(withdrawals: readonly AlertRecord[]): void {
    // One with `heldBy` may never have been given, and the portfolio stage sends its own in order.
    const standing = withdrawals.filter(
      ({ id, status, heldBy }) => !heldBy && (status !== 'firing' || this.firing.has(id)),
    );
    for (const outbox of this.outboxes) outbox.add(standing);
  }

  drop(isGone: AlertTest): void {
    for (const { id } of [...this.firing.values()].filter(isGone)) {
      this.firing.delete(id);
      for (const { route } of this.outboxes) route.taken.delete(id);
    }
    for (const outbox of [...this.leaving.keys(), ...this.outboxes]) outbox.drop(isGone);
    this.parked = only(this.parked, (alert) => !isGone(alert));
    for (const [symbol, own] of this.resent) if (own.every(isGone)) this.resent.delete(symbol);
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
    return (this.closed ??= Promise.all([...this.leaving.values(), ...this.outboxes.map(close)]).then(() => undefined));
  }

  /** By a name that outlasts a change in the order of the channels, and does not give away a secret address. */
  private get routes(): Map<string, Route> {
    const digests = this.outboxes.map(({ channel }) =>
      createHash('sha256').update(destinationOf(channel)).digest('hex').slice(0, 16),
    );
    const earlier = (i: number) => digests.slice(0, i).filter((each) => each === digests[i]).length;
    return new Map(this.outboxes.map(({ route }, i) => [`${digests[i]}/${earlier(i)}`, route]));
  }

  /** Returns those that no outbox is for. */
  private handOut(unsent: SavedAlerts['unsent']): SavedAlerts['unsent'] {
    return unsent.filter(({ channel, alerts }) => {
      const outbox = this.outboxes.find((each) => each.channel.name === channel);
      outbox?.enqueue(toFollow(outbox.unsent, alerts));
      return !outbox;
    });
  }

  private park(unsent: SavedAlerts['unsent']): void {
    for (const { channel, alerts } of unsent)
      this.warn(`${alerts.length} saved alerts wait for ${channel}, which this run does not send to`);
    this.parked = [...this.parked, ...unsent];
  }

  private async dismiss(outbox: Outbox): Promise<void> {
    await outbox.close(PATIENCE_MS, 1);
    this.leaving.delete(outbox);
    const left = only([unsentIn(outbox)], () => true);
    // It may have come back meanwhile.
    const isBack = this.outboxes.some(({ channel }) => channel.destination === outbox.channel.destination);
    this.park(isBack ? this.handOut(left) : left);
  }
}

/**
 * A symbol that has come on two partitions has its alerts in the checkpoints of both. This gives the saved ones that are
 * not waiting yet. Where one of those is older than some that are, they follow it again, so the latest word is the last.
 */
function toFollow(waiting: readonly AlertRecord[], saved: readonly AlertRecord[]): AlertRecord[] {
  const keyOf = ({ id, status, time, withdrawn }: AlertRecord) => [id, status, time, withdrawn].join();
  const [waitingKeys, savedKeys] = [waiting, saved].map((own) => new Set(own.map(keyOf)));
  const [hasNews, isRepeated] = [new Set<string>(), new Set<string>()];
  for (const alert of saved)
    if (!waitingKeys.has(keyOf(alert))) hasNews.add(alert.id);
    else if (hasNews.has(alert.id)) isRepeated.add(alert.id);
  return [
    ...saved.filter((alert) => isRepeated.has(alert.id) || !waitingKeys.has(keyOf(alert))),
    ...waiting.filter((alert) => isRepeated.has(alert.id) && !savedKeys.has(keyOf(alert))),
  ];
}

function unsentIn({ channel, unsent }: Outbox): SavedAlerts['unsent'][number] {
  return { channel: channel.name, alerts: unsent };
}

function destinationOf({ destination, name }: Channel): string {
  return destination ?? name;
}

function only(unsent: SavedAlerts['unsent'], isKept: AlertTest): SavedAlerts['unsent'] {
  return unsent
    .map(({ channel, alerts }) => ({ channel, alerts: alerts.filter(isKept) }))
    .filter(({ alerts }) => alerts.length > 0);
}
