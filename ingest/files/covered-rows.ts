import type { Calendar } from '../calendars/calendar';
import { type Input, isRejection, type Quote } from '../input';
import { DAY_MS } from '../time';

/** In a file of bars, a date alone is a row if the market is shut then, and nothing has traded for this long. */
const QUIET_MS = DAY_MS / 12;

/** What the files hold, by symbol. */
export interface Contents {
  /** Whether it has any time within a day: in one file, or by default in any. */
  hasBars(symbol: string, file?: string): boolean;
  calendarOf(symbol: string): Calendar | undefined;
}

interface Held {
  latestMs: number;
  row: Quote | undefined;
  /** Whether bars of the row's date have come. */
  isCovered: boolean;
}

/**
 * Leaves out the rows of daily history whose dates have bars. Such a row is stamped at the start of its day and holds
 * the close, so among the bars it would be a price from the future. If the bars stop short of the close, it becomes the last.
 */
export class CoveredRows {
  count = 0;
  private readonly symbols = new Map<string, Held>();
  /** By symbol, the splits and dividends that the next bar is to have. */
  private readonly actions = new Map<string, Pick<Quote, 'split' | 'dividend'>>();

  constructor(private readonly contents: Contents) {}

  /** Takes the inputs in order of time. A row waits for a later quote to show whether its date has bars. */
  resolve(inputs: readonly Input[]): Input[] {
    const kept: Input[] = [];
    for (const input of inputs) {
      if (isRejection(input) || !this.contents.hasBars(input.symbol)) kept.push(input);
      else this.take(input, kept);
    }
    return kept;
  }

  /** The rows that are still waiting. */
  end(): Input[] {
    return [...this.symbols.values()].flatMap(({ row, isCovered }) => (row && !isCovered ? row : []));
  }

  private take(quote: Quote, kept: Input[]): void {
    const { symbol, timeMs } = quote;
    const own = this.symbols.get(symbol) ?? { latestMs: -Infinity, row: undefined, isCovered: false };
    this.symbols.set(symbol, own);
    if (own.row && timeMs >= own.row.timeMs + DAY_MS) this.release(own, own.row, kept);
    if (this.isRow(quote, own.latestMs)) {
      // Of two files' rows for one date, the first stands.
      if (own.row) return;
      [own.row, own.isCovered] = [quote, false];
      if (own.latestMs === timeMs) this.cover(own, quote);
      return;
    }
    if (own.row && !own.isCovered) this.cover(own, own.row);
    kept.push(this.actions.has(symbol) ? { ...this.actions.get(symbol), ...quote } : quote);
    this.actions.delete(symbol);
    own.latestMs = timeMs;
  }

  private cover(own: Held, { symbol, split, dividend }: Quote): void {
    own.isCovered = true;
    this.count++;
    if (split ?? dividend) this.actions.set(symbol, { ...(split && { split }), ...(dividend && { dividend }) });
  }

  private release(own: Held, row: Quote, kept: Input[]): void {
    const { symbol, kind, value, origin } = row;
    const closeMs = this.contents.calendarOf(symbol)?.sessionOn(row.timeMs)?.closeMs ?? NaN;
    const isLacking = closeMs - own.latestMs >= QUIET_MS / 2 && closeMs < row.timeMs + DAY_MS;
    if (!own.isCovered) kept.push(row);
    else if (isLacking && (kind === 'prices' || kind === 'levels'))
      kept.push({ symbol, timeMs: closeMs, kind, value, origin });
    own.row = undefined;
  }

  private isRow({ symbol, timeMs, origin }: Quote, latestMs: number): boolean {
    if (timeMs % DAY_MS !== 0) return false;
    if (!this.contents.hasBars(symbol, origin.file)) return true;
    return (
      timeMs - latestMs >= QUIET_MS && this.contents.calendarOf(symbol)?.openMsBetween(timeMs - 1, timeMs + 1) === 0
    );
  }
}
