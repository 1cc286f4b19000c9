import type { SymbolEvent } from '../../ingest/events';
import type { Origin } from '../../ingest/input';
import { is, type Shape } from '../../numerics/saved';

/** Every checkpoint of a partition has them all, at about 200 bytes each. */
export const MOST_HELD = 100_000;

export interface Held {
  readonly event: SymbolEvent;
  /** As in `TradeEvent`. */
  readonly place: { readonly log: string; readonly offset: number };
  /** Its Kafka timestamp, or -Infinity if it goes before all the prices. */
  readonly sentMs: number;
}

const DATED = is.fields({
  event: is.oneOf(['split', 'dividend', 'correction', 'retire']),
  symbol: is.text,
  timeMs: is.number,
  origin: is.nested as Shape<Origin>,
});
const PARTICULARS = {
  split: is.fields({ ratio: is.number }),
  dividend: is.fields({ amount: is.number }),
  correction: is.fields({ price: is.nullable(is.number) }),
  retire: is.fields({}),
};

export const SAVED_HELD: Shape<Held> = is.fields({
  event: (value) => PARTICULARS[DATED(value).event](value) as SymbolEvent,
  place: is.fields({ log: is.text, offset: is.number }),
  sentMs: is.number,
});

/** The symbol events that a monitor has read, and has not given to their symbols: these may be elsewhere, or yet to come. */
export class HeldEvents {
  /** By symbol, in the order of each log. `readMs` is when the latest was added, on the `performance` clock. */
  private readonly symbols = new Map<string, { readonly events: Held[]; readMs: number; isNamed?: true }>();
  count = 0;

  constructor(private readonly onDrop: (dropped: readonly Held[]) => void) {}

  get all(): Held[] {
    return [...this.symbols.values()].flatMap(({ events }) => events);
  }

  has(symbol: string): boolean {
    return this.symbols.has(symbol);
  }

  /** One that it has already is passed over. At the limit, the symbol that has waited longest loses its events. */
  add(held: Held): void {
    const { symbol } = held.event;
    const { log, offset } = held.place;
    const own = this.symbols.get(symbol) ?? { events: [], readMs: 0 };
    const before = own.events.findLastIndex(({ place }) => place.log === log && place.offset <= offset);
    if (before >= 0 && own.events[before].place.offset === offset) return;
    const isLast = (own.events.findLast(({ place }) => place.log === log)?.place.offset ?? -1) < offset;
    own.events.splice(isLast ? own.events.length : before + 1, 0, held);
    own.readMs = performance.now();
    this.symbols.set(symbol, own);
    if (++this.count > MOST_HELD) this.onDrop(this.takeAll(this.symbols.keys().next().value as string));
  }

  /** Takes those that were sent before a price of their symbol. */
  takeBefore(symbol: string, sentMs: number): Held[] {
    const events = this.symbols.get(symbol)?.events;
    return events ? this.take(symbol, events.findLastIndex((each) => each.sentMs < sentMs) + 1) : [];
  }

  /** @param horizonOf Up to when all of a symbol's prices have been taken, on the `performance` clock. */
  takeUpToDate(horizonOf: (symbol: string) => number): Held[] {
    return [...this.symbols].flatMap(([symbol, { readMs }]) =>
      horizonOf(symbol) >= readMs ? this.takeAll(symbol) : [],
    );
  }

  /** Takes all the events of each symbol that has one which passes the test. */
  takeAllIf(isWanted: (event: SymbolEvent) => boolean): Held[] {
    return [...this.symbols].flatMap(([symbol, { events }]) =>
      events.some(({ event }) => isWanted(event)) ? this.takeAll(symbol) : [],
    );
  }

  /** The symbols whose events were all read before a time. Each is given once. */
  newlyWaiting(beforeMs: number): string[] {
    const found = [...this.symbols].filter(([, { readMs, isNamed }]) => readMs < beforeMs && !isNamed);
    for (const [, own] of found) own.isNamed = true;
    return found.map(([symbol]) => symbol);
  }

  clear(): void {
    this.symbols.clear();
    this.count = 0;
  }

  takeAll(symbol: string): Held[] {
    return this.take(symbol, Infinity);
  }

  private take(symbol: string, count: number): Held[] {
    const events = this.symbols.get(symbol)?.events ?? [];
    const taken = events.splice(0, count);
    if (events.length === 0) this.symbols.delete(symbol);
    this.count -= taken.length;
    return taken;
  }
}
