// What a row or a message may say of its period's volatility, beside the price.

/** Each is finite and positive where it is there, in any constant scale, and was known at its period's time. */
export interface Signals {
  /** The variance within the period. */
  readonly realised?: number;
  /** An implied volatility. */
  readonly implied?: number;
}

export type Signal = keyof Signals;
export const SIGNALS: readonly Signal[] = ['realised', 'implied'];

export function isUsable(value: number | undefined): value is number {
  return value !== undefined && value > 0 && value < Infinity;
}

/** A copy with those of the two that are usable. With neither it is the item itself, which costs other inputs nothing. */
export function withSignals<T extends object>(item: T, realised?: number, implied?: number): T & Signals {
  if (isUsable(realised)) return isUsable(implied) ? { ...item, realised, implied } : { ...item, realised };
  return isUsable(implied) ? { ...item, implied } : item;
}
