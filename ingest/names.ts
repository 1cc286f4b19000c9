import type { ValueKind } from './input';

/** In order of preference, and spelled as `plain` leaves them. */
export const PRICE_NAMES = ['adjclose', 'adjustedclose', 'close', 'closelast', 'closeprice', 'price', 'last'];
export const RETURN_NAMES = ['logreturn', 'logreturns', 'return', 'returns'];

/** A column's or a field's name without case, spaces or punctuation. */
export function plain(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}%]/gu, '');
}

/** What a column or a field of this name holds, unless the user says otherwise. */
export function kindNamed(name: string): ValueKind {
  return RETURN_NAMES.includes(plain(name)) ? 'log-returns' : 'prices';
}
