/** One step of a conversion: times the pair's price, or divided by it. */
export interface Rate {
  readonly symbol: string;
  readonly power: number;
}

export interface Listing {
  readonly currency: string | undefined;
  readonly multiplier: number;
  /** Its price is so much of the second for one of the first. */
  readonly pair: readonly [string, string] | undefined;
}

interface Holder {
  readonly name: string;
  readonly currency: string | undefined;
}

/** How a symbol that one portfolio holds is valued in another, or in the same. */
export interface Terms {
  readonly multiplier: number;
  readonly isPair: boolean;
  /** From the currency of its price. */
  readonly rates: readonly Rate[];
  /** From the holder's currency, which an amount is in. */
  readonly holderRates: readonly Rate[];
  /** The symbol and those of its rates. */
  readonly factors: readonly string[];
}

/** The instruments, and the ways from one currency to another that their pairs give. */
export class Currencies {
  private readonly routes = new Map<string, ReadonlyMap<string, readonly Rate[]>>();

  constructor(private readonly instruments: ReadonlyMap<string, Listing>) {}

  /** Text says why the symbol cannot be valued. */
  termsOf(symbol: string, holder: Holder, whole: Holder): Terms | string {
    const { currency = holder.currency, multiplier = 1, pair } = this.instruments.get(symbol) ?? {};
    const [rates, holderRates] = [currency, holder.currency].map((from) => this.route(from, whole.currency));
    if (!rates || !holderRates) {
      const from = rates ? holder.currency : currency;
      const unnamed = from === undefined ? holder : whole.currency === undefined ? whole : undefined;
      if (unnamed) return `portfolio ${unnamed.name} needs a "currency", since ${symbol} has to be converted`;
      const wanted = `${from}/${whole.currency}`;
      return `portfolio ${whole.name} needs the exchange rate ${wanted} for ${symbol}; give an instrument "pair": "${wanted}", its inverse, or pairs that cross to it`;
    }
    const factors = [...new Set([symbol, ...[...rates, ...holderRates].map((rate) => rate.symbol)])];
    return { multiplier, isPair: pair !== undefined, rates, holderRates, factors };
  }

  /** By the fewest pairs, and among equals by those that the config names first. */
  private route(from: string | undefined, to: string | undefined): readonly Rate[] | undefined {
    if (from === to) return [];
    if (from === undefined || to === undefined) return undefined;
    if (!this.routes.has(to)) {
      const found = new Map<string, readonly Rate[]>([[to, []]]);
      const pairs = [...this.instruments].flatMap(([symbol, { pair }]) => (pair ? { symbol, pair } : []));
      for (const [known, rest] of found) {
        for (const { symbol, pair } of pairs) {
          const [other, power] = pair[1] === known ? [pair[0], 1] : [pair[1], -1];
          if (pair.includes(known) && !found.has(other)) found.set(other, [{ symbol, power }, ...rest]);
        }
      }
      this.routes.set(to, found);
    }
    return this.routes.get(to)?.get(from);
  }
}
