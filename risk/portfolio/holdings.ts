// What a portfolio holds, with all those within it, and what that is worth.
import { type Account, type Entry, type Held, isFlat } from './account';
import type { Currencies, Rate, Terms } from './currencies';
import type { Market } from './market';
import type { ScenarioHistory } from './scenarios';
import type { SymbolHistory } from './symbol-history';
import { type Position, profitOf } from './valuation';

/** The portfolio itself, which comes first, or one within it. */
export interface Member {
  readonly name: string;
  readonly currency: string | undefined;
  /** The place of the child that it is, or is within. -1 for the portfolio itself. */
  readonly child: number;
  readonly account: Account;
}

/** One member's position in one symbol. */
export interface Line extends Held {
  readonly child: number;
  /** Undefined if it is flat, or cannot be valued. */
  readonly position: Position | undefined;
  /** What it is worth. An amount of a level is worth nothing. */
  readonly value: number;
  /** Why it cannot be valued. */
  readonly fault: string | undefined;
}

export interface StrayFill {
  readonly symbol: string;
  readonly timeMs: number;
  readonly price: number;
  /** In the shares of the fill. */
  readonly close: number;
}

/** A fill that is off the market by more than this factor is probably in other units. */
const STRAY = 1.25;

export class Holdings {
  private readonly terms: Map<string, Terms | string>[];

  /** @param isDatedAtEnd Whether a mark's prices are from before its time, as those of a bar that was built are. */
  constructor(
    readonly members: readonly Member[],
    private readonly market: Market,
    private readonly currencies: Currencies,
    private readonly isDatedAtEnd: boolean,
  ) {
    this.terms = members.map(() => new Map<string, Terms | string>());
  }

  /** Text says why a member's symbol cannot be valued. The stage books no such trade. */
  termsOf(member: number, symbol: string): Terms | string {
    let terms = this.terms[member].get(symbol);
    if (terms) return terms;
    terms = this.currencies.termsOf(symbol, this.members[member], this.members[0]);
    if (typeof terms !== 'string') this.terms[member].set(symbol, terms);
    return terms;
  }

  /** The symbols and rates of what is held at a time, and of what has been traded since an earlier one. */
  factorsAt(timeMs: number, sinceMs = timeMs): Set<string> {
    const factors = new Set<string>();
    this.members.forEach(({ account }, member) => {
      for (const held of [...account.heldAt(timeMs, timeMs), ...account.between(sinceMs, timeMs)]) {
        if (isFlat(held)) continue;
        for (const symbol of (this.termsOf(member, held.symbol) as Terms).factors) factors.add(symbol);
      }
    });
    return factors;
  }

  /** The time of the first trade after one, or Infinity. */
  nextTradeAfter(timeMs: number): number {
    return this.members.reduce((least, { account }) => Math.min(least, account.nextAfter(timeMs)), Infinity);
  }

  /** At the history's closing prices. A position that has been flat since `sinceMs` is left out. */
  linesAt(timeMs: number, sinceMs: number, history: ScenarioHistory): Line[] {
    return this.members.flatMap(({ account }, member) =>
      account.heldAt(timeMs, sinceMs).map((held) => this.lineOf(member, held, timeMs, history)),
    );
  }

  /**
   * What the trades of a period have made by its end. The history has the period's marks, and has yet to close. A
   * position event has no price, and counts as a trade at the latest.
   */
  tradingProfit(afterMs: number, timeMs: number, history: ScenarioHistory): number {
    const isFirst = ({ latest, closing }: SymbolHistory) => latest !== undefined && closing.timeMs === -Infinity;
    const firstPriced = [...history.symbols.values()].filter(isFirst).map(({ symbol }) => symbol);
    let sum = 0;
    this.members.forEach(({ account }, member) => {
      for (const symbol of firstPriced) sum += this.firstProfit(member, symbol, afterMs, history) || 0;
      for (const trade of account.changes(afterMs, timeMs)) {
        const isMoved = trade.price === undefined && trade.timeMs < timeMs;
        const position = isMoved && this.lineOf(member, trade, trade.timeMs, history).position;
        sum += (position ? profitIn(history, position) : this.fillProfit(member, trade, history)) || 0;
      }
    });
    return sum;
  }

  /** The portfolio's own fills of a period whose prices are far from both of its closes. It is called as `tradingProfit` is. */
  strayFills(afterMs: number, timeMs: number, { symbols }: ScenarioHistory): StrayFill[] {
    return this.members[0].account.between(afterMs, timeMs).flatMap(({ symbol, price = NaN, timeMs: filledMs }) => {
      const own = symbols.get(symbol);
      if (!own?.latest || !own.current || own.isChange) return [];
      const close = this.worthOf(symbol, filledMs, own.latest);
      const before = close * Math.exp(-own.move);
      const isStray = price > STRAY * Math.max(before, close) || price < Math.min(before, close) / STRAY;
      return isStray ? { symbol, timeMs: filledMs, price, close } : [];
    });
  }

