import type { PlacedEvent } from './timeline';

export const MOST_UNSEEN = 500_000;

/** The events of symbols that have had no price yet, in the order in which they came. They are not saved. */
export class UnseenEvents {
  readonly bySymbol = new Map<string, PlacedEvent[]>();
  private count = 0;

  /** Returns false if there are too many. */
  add(event: PlacedEvent): boolean {
    if (this.count >= MOST_UNSEEN) return false;
    this.count++;
    if (this.bySymbol.get(event.symbol)?.push(event) === undefined) this.bySymbol.set(event.symbol, [event]);
    return true;
  }

  take(symbol: string): readonly PlacedEvent[] {
    const own = this.bySymbol.get(symbol) ?? [];
    this.bySymbol.delete(symbol);
    this.count -= own.length;
    return own;
  }
}
