import type { Entry } from './account';
import { valuers } from './contracts/load';
import type { Priced } from './contracts/terms';
import type { Rate, Terms } from './currencies';
import { type Holdings, rateOf } from './holdings';
import type { PeriodMoves } from './period-moves';
import type { ScenarioHistory } from './scenarios';
import type { SymbolHistory } from './symbol-history';

export interface StrayFill {
  readonly symbol: string;
  readonly timeMs: number;
  readonly price: number;
  /** In the shares of the fill. */
  readonly close: number;
}

/** A fill that is off the market by more than this factor is probably in other units. */
const STRAY = 1.25;

/** The trades of one period. A position event has no price, and counts as a trade at the latest. */
export class Trading {
  constructor(
    private readonly holdings: Holdings,
    private readonly moves: PeriodMoves,
    private readonly afterMs: number,
    private readonly timeMs: number,
  ) {}

  get hasTrades(): boolean {
    return this.holdings.nextTradeAfter(this.afterMs) <= this.timeMs;
  }

  /** What they have made by its end, with the changes in the worth of options and bonds that no move of the market made. */
  get profit(): number {
    const [{ holdings, moves, afterMs, timeMs }, { history, contracts }] = [this, this.moves];
    const isFirst = ({ latest, closing }: SymbolHistory) => latest !== undefined && closing.timeMs === -Infinity;
    const firstPriced = [...history.symbols.values()].filter(isFirst).map(({ symbol }) => symbol);
    let sum = 0;
    holdings.members.forEach(({ account }, member) => {
      for (const symbol of firstPriced) sum += this.firstProfit(member, symbol) || 0;
      for (const [symbol, own] of contracts)
        if (own.isFirst || own.remark !== 0) sum += this.remarkProfit(member, symbol) || 0;
      for (const trade of account.changes(afterMs, timeMs)) {
        const isMoved = trade.price === undefined && trade.timeMs < timeMs;
        const position = isMoved && holdings.lineOf(member, trade, trade.timeMs, history).position;
        const remark = contracts.get(trade.symbol)?.remark ?? 0;
        sum += (position ? moves.profitOf(position) + position.amount * remark : this.fillProfit(member, trade)) || 0;
      }
    });
    return sum;
  }

  /** The portfolio's own fills whose prices are far from both of the period's closes. An option's may well be. */
  get strays(): StrayFill[] {
    const { history, contracts } = this.moves;
    return this.holdings.members[0].account
      .between(this.afterMs, this.timeMs)
      .flatMap(({ symbol, price = NaN, timeMs }) => {
        const [own, priced] = [history.symbols.get(symbol), contracts.get(symbol)?.priced];
        const isBond = priced?.type === 'bond' && priced.worth > 0;
        const close = isBond
          ? valuers().quoteOf(priced)
          : own?.latest && own.current && !own.isChange
            ? this.worthOf(symbol, timeMs, own.latest)
            : NaN;
        const before = close * Math.exp(-(own?.move ?? 0));
        const isStray = price > STRAY * Math.max(before, close) || price < Math.min(before, close) / STRAY;
        return isStray ? { symbol, timeMs, price, close } : [];
      });
  }

  /** Those of earlier periods that have been made since the last position event. */
  private fillsBefore(member: number, symbol: string): Entry[] {
    const trades = this.holdings.members[member].account
      .between(-Infinity, this.afterMs)
      .filter((each) => each.symbol === symbol);
    return trades.slice(trades.findLastIndex(({ price }) => price === undefined) + 1);
  }

  /** What a quantity has made before it had a value: since its fills, or else since the price behind the first return. */
  private firstProfit(member: number, symbol: string): number {
    const [{ holdings, afterMs }, { history }] = [this, this.moves];
    const { latest, move = 0, isChange } = history.symbols.get(symbol) ?? {};
    const [fills, held] = [this.fillsBefore(member, symbol), holdings.members[member].account.heldOf(symbol, afterMs)];
    if (!latest || (held === 0 && fills.length === 0)) return 0;
    const { market } = holdings;
    const rest = fills.reduce((sum, each) => sum - each.quantity * market.shares(symbol, each.timeMs, afterMs), held);
    const worth = this.worthOf(symbol, afterMs, latest);
    const price = isChange ? worth - move : worth * Math.exp(-move);
    const lots = [{ symbol, quantity: rest, amount: 0, timeMs: afterMs, price }, ...fills];
    // They were paid for at the exchange rate of before this period.
    const { multiplier, isPair, rates } = holdings.termsOf(member, symbol) as Terms;
    const cost = isPair ? 0 : lots.reduce((sum, { quantity, price = 0 }) => sum + quantity * multiplier * price, 0);
    const onRate = -cost * latestRate(history, rates) * Math.expm1(-moveOf(history, rates));
    return lots.reduce((sum, each) => sum + this.fillProfit(member, each), onRate);
  }

  /** Of an option or a bond that has its first value, or is valued from another source. */
  private remarkProfit(member: number, symbol: string): number {
    const [{ holdings, afterMs }, { history, contracts }] = [this, this.moves];
    const { isFirst = false, remark = 0 } = contracts.get(symbol) ?? {};
    if (isFirst) return this.fillsBefore(member, symbol).reduce((sum, each) => sum + this.fillProfit(member, each), 0);
    const quantity = holdings.members[member].account.heldOf(symbol, afterMs);
    if (quantity === 0) return 0;
    const { multiplier, rates } = holdings.termsOf(member, symbol) as Terms;
    return quantity * multiplier * remark * latestRate(history, rates);
  }

  /** Of one share of a time, at a later price, with its dividends. */
  private worthOf(symbol: string, timeMs: number, latest: { readonly price: number; readonly timeMs: number }): number {
    const [{ market }, priceMs] = [this.holdings, this.holdings.priceMs(latest.timeMs)];
    return latest.price * market.shares(symbol, timeMs, priceMs) + market.dividends(symbol, timeMs, priceMs);
  }

  /** NaN if there is no price to tell by. */
  private fillProfit(member: number, { symbol, quantity, price = NaN, timeMs }: Entry): number {
    const [{ holdings }, { history, contracts }] = [this, this.moves];
    const { multiplier, rates } = holdings.termsOf(member, symbol) as Terms;
    const priced: Priced | undefined = contracts.get(symbol)?.priced;
    const latest = history.symbols.get(symbol)?.latest ?? holdings.market.retired.get(symbol)?.latest;
    const gain = priced
      ? valuers().gainSince(priced, price, timeMs)
      : latest
        ? this.worthOf(symbol, timeMs, latest) - price
        : NaN;
    return quantity * multiplier * gain * latestRate(history, rates);
  }
}

function moveOf({ symbols }: ScenarioHistory, rates: readonly Rate[]): number {
  return rates.reduce((sum, { symbol, power }) => sum + power * (symbols.get(symbol)?.move ?? 0), 0);
}

function latestRate({ symbols }: ScenarioHistory, rates: readonly Rate[]): number {
  return rateOf(rates, (symbol) => symbols.get(symbol)?.latest?.price);
}