  /** What a quantity has made before it had a value: since its fills, or else since the price behind the first return. */
  private firstProfit(member: number, symbol: string, afterMs: number, history: ScenarioHistory): number {
    const { account } = this.members[member];
    const { latest, move = 0, isChange } = history.symbols.get(symbol) ?? {};
    const trades = account.between(-Infinity, afterMs).filter((each) => each.symbol === symbol);
    const fills = trades.slice(trades.findLastIndex(({ price }) => price === undefined) + 1);
    const held = account.heldOf(symbol, afterMs);
    if (!latest || (held === 0 && fills.length === 0)) return 0;
    const { market } = this;
    const rest = fills.reduce((sum, each) => sum - each.quantity * market.shares(symbol, each.timeMs, afterMs), held);
    const worth = this.worthOf(symbol, afterMs, latest);
    const start = {
      symbol,
      quantity: rest,
      amount: 0,
      timeMs: afterMs,
      price: isChange ? worth - move : worth * Math.exp(-move),
    };
    const lots = [start, ...fills];
    // They were paid for at the exchange rate of before this period.
    const { multiplier, isPair, rates } = this.termsOf(member, symbol) as Terms;
    const cost = isPair ? 0 : lots.reduce((sum, { quantity, price = 0 }) => sum + quantity * multiplier * price, 0);
    const onRate = -cost * latestRate(history, rates) * Math.expm1(-moveOf(history, rates));
    return lots.reduce((sum, each) => sum + this.fillProfit(member, each, history), onRate);
  }

  /** Of one share of a time, at a later price, with its dividends. */
  private worthOf(symbol: string, timeMs: number, latest: { readonly price: number; readonly timeMs: number }): number {
    const priceMs = this.priceMs(latest.timeMs);
    return latest.price * this.market.shares(symbol, timeMs, priceMs) + this.market.dividends(symbol, timeMs, priceMs);
  }

  /** NaN if there is no price to tell by. */
  private fillProfit(
    member: number,
    { symbol, quantity, price = NaN, timeMs }: Entry,
    history: ScenarioHistory,
  ): number {
    const { multiplier, rates } = this.termsOf(member, symbol) as Terms;
    const latest = history.symbols.get(symbol)?.latest ?? this.market.retired.get(symbol)?.latest;
    if (!latest) return NaN;
    const worth = this.worthOf(symbol, timeMs, latest);
    return quantity * multiplier * (worth - price) * latestRate(history, rates);
  }

  private lineOf(member: number, held: Held, timeMs: number, { symbols }: ScenarioHistory): Line {
    const { symbol, quantity, amount } = held;
    const line = (position: Position | undefined, value: number, fault?: string) => {
      return { symbol, quantity, amount, child: this.members[member].child, position, value, fault };
    };
    if (isFlat(held)) return line(undefined, 0);
    const { multiplier, isPair, rates, holderRates, factors } = this.termsOf(member, symbol) as Terms;
    const retired = factors.find((each) => this.market.isRetired(each, timeMs));
    if (retired !== undefined) return line(undefined, 0, `${retired} is retired`);
    const level = [...rates, ...holderRates].find((rate) => symbols.get(rate.symbol)?.isChange);
    if (level) return line(undefined, 0, `the exchange rate ${level.symbol} is read as levels`);

    const own = symbols.get(symbol);
    const { price = NaN, timeMs: markMs = timeMs } = own?.closing ?? {};
    const priceOf = (each: string) => symbols.get(each)?.closing.price;
    // The price may be from before a split that the quantity has had.
    const units = quantity && quantity * this.market.shares(symbol, timeMs, this.priceMs(markMs)) * multiplier;
    const perPoint = units && units * rateOf(rates, priceOf);
    const [worth, constant] = [units && perPoint * price, amount && amount * rateOf(holderRates, priceOf)];
    if (!Number.isFinite(worth + constant)) {
      const lacking = factors.findLast((each) => Number.isNaN(priceOf(each) ?? NaN)) ?? symbol;
      return line(undefined, 0, `${lacking} has no price`);
    }
    const value = own?.isChange ? worth : worth + constant;
    // A pair is bought with its second currency, so none of that is tied up.
    const foreign = rates.length > 0 ? { rates, principal: isPair ? 0 : value } : undefined;
    return line({ symbol, amount: own?.isChange ? perPoint + constant : value, foreign }, value);
  }

  private priceMs(markMs: number): number {
    return this.isDatedAtEnd ? markMs - 1 : markMs;
  }
}

/** Since the last period closed. */
export function profitIn({ symbols }: ScenarioHistory, position: Position): number {
  return profitOf(
    position,
    (symbol) => symbols.get(symbol)?.move ?? 0,
    symbols.get(position.symbol)?.isChange ?? false,
  );
}

function moveOf({ symbols }: ScenarioHistory, rates: readonly Rate[]): number {
  return rates.reduce((sum, { symbol, power }) => sum + power * (symbols.get(symbol)?.move ?? 0), 0);
}

function latestRate({ symbols }: ScenarioHistory, rates: readonly Rate[]): number {
  return rateOf(rates, (symbol) => symbols.get(symbol)?.latest?.price);
}

function rateOf(rates: readonly Rate[], priceOf: (symbol: string) => number | undefined): number {
  return rates.reduce((product, { symbol, power }) => product * (priceOf(symbol) ?? NaN) ** power, 1);
}
