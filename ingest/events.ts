// What happens to a book or to a symbol, other than a price. They are plain data that JSON keeps whole.
import type { Origin } from './input';

/** Something that happens to a book or to a symbol, at a time: ISO 8601, an epoch or a Date. */
export type EventMessage = { readonly symbol: string; readonly time: string | number | Date } & (
  | { readonly event: 'position'; readonly portfolio: string; readonly quantity: number; readonly currency?: string }
  | { readonly event: 'position'; readonly portfolio: string; readonly amount: number; readonly currency?: string }
  | {
      readonly event: 'fill';
      /** Unique within its portfolio: a fill that is seen again counts once. */
      readonly id: string | number;
      readonly portfolio: string;
      /** Negative for a sale. */
      readonly quantity: number;
      readonly price: number;
      /** If it is given, it must be the one that the config has for the symbol. */
      readonly currency?: string;
    }
  /** New shares for each old one. */
  | { readonly event: 'split'; readonly ratio: number }
  /** For each share. */
  | { readonly event: 'dividend'; readonly amount: number }
  /** Null withdraws the price. */
  | { readonly event: 'correction'; readonly price: number | null }
  | { readonly event: 'retire' }
);

interface Dated {
  readonly symbol: string;
  readonly timeMs: number;
  readonly origin: Origin;
}

interface Booked extends Dated {
  readonly portfolio: string;
  /** Of the symbol's price, or of an amount, if the sender has said. */
  readonly currency: string | null;
}

/** From its time on, a portfolio holds this of the symbol. One of the two sizes is 0. */
export interface PositionEvent extends Booked {
  readonly event: 'position';
  readonly quantity: number;
  readonly amount: number;
}

export interface FillEvent extends Booked {
  readonly event: 'fill';
  /** Unique within its portfolio. */
  readonly id: string;
  /** Negative for a sale. */
  readonly quantity: number;
  readonly price: number;
}

/** It takes effect after the prices of its time. */
export type Trade = PositionEvent | FillEvent;

/** A split or a dividend comes before the price of its time, and `retire` after it. */
export type SymbolEvent = Dated & { /** As in `Quote`. */ readonly localDayMs?: number } & (
    | { readonly event: 'split'; readonly ratio: number }
    | { readonly event: 'dividend'; readonly amount: number }
    /** Null withdraws the price. */
    | { readonly event: 'correction'; readonly price: number | null }
    | { readonly event: 'retire' }
  );

export type Event = Trade | SymbolEvent;

export function isTrade(item: object): item is Trade {
  return 'event' in item && (item.event === 'position' || item.event === 'fill');
}

export function isSymbolEvent(item: object): item is SymbolEvent {
  return 'event' in item && !isTrade(item);
}
