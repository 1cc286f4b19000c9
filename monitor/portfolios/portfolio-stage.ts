import { isoTime } from '../../ingest/time';
import { is, type Saved, stored } from '../../numerics/saved';
import { SilenceWatch } from '../../risk/alerts/silence-watch';
import type { Forgotten, Mark } from '../../risk/portfolio/mark';
import { type AlertRecord, type MonitorRecord, pushAlerts } from '../records';
import type { Settings } from '../settings/settings';
import { Book } from './book';
import type { PortfolioEvent, PositionsEvent, WaitedEvent } from './events';
import { SharedClock } from './shared-clock';

/** Once a live source has been up to date for this long, a symbol that it has never had may be misspelled. */
const ABSENT_AFTER_MS = 10_000;

const SAVED = stored('portfolios', {
  books: is.list(is.fields({ name: is.text })),
  silence: is.nested,
  credits: is.numbers,
  latest: is.list(is.fields({ symbol: is.text, timeMs: is.number })),
});

/** Portfolios and silence are this stage's. Every other alert follows its symbol. */
export function isPortfolioStageAlert({ portfolio, rule }: AlertRecord): boolean {
  return portfolio !== null || rule === 'silence';
}

/** All that depends on more than one symbol, or on live time: portfolios and silence. It changes by events alone. */
export class PortfolioStage {
  private books!: ReadonlyMap<string, Book>;
  /** By symbol. It is made at the first mark after positions have changed. */
  private holders: Map<string, Book[]> | undefined;
  private waitedMs = 0;
  private silence: SilenceWatch | undefined;
  private clock!: SharedClock;
  /** By symbol, the time of its latest mark. */
  private latestMs!: Map<string, number>;

  constructor(
    private readonly settings: Settings,
    private readonly warn: (message: string) => void,
  ) {
    this.start();
  }

  /** Begins again, from saved state or from nothing. Its first events are the positions that are new in the settings. */
  start(saved?: unknown): void {
    const { settings, warn } = this;
    const own = saved === undefined ? undefined : SAVED(saved);
    this.books = new Map(settings.portfolios.map((each) => [each.name, new Book(each, settings, warn)]));
    [this.holders, this.waitedMs] = [undefined, 0];
    this.silence = settings.rules?.silence && new SilenceWatch(settings.rules.silence, isoTime);
    this.clock = new SharedClock(own?.credits);
    this.latestMs = new Map(own?.latest.map(({ symbol, timeMs }) => [symbol, timeMs]));
    for (const each of own?.books ?? []) {
      const book = this.books.get(each.name);
      if (book) book.restore(each);
      else warn(`portfolio ${each.name} is in the saved state but not in the config, so its history is dropped`);
    }
    if (own?.silence !== undefined) this.silence?.restore(own.silence);
    for (const [portfolio, book] of this.books) {
      const positions = book.newlyConfigured();
      if (positions) this.take({ type: 'positions', portfolio, positions }, []);
    }
  }

  /** Appends the event's records to `records`. */
  take(event: PortfolioEvent, records: MonitorRecord[]): void {
    switch (event.type) {
      case 'mark':
        return this.takeMark(event, records);
      case 'forgotten':
        return this.forget(event, records);
      case 'positions':
        return this.hold(event);
      case 'waited':
        return this.wait(event, records);
      case 'ended':
        return this.books.forEach((book) => book.end(event.isFinal, records));
    }
  }

  /** What `riskOf` takes. Undefined if there is no such portfolio. */
  snapshot(portfolio: string) {
    return this.books.get(portfolio)?.portfolio.snapshot();
  }

  save(): Saved<typeof SAVED> {
    const books = [...this.books.values()].map((book) => book.save());
    const latest = [...this.latestMs].map(([symbol, timeMs]) => ({ symbol, timeMs }));
    return { books, silence: this.silence?.save(), credits: this.clock.credits, latest };
  }

  private takeMark(mark: Mark, records: MonitorRecord[]): void {
    const { symbol, timeMs, warmingUp } = mark;
    // A monitor that recovers from a checkpoint sends some marks again.
    if (timeMs <= (this.latestMs.get(symbol) ?? -Infinity)) return;
    this.latestMs.set(symbol, timeMs);
    if (this.silence) pushAlerts(records, this.silence.hear(symbol, { time: isoTime(timeMs), timeMs }, !warmingUp));
    // Version 1 of the journal left out the returns of symbols that no portfolio held.
    if (!Number.isNaN(mark.value)) for (const book of this.holdersOf(symbol)) book.takeMark(mark, records);
  }

  private forget({ symbol, timeMs, latestMs }: Forgotten, records: MonitorRecord[]): void {
    // The symbol has come back since, or goes on with another monitor.
    if ((this.latestMs.get(symbol) ?? -Infinity) > latestMs) return;
    this.latestMs.delete(symbol);
    pushAlerts(records, [this.silence?.forget(symbol, timeMs)]);
  }

  private hold({ portfolio, positions }: PositionsEvent): void {
    const book = this.books.get(portfolio);
    if (book) book.portfolio.hold(positions);
    else this.warn(`there are positions for portfolio ${portfolio}, which is not in the config`);
    this.holders = undefined;
  }

  private holdersOf(symbol: string): readonly Book[] {
    if (!this.holders) {
      const holders = (this.holders = new Map<string, Book[]>());
      for (const book of this.books.values())
        for (const each of book.portfolio.positions)
          holders.set(each.symbol, [...(holders.get(each.symbol) ?? []), book]);
    }
    return this.holders.get(symbol) ?? [];
  }

  private wait({ partitions, count, waitedMs, clockMs }: WaitedEvent, records: MonitorRecord[]): void {
    const passedMs = this.clock.credit(partitions, count, waitedMs);
    if (passedMs <= 0) return;
    if (this.waitedMs < ABSENT_AFTER_MS && (this.waitedMs += passedMs) >= ABSENT_AFTER_MS)
      for (const book of this.books.values()) book.nameAbsent();
    for (const book of this.books.values()) book.wait(passedMs, records);
    if (this.silence) pushAlerts(records, this.silence.wait(passedMs, { time: isoTime(clockMs), timeMs: clockMs }));
  }
}
