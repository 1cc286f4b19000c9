import { isoTime } from '../../ingest/time';
import type { Saved } from '../../numerics/saved';
import { SilenceWatch } from '../../risk/alerts/silence-watch';
import { type MonitorRecord, pushAlerts } from '../records';
import type { Settings } from '../settings';
import { Books, type Extent } from './books';
import type { Hearing } from './hearing';

export type SavedDesk = Saved<Desk>;

/** All that depends on more than one symbol, or on live time: portfolios and silence. It appends to `records`. */
export class Desk {
  private readonly books: Books;
  private readonly silence: SilenceWatch | undefined;
  private readonly latestMs = new Map<string, number>();

  constructor(settings: Settings, warn: (message: string) => void) {
    this.books = new Books(settings, warn);
    this.silence = settings.rules?.silence && new SilenceWatch(settings.rules.silence, isoTime);
  }

  /** A monitor that recovers from a checkpoint tells of some returns again, and those are passed over. */
  hear(hearing: Hearing, records: MonitorRecord[]): void {
    const [symbol, timeMs, warmingUp] = hearing;
    if (timeMs <= (this.latestMs.get(symbol) ?? -Infinity)) return;
    this.latestMs.set(symbol, timeMs);
    if (this.silence) pushAlerts(records, this.silence.hear(symbol, { time: isoTime(timeMs), timeMs }, !warmingUp));
    this.books.take(hearing, records);
  }

  /** A live source has had nothing to catch up on for this long. Waits and silences are measured in this alone. */
  wait(waitedMs: number, clockMs: number, records: MonitorRecord[]): void {
    this.books.wait(waitedMs, records);
    if (this.silence) pushAlerts(records, this.silence.wait(waitedMs, { time: isoTime(clockMs), timeMs: clockMs }));
  }

  flush(extent: Extent, records: MonitorRecord[]): void {
    this.books.flush(extent, records);
  }

  save() {
    return { books: this.books.save(), silence: this.silence?.save(), latestMs: [...this.latestMs] };
  }

  restore({ books, silence, latestMs }: SavedDesk): void {
    this.books.restore(books);
    if (silence) this.silence?.restore(silence);
    for (const [symbol, timeMs] of latestMs) this.latestMs.set(symbol, timeMs);
  }
}
