import type { Saved } from '../../numerics/saved';
import { MOST_WAITING } from '../../risk/portfolio/periods';
import { Portfolio } from '../../risk/portfolio/portfolio';
import { PortfolioReporter } from './portfolio-reporter';
import type { MonitorRecord } from '../records';
import { type Settings, SettingsError } from '../settings';
import type { Hearing } from './hearing';

/** A symbol that has missed this many periods is late by habit. */
const HABITUALLY_LATE = 3;
/** Once a live source has been up to date for this long, a symbol that it has never had may be misspelled. */
const UNHEARD_AFTER_MS = 10_000;

/** Which of the waiting periods close when the input ends. */
export type Extent = 'all' | 'all but the newest';

interface Book {
  readonly name: string;
  readonly symbols: readonly string[];
  readonly periodMs: number | undefined;
  readonly portfolio: Portfolio;
  readonly periods: Portfolio['periods'];
  readonly reporter: PortfolioReporter;
}

/** Feeds each symbol's results to the portfolios that hold it. Every method appends to `records`. */
export class Books {
  private readonly books: readonly Book[];
  private waitedMs = 0;
  private readonly holders = new Map<string, { book: Book; position: number; isShort: boolean }[]>();

  constructor(
    settings: Settings,
    private readonly warn: (message: string) => void,
  ) {
    this.books = settings.portfolios.map((each) => {
      const portfolio = new Portfolio(each, settings.levels);
      const book = {
        name: each.name,
        symbols: each.positions.map(({ symbol }) => symbol),
        periodMs: each.periodMs,
        portfolio,
        periods: portfolio.periods,
        reporter: new PortfolioReporter(each, settings),
      };
      each.positions.forEach(({ symbol, amount }, position) => {
        this.holders.set(symbol, [...(this.holders.get(symbol) ?? []), { book, position, isShort: amount < 0 }]);
      });
      return book;
    });
  }

  take([symbol, timeMs, warmingUp, move]: Hearing, records: MonitorRecord[]): void {
    const holders = this.holders.get(symbol);
    if (!holders || !move) return;
    const { value, isChange, next, scales } = move;
    for (const { book, position, isShort } of holders) {
      const { name, periods, reporter } = book;
      const [overflowed, missed] = [periods.overflowed, periods.missed[position]];
      const forecast = next && { scale: next.scale, adverse: isShort ? next.rises : next.falls };
      const mark = { timeMs, value, isChange, next: forecast, warmingUp, scales };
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

  flush(extent: Extent, records: MonitorRecord[]): void {
    for (const { name, periods, reporter } of this.books) {
      for (const closed of extent === 'all' ? periods.flush() : periods.flushEarlier())
        reporter.report(closed, records);
      if (periods.isWaiting)
        this.warn(`the last period of portfolio ${name} lacks some symbols, and waits for the next run`);
    }
    this.nameUnheard();
  }

  save() {
    return this.books.map(({ name, periodMs, portfolio, reporter }) => ({
      name,
      periodMs,
      portfolio: portfolio.save(),
      reporter: reporter.save(),
    }));
  }

  restore(saved: Saved<Books>): void {
    for (const { name, periodMs, portfolio, reporter } of saved) {
      const book = this.books.find((each) => each.name === name);
      if (!book) {
        this.warn(`portfolio ${name} is in the saved state but not in the config, so its history is dropped`);
      } else if (book.periodMs === periodMs) {
        book.portfolio.restore(portfolio);
        book.reporter.restore(reporter);
      } else {
        throw new SettingsError(`portfolio ${name} was saved with another "period"; keep that, or give it a new name`);
      }
    }
  }

  private nameUnheard(): void {
    for (const { name, symbols, periods } of this.books) {
      const unheard = symbols.filter((_, position) => !periods.hasHeard(position));
      if (unheard.length > 0)
        this.warn(`portfolio ${name} leaves out ${unheard.join(', ')}: the input has had no such returns`);
    }
  }
}
