import { is, type Saved } from '../../../numerics/saved';
import type { Contract } from './terms';

export const SAVED_OPENINGS = is.list(is.fields({ symbol: is.text, strike: is.number, timeMs: is.number }));

/** When any portfolio first had each option, since that says which shares its strike is in. */
export class Openings {
  private readonly timesMs = new Map<string, number>();

  constructor(private readonly contracts: ReadonlyMap<string, Contract>) {}

  timeOf(symbol: string): number {
    return this.timesMs.get(symbol) ?? -Infinity;
  }

  has(symbol: string): boolean {
    return this.timesMs.has(symbol);
  }

  /** Takes a time at which a symbol is held. Returns the time that this replaces, if there was a later one. */
  add(symbol: string, timeMs: number): number | undefined {
    const beforeMs = this.timesMs.get(symbol);
    if (this.strikeOf(symbol) === undefined || timeMs >= (beforeMs ?? Infinity)) return undefined;
    this.timesMs.set(symbol, timeMs);
    return beforeMs;
  }

  save(): Saved<typeof SAVED_OPENINGS> {
    return [...this.timesMs].map(([symbol, timeMs]) => ({ symbol, strike: this.strikeOf(symbol) ?? NaN, timeMs }));
  }

  /** A strike that has been changed is in today's shares. */
  restore(saved: Saved<typeof SAVED_OPENINGS>): void {
    for (const { symbol, strike, timeMs } of saved)
      if (strike === this.strikeOf(symbol)) this.timesMs.set(symbol, timeMs);
  }

  private strikeOf(symbol: string): number | undefined {
    const terms = this.contracts.get(symbol);
    return terms?.type === 'option' ? terms.strike : undefined;
  }
}
