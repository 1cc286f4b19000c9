import { isoTime } from '../../ingest/time';
import { is, type Saved, stored } from '../../numerics/saved';
import { SilenceWatch } from '../../risk/alerts/silence-watch';
import type { Mark } from '../../risk/portfolio/mark';
import { type AlertRecord, type MonitorRecord, pushAlerts } from '../records';
import type { Settings } from '../settings/settings';
import { Books } from './books';
import type { PortfolioEvent, WaitedEvent } from './events';
import { SharedClock } from './shared-clock';

const SAVED = stored('portfolios', {
  books: is.nested,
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
  private books!: Books;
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
    this.books = new Books(settings, warn);
    this.silence = settings.rules?.silence && new SilenceWatch(settings.rules.silence, isoTime);
    this.clock = new SharedClock(own?.credits);
    this.latestMs = new Map(own?.latest.map(({ symbol, timeMs }) => [symbol, timeMs]));
    if (own) this.books.restore(own.books);
    if (own?.silence !== undefined) this.silence?.restore(own.silence);
    for (const event of this.books.configuredPositions()) this.take(event, []);
  }

  /** Appends the event's records to `records`. */
  take(event: PortfolioEvent, records: MonitorRecord[]): void {
    switch (event.type) {
      case 'mark':
        return this.takeMark(event, records);
      case 'positions':
        return this.books.hold(event);
      case 'waited':
        return this.wait(event, records);
      case 'ended':
        return this.books.end(event.isFinal, records);
    }
  }

  /** What `riskOf` takes. Undefined if there is no such portfolio. */
  snapshot(portfolio: string) {
    return this.books.named(portfolio)?.portfolio.snapshot();
  }

  save(): Saved<typeof SAVED> {
    const { books, silence, clock } = this;
    const latest = [...this.latestMs].map(([symbol, timeMs]) => ({ symbol, timeMs }));
    return { books: books.save(), silence: silence?.save(), credits: clock.credits, latest };
  }

  private takeMark(mark: Mark, records: MonitorRecord[]): void {
    const { symbol, timeMs, warmingUp } = mark;
    // A monitor that recovers from a checkpoint sends some marks again.
    if (timeMs <= (this.latestMs.get(symbol) ?? -Infinity)) return;
    this.latestMs.set(symbol, timeMs);
    if (this.silence) pushAlerts(records, this.silence.hear(symbol, { time: isoTime(timeMs), timeMs }, !warmingUp));
    // Version 1 of the journal left out the returns of symbols that no portfolio held.
    if (!Number.isNaN(mark.value)) this.books.takeMark(mark, records);
  }

  private wait({ partitions, count, waitedMs, clockMs }: WaitedEvent, records: MonitorRecord[]): void {
    const passedMs = this.clock.credit(partitions, count, waitedMs);
    if (passedMs <= 0) return;
    this.books.wait(passedMs, records);
    if (this.silence) pushAlerts(records, this.silence.wait(passedMs, { time: isoTime(clockMs), timeMs: clockMs }));
  }
}
