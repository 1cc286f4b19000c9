import { is, type Saved, type Shape, stored } from '../../numerics/saved';
import { firstFailing } from '../../numerics/search';
import type { Action } from './mark';
import type { Market } from './market';

/** Fills whose ids are remembered, beyond those that may still be gone over again. */
const MOST_FILLS = 100_000;
const MOST_SYMBOLS = 100_000;
const MOST_OPEN_TRADES = 1_000_000;

/** A position may have both: fills add a quantity to a constant amount. */
export interface Size {
  readonly quantity: number;
  readonly amount: number;
}

export interface Held extends Size {
  readonly symbol: string;
}

/** A fill, or with no price a position event. */
export interface Entry extends Held {
  readonly timeMs: number;
  readonly price: number | undefined;
}

interface Holding extends Held {
  /** The time of its latest trade, in whose shares the quantity is counted. */
  readonly timeMs: number;
  /** That of its latest position event, and what that said. */
  readonly setMs: number;
  readonly set: string;
  /** What the fills have added to: the quantity of that event, or else of the config. */
  readonly base: { readonly quantity: number; readonly timeMs: number };
}

/** Why a trade is refused, or else whether it has changed anything. */
export type Booking = string | boolean;

const HELD = { symbol: is.text, quantity: is.number, amount: is.number };
const ENTRY: Shape<Entry> = is.fields({ ...HELD, timeMs: is.number, price: is.optional(is.number) });
const BASE = is.each(['quantity', 'timeMs'], is.number);
const SAVED = stored('account', {
  configured: is.list(is.fields(HELD)),
  opening: is.list(is.fields({ ...HELD, timeMs: is.number, setMs: is.number, set: is.text, base: BASE })),
  trades: is.list(ENTRY),
  foldedMs: is.number,
  fills: is.fields({ ids: is.list(is.text), terms: is.list(is.text), times: is.numbers }),
  forgottenMs: is.number,
});

const NO_BASE = { quantity: 0, timeMs: -Infinity };
const NOTHING = { ...NO_BASE, amount: 0, setMs: -Infinity, set: '', base: NO_BASE };

/** One portfolio's own positions through time. They follow from the trades' times, and not from the order in which they came. */
export class Account {
  /** The positions in the config, as of the last start. */
  private configured = new Map<string, Held>();
  /** After the trades up to `foldedMs`. */
  private readonly opening = new Map<string, Holding>();
  /** The later ones, in order of time and then of symbol. */
  private trades: Entry[] = [];
  private foldedMs = -Infinity;
  /** By id. */
  private readonly fills = new Map<string, { readonly terms: string; readonly timeMs: number }>();
  /** The latest time of a fill whose id is forgotten. */
  private forgottenMs = -Infinity;
  /** The holdings after the first so many trades, so that a further one need not repeat those. */
  private running: { readonly all: Map<string, Holding>; count: number; readonly version: number } | undefined;

  constructor(private readonly market: Market) {}

  /** Those that it holds, or has trades in that may still be gone over. */
  get symbols(): Set<string> {
    const held = [...this.opening.values()].filter((each) => !isFlat(each));
    return new Set([...held, ...this.trades].map(({ symbol }) => symbol));
  }

  /**
   * Takes the config's positions. Only those that differ from the last time count, so a restart undoes no trade.
   * @param isEvent Whether they are position events of that time, as opposed to what has been held all along.
   * @returns Whether any differ.
   */
  configure(positions: readonly Held[], timeMs: number, isEvent: boolean): boolean {
    let isChanged = false;
    const now = new Map(positions.map(({ symbol, quantity, amount }) => [symbol, { symbol, quantity, amount }]));
    for (const symbol of new Set([...now.keys(), ...this.configured.keys()])) {
      const [{ quantity, amount }, before] = [now.get(symbol) ?? NOTHING, this.configured.get(symbol)];
      if (before?.quantity === quantity && before.amount === amount) continue;
      if (isEvent) this.insert({ symbol, quantity, amount, timeMs, price: undefined });
      else this.opening.set(symbol, { ...NOTHING, symbol, quantity, amount, timeMs, base: { quantity, timeMs } });
      isChanged = true;
    }
    [this.configured, this.running] = [now, undefined];
    return isChanged;
  }

  /** @param mayBeReread Whether it is from a file, which an earlier run may have read. */
  set(entry: Entry, mayBeReread: boolean): Booking {
    const { symbol, timeMs } = entry;
    const held = this.opening.get(symbol) ?? NOTHING;
    if (mayBeReread) {
      const place = this.placeOf(entry);
      const rivals = this.trades.slice(
        this.countWhile((each) => isBefore(each, entry)),
        place,
      );
      const rival = rivals.findLast(({ price }) => price === undefined);
      if ((rival ? termsOf(rival) : held.set) === termsOf(entry)) return false;
    }
    if (timeMs > this.foldedMs) return this.book(entry);
    if (timeMs < held.setMs) return false;
    if (timeMs < held.timeMs)
      return 'it is older than the correction window, and fills have followed it; send the position as it is now';
    return this.book(entry);
  }

