import { Desk } from '../desk/desk';
import { isDeskAlert } from '../notify/ledger';
import type { MonitorRecord } from '../records';
import { pause } from '../retry';
import type { Checkpoints, Part } from '../state/checkpoints';
import { decode, encode } from '../state/encoding';
import { type Entry, entryOf, NO_PARTITION } from './entries';
import { SharedClock } from './live-clock';
import { Unit, type Workshop } from './unit';

/** A feed with the wrong keys would otherwise name every symbol. */
const MOST_STRAYS_NAMED = 5;
const REST_MS = 100;

/** The group's one desk, which follows the journal in the background. */
export class DeskUnit extends Unit {
  /** Ends only by `stop`, or with an error. */
  running: Promise<void> = Promise.resolve();
  protected readonly owns = isDeskAlert;
  private readonly desk: Desk;
  private clock = new SharedClock();
  /** The offset at which it stops. */
  private until = Infinity;
  private readonly homes = new Map<string, number>();
  private readonly strays = new Set<string>();

  constructor(checkpoints: Checkpoints, workshop: Workshop) {
    super(checkpoints, workshop);
    this.desk = new Desk(workshop.assessor.settings, workshop.log.warn);
  }

  /** Returns whether there was a checkpoint. Otherwise it starts from the seed, or from nothing. */
  async load(): Promise<boolean> {
    const { alerts, push, seed, journal } = this.workshop;
    let parts: Part[] = [];
    const cursor = await this.checkpoints.load({
      take: (part) => void parts.push(part),
      undo: () => void (parts = []),
    });
    const records: MonitorRecord[] = [];
    for (const part of parts) {
      if ('alerts' in part) records.push(...alerts.restore(part.alerts));
      if (!('desk' in part)) continue;
      this.desk.restore(part.desk);
      this.clock = new SharedClock(part.credits);
    }
    if (!cursor && seed?.contents.desk) {
      this.desk.restore(seed.contents.desk);
      records.push(...alerts.announce(seed.contents.firing.filter(isDeskAlert)));
    }
    this.markLoaded(cursor ?? { era: 0, offset: (await journal.bounds()).low }, records.length > 0);
    await push([], records);
    return cursor !== undefined;
  }

  /** @param isCurrent Whether the desk is still known to be this monitor's. It rests while it is not. */
  start(isCurrent: () => boolean): void {
    const follow = async () => {
      while (this.cursor.offset < this.until && (isCurrent() || this.until === Infinity)) {
        await (isCurrent() ? this.turnPage(isCurrent) : pause(REST_MS, undefined));
      }
    };
    this.running = follow();
  }

  /** Stops at once, or after all that the journal now holds. */
  async stop(when: 'now' | 'at the end'): Promise<void> {
    this.until = when === 'now' ? -Infinity : (await this.workshop.journal.bounds()).high;
    await this.running;
  }

  override async save(check: () => Promise<void> | void): Promise<number> {
    const bytes = await super.save(check);
    const { fallback } = this.checkpoints;
    if (fallback?.era === this.cursor.era) await this.workshop.journal.trim(fallback.offset);
    return bytes;
  }

  async drop(): Promise<void> {
    await this.stop('now');
    this.workshop.alerts.drop(isDeskAlert);
    this.workshop.onDrop(({ portfolio }) => portfolio !== null, isDeskAlert);
  }

  /** The desk goes on while this is written, so it is copied. */
  protected parts(): Part[] {
    return [decode(encode({ desk: this.desk.save(), credits: this.clock.credits })) as Part];
  }

  private async turnPage(isCurrent: () => boolean): Promise<void> {
    const { journal, push, log } = this.workshop;
    const { lines, cursor } = await journal.read(this.cursor);
    // After a freeze, the desk's new owner may have trimmed lines that this one has not had.
    if (!isCurrent()) return;
    const records: MonitorRecord[] = [];
    for (const line of lines) {
      const entry = entryOf(line);
      if (entry) this.take(entry, records);
      else log.warn("the desk's journal holds a line that no monitor wrote; passing over it");
    }
    this.cursor = cursor;
    if (records.length > 0) await (this.settled = push([], records));
  }

  private take(entry: Entry, records: MonitorRecord[]): void {
    if ('heard' in entry) {
      for (const hearing of entry.heard) {
        this.place(hearing[0], entry.partition);
        this.desk.hear(hearing, records);
      }
    } else if ('waitedMs' in entry) {
      const passedMs = this.clock.credit(entry.partitions, entry.count, entry.waitedMs);
      if (passedMs > 0) this.desk.wait(passedMs, entry.clockMs, records);
    } else {
      this.desk.flush('all', records);
    }
  }

  private place(symbol: string, partition: number): void {
    const home = this.homes.get(symbol);
    if (home === partition || partition === NO_PARTITION) return;
    this.homes.set(symbol, partition);
    if (home === undefined || this.strays.has(symbol) || this.strays.size >= MOST_STRAYS_NAMED) return;
    this.strays.add(symbol);
    this.workshop.log.warn(
      `${symbol} has come on partitions ${home} and ${partition}. Key messages by symbol: two monitors would each see only some of its returns`,
      { event: 'stray', symbol },
    );
  }
}
