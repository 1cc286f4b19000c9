import type { Holdings } from '../portfolio/holdings';
import type { Market } from '../portfolio/market';

/** The symbols of one bar all ask about the same few spans of time. */
const MOST_SPANS = 8;

interface Follower {
  readonly own: { readonly name: string };
  readonly holdings: Holdings;
}

/** Says which portfolios hold a symbol: by a position in it, in a portfolio within them, or as an exchange rate of one. */
export class Holders {
  private readonly known = new Map<string, Map<Follower, ReadonlySet<string>>>();

  /** @param followersOf Gives all the portfolios that may hold a symbol, in the order of the config. */
  constructor(
    private readonly market: Market,
    private readonly followersOf: (symbol: string) => readonly Follower[],
  ) {}

  /** For when a trade has been booked. */
  reconsider(): void {
    this.known.clear();
  }

  /** At any moment of the return that ends at a time. */
  duringReturn(symbol: string, timeMs: number): string[] {
    return this.between(symbol, this.market.tapes.get(symbol)?.before(timeMs)?.timeMs ?? timeMs - 1, timeMs);
  }

  /** At any moment from the feed's latest return up to a time. */
  sinceLatestReturn(symbol: string, timeMs: number): string[] {
    return this.between(symbol, this.market.latestMs, Math.max(timeMs, this.market.latestMs));
  }

  private between(symbol: string, fromMs: number, toMs: number): string[] {
    const followers = this.followersOf(symbol);
    if (followers.length === 0) return [];
    // A split changes the version, and may change which fills cancel.
    const span = `${fromMs} ${toMs} ${this.market.version}`;
    if (!this.known.has(span) && this.known.size >= MOST_SPANS) this.known.clear();
    const held = this.known.get(span) ?? new Map<Follower, ReadonlySet<string>>();
    this.known.set(span, held);
    for (const each of followers) {
      if (!held.has(each))
        held.set(each, new Set([...each.holdings.factorsAt(fromMs), ...each.holdings.factorsAt(toMs, fromMs)]));
    }
    return followers.filter((each) => held.get(each)?.has(symbol)).map(({ own }) => own.name);
  }
}