  fill(id: string, entry: Entry): Booking {
    const [terms, seen] = [termsOf(entry), this.fills.get(id)];
    if (seen) return seen.terms === terms ? false : 'its id is that of another fill; to undo a fill, send its opposite';
    if (entry.timeMs <= this.forgottenMs)
      return `it is older than the last ${MOST_FILLS} fills, so it cannot be told from one that has been counted`;
    // A later position event has had the last word.
    const booking = entry.timeMs >= (this.opening.get(entry.symbol) ?? NOTHING).setMs && this.book(entry);
    if (typeof booking !== 'string') this.fills.set(id, { terms, timeMs: entry.timeMs });
    return booking;
  }

  /**
   * A split that the market has just heard of may lie among trades that have been added up. Returns false if fills since
   * then are forgotten, so that the quantity may be wrong.
   * @param factor The new ratio of its time over the old.
   */
  split({ symbol, timeMs, isBeforePrices }: Action, factor: number): boolean {
    const held = this.opening.get(symbol);
    if (!held || held.timeMs < timeMs || held.setMs >= timeMs) return true;
    const parts = [];
    if (held.base.timeMs >= timeMs || (isBeforePrices && held.base.timeMs === -Infinity)) parts.push(held.base);
    for (const fill of this.fills.values()) {
      const terms = fill.timeMs >= timeMs && fill.timeMs <= this.foldedMs && fromTerms(fill.terms);
      if (terms && terms.symbol === symbol) parts.push({ quantity: terms.quantity, timeMs: fill.timeMs });
    }
    const later = parts.reduce(
      (sum, each) => sum + each.quantity * this.market.shares(symbol, each.timeMs, held.timeMs),
      0,
    );
    this.opening.set(symbol, { ...held, quantity: sumOf(factor * sumOf(held.quantity, -later), later) });
    return this.forgottenMs < timeMs;
  }

  /** After the trades up to a time, in the shares of that time. It leaves out what has been flat since `sinceMs`. */
  heldAt(timeMs: number, sinceMs: number): Held[] {
    const held = [];
    for (const own of this.holdingsAt(timeMs).values()) {
      const { symbol, quantity, amount } = own;
      if (isFlat(own) && own.timeMs <= sinceMs && !this.configured.has(symbol)) continue;
      held.push({ symbol, amount, quantity: quantity && quantity * this.market.shares(symbol, own.timeMs, timeMs) });
    }
    return held;
  }

  /** As `heldAt`, for one symbol's quantity. */
  heldOf(symbol: string, timeMs: number): number {
    const own = this.holdingsAt(timeMs).get(symbol) ?? NOTHING;
    return own.quantity * this.market.shares(symbol, own.timeMs, timeMs);
  }

  /** Those after one time, up to another. */
  between(afterMs: number, toMs: number): Entry[] {
    return this.trades.slice(this.countUpTo(afterMs), this.countUpTo(toMs));
  }

  /** As `between`, with each position event as the change that it made. */
  changes(afterMs: number, toMs: number): Entry[] {
    const trades = this.between(afterMs, toMs);
    if (trades.every(({ price }) => price !== undefined)) return trades;
    const all = new Map(this.holdingsAt(afterMs));
    return trades.map((trade) => {
      const before = all.get(trade.symbol) ?? NOTHING;
      this.apply(all, trade);
      if (trade.price !== undefined) return trade;
      const quantity = trade.quantity - before.quantity * this.market.shares(trade.symbol, before.timeMs, trade.timeMs);
      return { ...trade, quantity, amount: trade.amount - before.amount };
    });
  }

  /** The time of the first trade after one, or Infinity. */
  nextAfter(timeMs: number): number {
    return this.trades.at(this.countUpTo(timeMs))?.timeMs ?? Infinity;
  }

  /** Forgets all that it has held of a symbol. */
  drop(symbol: string): void {
    this.opening.delete(symbol);
    this.trades = this.trades.filter((trade) => trade.symbol !== symbol);
    this.running = undefined;
  }

