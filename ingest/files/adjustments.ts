import { type Input, isRejection, type Quote } from '../input';
import type { Remarks } from '../remarks';
import { LEAST_VISIBLE_SPLIT } from '../tables/action-reader';
import { DAY_MS, isoTime } from '../time';
import { AdjustedCloses, Restatements, type SavedPrice } from './implied-actions';
import { MOST_SYMBOLS } from './packing';

const MOST_NOTES = 5;
/** Rows that are further apart are no neighbours in time, even in monthly data. */
const LONGEST_GAP_MS = 35 * DAY_MS;

/** Leaves out the splits and dividends of a file's columns where its prices are adjusted already, and adds those that they imply. */
export class Adjustments {
  /** Each symbol's latest price, in its file's order and in order of time. */
  private readonly read = new Map<string, Quote>();
  private readonly given = new Map<string, number>();
  /** By symbol, from the latest split that was large enough to tell. */
  private readonly isAdjusted = new Map<string, boolean>();
  private readonly noted = new Set<string>();
  private readonly closes = new AdjustedCloses();
  private restatements: Restatements | undefined;

  constructor(private readonly log: Omit<Remarks, 'found'>) {}

  /** The prices go on from these. */
  resume(saved: Map<string, readonly SavedPrice[]>): void {
    this.restatements = new Restatements(saved, (quote, text) => this.log.warn(noteOn(quote, text)));
  }

  /** Takes prices as they are read, since a split also speaks for the dividends before it. */
  survey(quote: Quote): void {
    if (quote.kind !== 'prices') return;
    const other = this.read.get(quote.symbol);
    if (other || this.read.size < MOST_SYMBOLS) this.read.set(quote.symbol, quote);
    if (!other || (other.split ?? quote.split) === undefined || other.origin.file !== quote.origin.file) return;
    if (other.timeMs === quote.timeMs || Math.abs(other.timeMs - quote.timeMs) > LONGEST_GAP_MS) return;
    const [before, after] = other.timeMs < quote.timeMs ? [other, quote] : [quote, other];
    const shown = ratioShown(after, before.value);
    if (shown !== undefined) this.isAdjusted.set(quote.symbol, shown === 1);
  }

  /** @param inputs Oldest first. */
  resolve(inputs: readonly Input[]): Input[] {
    return inputs.map((input) => {
      if (isRejection(input) || input.kind !== 'prices') return input;
      const quote = this.closes.resolve(this.judge(input));
      return this.restatements?.resolve(quote) ?? quote;
    });
  }

  private judge(quote: Quote): Quote {
    const { symbol, value } = quote;
    const hasActions = quote.split !== undefined || quote.dividend !== undefined;
    const previous = hasActions ? (this.given.get(symbol) ?? this.restatements?.priceBefore(quote)) : undefined;
    if (value > 0 && this.read.has(symbol)) this.given.set(symbol, value);
    if (!hasActions) return quote;

    const { split, dividend, ...bare } = quote;
    const shown = ratioShown(quote, previous ?? NaN);
    if (shown !== undefined) this.isAdjusted.set(symbol, shown === 1);
    if (this.isAdjusted.get(symbol)) {
      const cause = 'its price does not move by the ratio on the day of a split';
      this.note(
        quote,
        `the ${split ? 'split' : 'dividend'} is passed over: ${cause}, so it is taken as adjusted already`,
      );
      return bare;
    }
    if (shown === undefined || shown === split) return quote;
    this.note(quote, `the split of ${split ?? ''} is read as old shares for each new one, since the price moves so`);
    return { ...bare, split: shown, ...(dividend !== undefined && { dividend }) };
  }

  private note(quote: Quote, text: string): void {
    if (this.noted.has(quote.symbol) || this.noted.size >= MOST_NOTES) return;
    this.noted.add(quote.symbol);
    this.log.inform(noteOn(quote, text));
  }
}

function noteOn({ symbol, timeMs, origin }: Quote, text: string): string {
  return `${origin.file ?? ''} row ${origin.row ?? '?'}: for ${symbol} at ${isoTime(timeMs).slice(0, 10)}, ${text}`;
}

/** Of a split's ratio, 1 and its inverse, the one that leaves the smallest return. Undefined if the price cannot tell. */
function ratioShown({ split, value }: Quote, previous: number): number | undefined {
  if (split === undefined || Math.abs(Math.log(split)) < LEAST_VISIBLE_SPLIT || !(value > 0 && previous > 0))
    return undefined;
  const left = (ratio: number) => Math.abs(Math.log((value * ratio) / previous));
  return [split, 1, 1 / split].reduce((best, each) => (left(each) < left(best) ? each : best));
}
