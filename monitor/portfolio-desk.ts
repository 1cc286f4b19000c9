import type { Observation } from '../ingest/return-series';
import { MOST_WAITING } from '../risk/portfolio/periods';
import { Portfolio } from '../risk/portfolio/portfolio';
import { PortfolioReporter } from './portfolio-reporter';
import type { MonitorRecord } from './records';
import type { Settings } from './settings';
import type { Outcome } from './shards/shard';

/** A symbol that has missed this many periods is late by habit. */
const HABITUALLY_LATE = 3;
/** Once a live source has been up to date for this long, a symbol that it has never had may be misspelled. */
const UNHEARD_AFTER_MS = 10_000;

interface Book {
  readonly name: string;
  readonly symbols: readonly string[];
  readonly periods: Portfolio['periods'];
  readonly reporter: PortfolioReporter;
}

/** Feeds each symbol's results to the portfolios that hold it. Every method appends to `records`. */
export class PortfolioDesk {
  private books: readonly Book[];
  private waitedMs = 0;
  private readonly holders = new Map<string, { book: Book; position: number; isShort: boolean }[]>();

  constructor(
    settings: Settings,
    private readonly warn: (message: string) => void,
  ) {
    this.books = settings.portfolios.map((each) => {
      const { periods } = new Portfolio(each, settings.levels);
      const book = {
        name: each.name,
        symbols: each.positions.map(({ symbol }) => symbol),
        periods,
        reporter: new PortfolioReporter(each, settings),
      };
      each.positions.forEach(({ symbol, amount }, position) => {
        this.holders.set(symbol, [...(this.holders.get(symbol) ?? []), { book, position, isShort: amount < 0 }]);
      });
      return book;
    });
  }

  take({ symbol, timeMs, value, isChange }: Observation, outcome: Outcome, records: MonitorRecord[]): void {
    const holders = this.holders.get(symbol);
    if (!holders) return;
    const { next, gains = [], warmingUp } = outcome;
    for (const { book, position, isShort } of holders) {
      const { name, periods, reporter } = book;
      const [overflowed, missed] = [periods.overflowed, periods.missed[position]];
      const forecast = next && { scale: next.scale, adverse: isShort ? gains : next.risks.map((risk) => -risk.var) };
      const mark = { timeMs, value, isChange, next: forecast, warmingUp };
      for (const closed of periods.add(position, mark)) reporter.report(closed, records);
      if (missed < HABITUALLY_LATE && periods.missed[position] === HABITUALLY_LATE) {
        this.warn(
          `${symbol} keeps coming after portfolio ${name} has closed its period, which hides how it moves with the others; set a longer "wait"`,
        );
      }
      if (periods.overflowed === overflowed) continue;
      this.warn(`portfolio ${name} has ${MOST_WAITING} returns waiting for other symbols, and goes on without those`);
    }
  }

  wait(elapsedMs: number, records: MonitorRecord[]): void {
    if (this.waitedMs < UNHEARD_AFTER_MS && (this.waitedMs += elapsedMs) >= UNHEARD_AFTER_MS) this.nameUnheard();
    for (const { periods, reporter } of this.books) {
      for (const closed of periods.wait(elapsedMs)) reporter.report(closed, records);
    }
  }

  flush(records: MonitorRecord[]): void {
    for (const { periods, reporter } of this.books) {
      for (const closed of periods.flush()) reporter.report(closed, records);
    }
    this.nameUnheard();
  }

  /** For good: a figure from some of the positions would pass for the whole. */
  suspend(): void {
    if (this.books.length > 0)
      this.warn('portfolios are suspended: other monitors in the group have some of the partitions');
    this.books = [];
    this.holders.clear();
  }

  private nameUnheard(): void {
    for (const { name, symbols, periods } of this.books) {
      const unheard = symbols.filter((_, position) => !periods.hasHeard(position));
      if (unheard.length > 0)
        this.warn(`portfolio ${name} leaves out ${unheard.join(', ')}: the input has had no such returns`);
    }
  }
}
