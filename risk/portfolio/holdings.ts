// What a portfolio holds, with all those within it, and what that is worth.
import { type Account, type Held, isFlat } from './account';
import type { ContractPrices } from './contracts/contract-prices';
import { valuers } from './contracts/load';
import { hasSettled, NO_SENSITIVITIES, type Priced, type Sensitivities, sensitivitiesTimes } from './contracts/terms';
import type { Currencies, Rate, Terms } from './currencies';
import type { Market } from './market';
import type { ScenarioHistory } from './scenarios';
import type { Position } from './valuation';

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
  /** Undefined if the config has no options and no bonds. */
  readonly sensitivities: Sensitivities | undefined;
  /** Why it cannot be valued. */
  readonly fault: string | undefined;
}

/** Of its underlying's price. */
const LEAST_WORTH = 1e-9;

export class Holdings {
  private readonly terms: Map<string, Terms | string>[];

  /**
   * @param priceMs Gives the time of the prices behind a mark.
   * @param contracts Given if the config has options or bonds.
   */
  constructor(
    readonly members: readonly Member[],
    readonly market: Market,
    private readonly currencies: Currencies,
    readonly priceMs: (markMs: number) => number,
    readonly contracts?: ContractPrices,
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
  symbolsAt(timeMs: number, sinceMs = timeMs): Set<string> {
    const factors = new Set<string>();
    this.members.forEach(({ account }, member) => {
      for (const held of [...account.heldAt(timeMs, timeMs), ...account.between(sinceMs, timeMs)]) {
        if (isFlat(held)) continue;
        for (const symbol of (this.termsOf(member, held.symbol) as Terms).factors) factors.add(symbol);
      }
    });
    return factors;
  }

  /** The symbols of the feed that those depend on. It goes by the times alone, and not by which periods have closed. */
  factorsAt(timeMs: number, sinceMs = timeMs): Set<string> {
    return this.factorsBehind(this.symbolsAt(timeMs, sinceMs), sinceMs, 'hasEnded');
  }

  /** An option or a bond gives way to what it is valued from, unless it had settled by this time. */
  factorsBehind(symbols: Set<string>, timeMs: number, isOver: 'hasSettled' | 'hasEnded' = 'hasSettled'): Set<string> {
    const { contracts } = this;
    if (!contracts) return symbols;
    const inputsOf = (symbol: string) => (contracts[isOver](symbol, timeMs) ? [] : contracts.inputsOf(symbol));
    return new Set([...symbols].flatMap((symbol) => (contracts.has(symbol) ? inputsOf(symbol) : symbol)));
  }

  /** The time of the first trade after one, or Infinity. */
  nextTradeAfter(timeMs: number): number {
    return this.members.reduce((least, { account }) => Math.min(least, account.nextAfter(timeMs)), Infinity);
  }

  /** At the history's closing prices. A position that has been flat since `sinceMs`, or had settled by then, is left out. */
  linesAt(timeMs: number, sinceMs: number, history: ScenarioHistory): Line[] {
    const [{ contracts }, pricer] = [this, this.contracts?.pricer(history)];
    const isLive = ({ symbol }: Held) => !contracts?.has(symbol) || !contracts.hasSettled(symbol, sinceMs);
    return this.members.flatMap(({ account }, member) =>
      account
        .heldAt(timeMs, sinceMs)
        .filter(isLive)
        .map((held) => this.lineOf(member, held, timeMs, history, pricer)),
    );
  }

  /** At the history's closing prices. */
  lineOf(
    member: number,
    held: Held,
    timeMs: number,
    history: ScenarioHistory,
    pricer = this.contracts?.pricer(history),
  ): Line {
    const [{ symbol, quantity, amount }, { symbols }, { contracts }] = [held, history, this];
    const [{ child }, none] = [this.members[member], contracts && NO_SENSITIVITIES];
    const line = (position: Position | undefined, value: number, sensitivities = none, fault?: string) => {
      return { symbol, quantity, amount, child, position, value, sensitivities, fault };
    };
    const faulty = (fault: string) => line(undefined, 0, none, fault);
    if (isFlat(held)) return line(undefined, 0);
    const { multiplier, isPair, rates, holderRates, factors } = this.termsOf(member, symbol) as Terms;
    const contract = contracts?.has(symbol) ? pricer?.(symbol) : undefined;
    if (contract && (contracts?.hasSettled(symbol, timeMs) || (typeof contract === 'object' && hasSettled(contract))))
      return { ...line(undefined, 0), quantity: 0, amount: 0 };
    const inputs = contract ? factors.slice(1) : factors;
    const retired =
      inputs.find((each) => this.market.isRetired(each, timeMs)) ??
      (contract && contracts?.retiredInputOf(symbol, timeMs));
    if (retired !== undefined) return faulty(`${retired} is retired`);
    if (typeof contract === 'string') return faulty(contract);
    const level = [...rates, ...holderRates].find((rate) => symbols.get(rate.symbol)?.isChange);
    if (level) return faulty(`the exchange rate ${level.symbol} is read as levels`);

    const own = symbols.get(symbol);
    const { price = NaN, timeMs: markMs = timeMs } = contract ? { price: contract.worth } : (own?.closing ?? {});
    const priceOf = (each: string) => symbols.get(each)?.closing.price;
    // The price may be from before a split that the quantity has had.
    const units = quantity && quantity * this.market.shares(symbol, timeMs, this.priceMs(markMs)) * multiplier;
    const perPoint = units && units * rateOf(rates, priceOf);
    const [worth, constant] = [units && perPoint * price, amount && amount * rateOf(holderRates, priceOf)];
    if (!Number.isFinite(worth + constant))
      return faulty(`${inputs.findLast((each) => Number.isNaN(priceOf(each) ?? NaN)) ?? symbol} has no price`);
    const value = own?.isChange ? worth : worth + constant;
    // A pair is bought with its second currency, so none of that is tied up.
    const foreign = rates.length > 0 ? { rates, principal: isPair ? 0 : value } : undefined;
    if (contract) {
      if (amount !== 0 && isWorthless(contract))
        return faulty(`${symbol} is worth nothing, so an amount of it is no quantity`);
      const count = perPoint + (amount && constant / price);
      const each = valuers().sensitivitiesOf(contract);
      return line({ symbol, amount: count, foreign, contract }, count * price, sensitivitiesTimes(each, count));
    }
    const position = { symbol, amount: own?.isChange ? perPoint + constant : value, foreign, contract };
    const linear = contracts?.isTenor(symbol) ? { dv01: -position.amount / 100 } : { delta: value };
    return line(position, value, none && { ...none, ...linear });
  }
}

function isWorthless(contract: Priced): boolean {
  return contract.type === 'option' && contract.worth < LEAST_WORTH * contract.spot;
}

export function rateOf(rates: readonly Rate[], priceOf: (symbol: string) => number | undefined): number {
  return rates.reduce((product, { symbol, power }) => product * (priceOf(symbol) ?? NaN) ** power, 1);
}