  /** No one will ask about an earlier time again. */
  fold(timeMs: number): void {
    const count = this.countUpTo(timeMs);
    if (count === 0) return;
    this.foldedMs = this.trades[count - 1].timeMs;
    this.running = undefined;
    for (const trade of this.trades.splice(0, count)) this.apply(this.opening, trade);
    if (this.fills.size < 1.1 * MOST_FILLS) return;
    for (const [id, fill] of this.fills) {
      if (this.fills.size <= MOST_FILLS || fill.timeMs > timeMs) break;
      this.fills.delete(id);
      this.forgottenMs = Math.max(this.forgottenMs, fill.timeMs);
    }
  }

  save(): Saved<typeof SAVED> {
    const { trades, foldedMs, forgottenMs } = this;
    const all = [...this.fills.values()];
    const fills = {
      ids: [...this.fills.keys()],
      terms: all.map(({ terms }) => terms),
      times: all.map(({ timeMs }) => timeMs),
    };
    const [configured, opening] = [[...this.configured.values()], [...this.opening.values()]];
    return { configured, opening, trades, foldedMs, fills, forgottenMs };
  }

  restore(saved: unknown): void {
    const { configured, opening, trades, foldedMs, fills, forgottenMs } = SAVED(saved);
    this.configured = new Map(configured.map((each) => [each.symbol, each]));
    for (const each of opening) this.opening.set(each.symbol, each);
    [this.trades, this.foldedMs, this.forgottenMs] = [[...trades], foldedMs, forgottenMs];
    fills.ids.forEach((id, i) => this.fills.set(id, { terms: fills.terms[i], timeMs: fills.times[i] }));
  }

  private book(entry: Entry): Booking {
    if (this.trades.length >= MOST_OPEN_TRADES) return `the portfolio has ${MOST_OPEN_TRADES} trades in hand already`;
    if (this.opening.size >= MOST_SYMBOLS && !this.opening.has(entry.symbol))
      return `the portfolio has traded ${MOST_SYMBOLS} symbols already`;
    if (entry.timeMs > this.foldedMs) {
      this.insert(entry);
    } else {
      this.apply(this.opening, entry);
      this.running = undefined;
    }
    return true;
  }

  private holdingsAt(timeMs: number): ReadonlyMap<string, Holding> {
    const [count, { version }] = [this.countUpTo(timeMs), this.market];
    if (count === 0) return this.opening;
    if (this.running?.version !== version || this.running.count > count)
      this.running = { all: new Map(this.opening), count: 0, version };
    const { running } = this;
    while (running.count < count) this.apply(running.all, this.trades[running.count++]);
    return running.all;
  }

  /** After all the trades of its time and symbol. */
  private placeOf(entry: Entry): number {
    return this.countWhile((each) => !isBefore(entry, each));
  }

  private insert(entry: Entry): void {
    const place = this.placeOf(entry);
    this.trades.splice(place, 0, entry);
    if (place < (this.running?.count ?? 0)) this.running = undefined;
  }

  private apply(all: Map<string, Holding>, entry: Entry): void {
    const { symbol, quantity, amount, timeMs, price } = entry;
    if (price === undefined) {
      const base = { quantity, timeMs };
      return void all.set(symbol, { symbol, quantity, amount, timeMs, setMs: timeMs, set: termsOf(entry), base });
    }
    const held = all.get(symbol) ?? { ...NOTHING, symbol };
    const atMs = Math.max(timeMs, held.timeMs);
    const [before, bought] = [
      held.quantity * this.market.shares(symbol, held.timeMs, atMs),
      quantity * this.market.shares(symbol, timeMs, atMs),
    ];
    const { setMs, set, base } = held;
    all.set(symbol, { symbol, quantity: sumOf(before, bought), amount: held.amount, timeMs: atMs, setMs, set, base });
  }

  private countUpTo(timeMs: number): number {
    return this.countWhile((trade) => trade.timeMs <= timeMs);
  }

  private countWhile(holds: (trade: Entry) => boolean): number {
    return firstFailing(0, this.trades.length, (i) => holds(this.trades[i]));
  }
}

export function isFlat({ quantity, amount }: Size): boolean {
  return quantity === 0 && amount === 0;
}

/** Fractions that cancel must leave nothing. */
function sumOf(a: number, b: number): number {
  return Math.abs(a + b) <= 1e-12 * Math.abs(b) ? 0 : a + b;
}

function isBefore(a: Entry, b: Entry): boolean {
  return a.timeMs < b.timeMs || (a.timeMs === b.timeMs && a.symbol < b.symbol);
}

function termsOf({ symbol, timeMs, quantity, amount, price }: Entry): string {
  return `${timeMs} ${quantity} ${price ?? amount} ${symbol}`;
}

function fromTerms(terms: string): { symbol: string; quantity: number } {
  const [, quantity, , ...words] = terms.split(' ');
  return { symbol: words.join(' '), quantity: Number(quantity) };
}
