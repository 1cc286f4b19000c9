import { type AlertRecord, asItStands } from '../../../risk/alerts/alarm';
import { SEVERITIES, type Severity } from '../../../risk/alerts/rules';
import { pause, withRetries } from '../retry';
import { Throttle } from '../throttle';
import { Route } from './route';

/** Past this many waiting alerts, the oldest is dropped. */
export const MOST_WAITING = 100_000;
/** A run that has ended sits out a wait that a channel has asked for, if it is no longer than this. */
const LONGEST_LAST_WAIT_MS = 60_000;

/** A place that alerts are sent to. */
export interface Channel {
  /** For messages. It holds no secret. */
  readonly name: string;
  /** What it is known by under another name. It may hold a secret. */
  readonly destination?: string;
  /** The least that it wants. */
  readonly severity: Severity;
  /** If it wants only the alerts that concern these. */
  readonly portfolios?: ReadonlySet<string> | undefined;
  /** How many alerts `send` takes at once. */
  readonly batchSize: number;
  /** If a burst should share a batch: it waits until no alert has come for `quietMs`, but no longer than `mostMs`. */
  readonly gather?: { readonly quietMs: number; readonly mostMs: number } | undefined;
  /** If it forgets a firing alert that is not repeated: how often to repeat it. */
  readonly repeatMs?: number;
  /** If it limits how often it is sent to. Channels with one address share it. */
  readonly throttle?: Throttle;
  /** Fails with a `ServiceError`. */
  send(alerts: readonly AlertRecord[], signal: AbortSignal): Promise<void>;
}

/** Sends alerts in order and in the background, so a channel that is slow or dead never holds up the stream. */
export class Outbox {
  /** How many alerts were refused, or dropped for want of room. */
  lost = 0;
  readonly route = new Route();
  private waiting: AlertRecord[] = [];
  /** When the first and the last of the waiting alerts came. */
  private came = { firstMs: 0, lastMs: 0 };
  private inHand: AlertRecord[] = [];
  private readonly abandon = new AbortController();
  /** Once the run has ended, no more alerts are worth waiting for. */
  private readonly closing = new AbortController();
  private throttle!: Throttle;
  private repeats: NodeJS.Timeout | undefined;
  private sending: Promise<void> | undefined;
  private overflowing = false;

  constructor(
    public channel: Channel,
    private readonly firing: ReadonlyMap<string, AlertRecord>,
    private readonly warn: (message: string) => void,
  ) {
    this.sendTo(channel);
  }

  /** From the next attempt on. One that is under way may still succeed, and its alerts are then not sent again. */
  sendTo(channel: Channel): void {
    [this.channel, this.throttle] = [channel, channel.throttle ?? new Throttle()];
    this.route.portfolios = channel.portfolios;
    clearInterval(this.repeats);
    // While alerts are still waiting, the channel is away, and repeats would only crowd them out.
    const repeat = () => this.sending ?? this.add([...this.firing.values()]);
    this.repeats = channel.repeatMs ? setInterval(() => void repeat(), channel.repeatMs).unref() : undefined;
  }

  /** Oldest first. */
  get unsent(): AlertRecord[] {
    return [...this.inHand, ...this.waiting];
  }

  /** Takes those that the channel wants. */
  add(alerts: readonly AlertRecord[]): void {
    const least = SEVERITIES.indexOf(this.channel.severity);
    const wanted = alerts.filter((alert) => this.route.takes(alert) && SEVERITIES.indexOf(alert.severity) >= least);
    this.enqueue(wanted.map((alert) => (alert.revised ? asItStands(alert) : alert)));
  }

  /** Leaves some alerts to another process. */
  drop(isGone: (alert: AlertRecord) => boolean): void {
    this.waiting = this.waiting.filter((alert) => !isGone(alert));
    this.inHand = this.inHand.filter((alert) => !isGone(alert));
  }

  /**
   * Goes on for as long as alerts are being taken, with `patienceMs` for each, but for that long `mostTimes` only.
   * With no such limit, the time for which the throttle holds a batch back is allowed as well.
   */
  async close(patienceMs: number, mostTimes = Infinity): Promise<void> {
    clearInterval(this.repeats);
    this.closing.abort();
    const done = new AbortController();
    const left = () => this.inHand.length + this.waiting.length;
    const heldBackMs = () => {
      const { delayMs } = this.throttle;
      return mostTimes === Infinity && delayMs <= LONGEST_LAST_WAIT_MS ? delayMs : 0;
    };
    const goOnFor = (ms: number) => Promise.race([this.sending, pause(ms, done.signal)]);
    for (let before = Infinity, times = 0; this.sending && left() < before && times < mostTimes; times++) {
      before = left();
      await goOnFor(heldBackMs() + patienceMs);
      // The channel may have asked for a wait only just now.
      if (left() === before && heldBackMs() > 0) await goOnFor(heldBackMs() + patienceMs);
    }
    done.abort();
    this.abandon.abort();
    await this.sending;
  }

  /** Takes them all, such as those that another process had yet to send. */
  enqueue(alerts: readonly AlertRecord[]): void {
    const nowMs = performance.now();
    if (alerts.length > 0) this.came = { firstMs: this.waiting.length > 0 ? this.came.firstMs : nowMs, lastMs: nowMs };
    for (const alert of alerts) this.waiting.push(alert);
    const dropped = this.waiting.splice(0, Math.max(this.waiting.length - MOST_WAITING, 0)).length;
    if (dropped > 0 && !this.overflowing) {
      this.warn(`${MOST_WAITING} alerts are waiting for ${this.channel.name}; dropping the oldest`);
    }
    this.overflowing ||= dropped > 0;
    this.lost += dropped;
    if (this.waiting.length > 0) this.sending ??= this.drain();
  }

  private async gather({ quietMs, mostMs }: NonNullable<Channel['gather']>): Promise<void> {
    const { signal } = this.closing;
    const leftMs = () => Math.min(this.came.lastMs + quietMs, this.came.firstMs + mostMs) - performance.now();
    while (leftMs() > 0 && !signal.aborted) await pause(Math.ceil(leftMs()), signal);
  }

  private async drain(): Promise<void> {
    const { warn } = this;
    const { signal } = this.abandon;
    // The batch is made up only when its turn has come, so the alerts that have had to wait share it.
    const send = async () => {
      const { channel } = this;
      if (this.inHand.length > 0) this.waiting = this.unsent;
      this.inHand = this.waiting.splice(0, channel.batchSize);
      if (this.inHand.length > 0) await channel.send(this.inHand, signal);
    };
    let complaint = '';
    do {
      if (this.channel.gather) await this.gather(this.channel.gather);
      try {
        await withRetries(() => this.throttle.send(send, signal), { retryForMs: Infinity, warn, signal });
      } catch (error) {
        if (signal.aborted) break;
        this.lost += this.inHand.length;
        const { message } = error as Error;
        if (message !== complaint) warn((complaint = message));
      }
      this.inHand = [];
    } while (this.waiting.length > 0 && !signal.aborted);
    this.overflowing = false;
    this.sending = undefined;
  }
}
