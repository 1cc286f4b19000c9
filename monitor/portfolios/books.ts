import { isDeepStrictEqual } from 'node:util';
import { is, named, type Saved } from '../../numerics/saved';
import type { Mark } from '../../risk/portfolio/mark';
import { MOST_WAITING } from '../../risk/portfolio/periods';
import { Portfolio } from '../../risk/portfolio/portfolio';
import { type Position, SAVED_POSITIONS } from '../../risk/portfolio/valuation';
import type { MonitorRecord } from '../records';
import type { PortfolioSettings } from '../settings/portfolios';
import { SettingsError } from '../settings/schema';
import type { Settings } from '../settings/settings';
import type { PositionsEvent } from './events';
import { PortfolioReporter } from './portfolio-reporter';

/** A symbol that has missed this many periods is late by habit. */
const HABITUALLY_LATE = 3;
/** Once a live source has been up to date for this long, a symbol that it has never had may be misspelled. */
const ABSENT_AFTER_MS = 10_000;

interface Book extends Omit<PortfolioSettings, 'positions'> {
  readonly portfolio: Portfolio;
  readonly reporter: PortfolioReporter;
  /** The positions in the settings, as of the last start. Events may have changed the portfolio's since. */
  configured: readonly Position[];
}

const SAVED = named(
  'books',
  is.list(
    is.fields({
      name: is.text,
      periodMs: is.optional(is.number),
      configured: SAVED_POSITIONS,
      portfolio: is.nested,
      reporter: is.nested,
    }),
  ),
);

/** The portfolios, each with its reporter. Methods that take `records` append to them. */
export class Books {
  private readonly books = new Map<string, Book>();
  private waitedMs = 0;
  /** By symbol. It is made at the first mark after positions have changed. */
  private holders: Map<string, Book[]> | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly warn: (message: string) => void,
  ) {
    for (const each of settings.portfolios) {
      const [portfolio, reporter] = [new Portfolio(each, settings.levels), new PortfolioReporter(each, settings)];
      this.books.set(each.name, { ...each, portfolio, reporter, configured: [] });
    }
  }

  named(name: string): Book | undefined {
    return this.books.get(name);
  }

  /** An event for each portfolio whose positions in the settings have changed. A mere restart undoes no later event. */
  configuredPositions(): PositionsEvent[] {
    return this.settings.portfolios.flatMap((each) => {
      const book = this.books.get(each.name) as Book;
      const positions = each.positions.map(({ symbol, amount }) => ({ symbol, amount }));
      if (isDeepStrictEqual(positions, book.configured)) return [];
      book.configured = positions;
      return { type: 'positions', portfolio: each.name, positions };
    });
  }

  hold({ portfolio, positions }: PositionsEvent): void {
    const book = this.books.get(portfolio);
    if (!book) this.warn(`there are positions for portfolio ${portfolio}, which is not in the config`);
    book?.portfolio.hold(positions);
    this.holders = undefined;
  }

  takeMark(mark: Mark, records: MonitorRecord[]): void {
    const { symbol } = mark;
    for (const { name, portfolio, reporter } of (this.holders ??= this.findHolders()).get(symbol) ?? []) {
      const { periods } = portfolio;
      const [overflowed, missed] = [periods.overflowed, periods.missedBy(symbol)];
      for (const closed of periods.add(mark)) reporter.report(closed, records);
      if (missed < HABITUALLY_LATE && periods.missedBy(symbol) === HABITUALLY_LATE) {
        this.warn(
          `${symbol} keeps coming after portfolio ${name} has closed its period, which hides how it moves with the others; set a longer "wait"`,
        );
      }
      if (periods.overflowed === overflowed) continue;
      this.warn(`portfolio ${name} has ${MOST_WAITING} returns waiting for other symbols, and goes on without those`);
    }
  }

  wait(elapsedMs: number, records: MonitorRecord[]): void {
    if (this.waitedMs < ABSENT_AFTER_MS && (this.waitedMs += elapsedMs) >= ABSENT_AFTER_MS) this.nameAbsent();
    for (const { portfolio, reporter } of this.books.values()) {
      for (const closed of portfolio.periods.wait(elapsedMs)) reporter.report(closed, records);
    }
  }

  end(isFinal: boolean, records: MonitorRecord[]): void {
    for (const { name, portfolio, reporter } of this.books.values()) {
      const { periods } = portfolio;
      for (const closed of isFinal ? periods.flush() : periods.flushEarlier()) reporter.report(closed, records);
      if (periods.isWaiting)
        this.warn(`the last period of portfolio ${name} lacks some symbols, and waits for the next run`);
    }
    this.nameAbsent();
  }

  save(): Saved<typeof SAVED> {
    return [...this.books.values()].map(({ name, periodMs, configured, portfolio, reporter }) => ({
      ...{ name, periodMs, configured },
      ...{ portfolio: portfolio.save(), reporter: reporter.save() },
    }));
  }

  restore(saved: unknown): void {
    for (const { name, periodMs, configured, portfolio, reporter } of SAVED(saved)) {
      const book = this.books.get(name);
      if (!book) {
        this.warn(`portfolio ${name} is in the saved state but not in the config, so its history is dropped`);
      } else if (book.periodMs === periodMs) {
        book.configured = configured;
        book.portfolio.restore(portfolio);
        book.reporter.restore(reporter);
      } else {
        throw new SettingsError(`portfolio ${name} was saved with another "period"; keep that, or give it a new name`);
      }
    }
  }

  private findHolders(): Map<string, Book[]> {
    const holders = new Map<string, Book[]>();
    for (const book of this.books.values()) {
      for (const { symbol } of book.portfolio.positions)
        if (holders.get(symbol)?.push(book) === undefined) holders.set(symbol, [book]);
    }
    return holders;
  }

  private nameAbsent(): void {
    for (const { name, portfolio } of this.books.values()) {
      const { absent } = portfolio.periods;
      if (absent.length > 0)
        this.warn(`portfolio ${name} leaves out ${absent.join(', ')}: the input has had no such returns`);
    }
  }
}
