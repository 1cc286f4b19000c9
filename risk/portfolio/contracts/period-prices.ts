import { bondValue, paidBetween, paymentsAfter } from '../../../pricing/bond';
import { DAY_MS } from '../../intraday/trading-clock';
import { isRow, type Mark } from '../mark';
import type { Market } from '../market';
import type { ScenarioHistory } from '../scenarios';
import { pricedCurve, stepCurve } from './curve-state';
import { outlookOf, type VolatilityOutlook } from './forecast-volatility';
import { stepOption } from './option-state';
import { curveOf } from './revaluation';
import type { BondContract, BondState, Contract, ContractDays, CurveState } from './terms';
import type { OptionContract, OptionState, Priced, PricedCurve } from './terms';
import { type ContractClock, isDaily } from './valuation-time';

export type ContractState = ({ readonly type: 'option' } & OptionState) | ({ readonly type: 'bond' } & BondState);

/** Of one unit in a period. */
export interface ContractMove {
  readonly state: ContractState;
  readonly priced: Priced;
  /** What it has made, with what it has paid. */
  readonly move: number;
  /** The rest of the change in its worth, which no move of the market made. */
  readonly remark: number;
  /** As in `OptionStep`. */
  readonly stray?: number | undefined;
  /** Whether its strike is taken to be from before a split, although its terms do not say so. */
  readonly isSplit?: boolean;
}

export interface PriceSources {
  readonly market: Market;
  readonly days: ContractDays;
  readonly periodMs: number | undefined;
  /** The time of the prices behind a mark. */
  readonly priceMs: (markMs: number) => number;
  /** When a portfolio first had an option. Unless its terms say otherwise, its strike is in the shares of that time. */
  readonly openedMs: (symbol: string) => number;
}

export interface Moment {
  /** Of the period, and of the one before it. */
  readonly timeMs: number;
  readonly beforeMs: number;
  /** Whether the period has closed, so that marks which the history has had since are not of it. */
  readonly isClosed: boolean;
}

/** Values contracts at the prices of one period. */
export class PeriodPrices {
  /** By name, those that it has needed. */
  readonly curves = new Map<string, { state: CurveState; priced: PricedCurve; steady: PricedCurve }>();
  private readonly outlooks = new Map<string, VolatilityOutlook>();

  /** @param curveBefore Gives a curve as it stood in the period before, or for a closed period as it stands. */
  constructor(
    private readonly sources: PriceSources,
    private readonly history: ScenarioHistory,
    private readonly moment: Moment,
    private readonly curveBefore: (terms: BondContract['curve']) => CurveState | undefined,
  ) {}

  /** Text says why it cannot be valued. */
  value(
    symbol: string,
    terms: Contract,
    clock: ContractClock,
    before: ContractState | undefined,
  ): ContractMove | string {
    return terms.type === 'option'
      ? this.option(symbol, terms, clock, before?.type === 'option' ? before : undefined)
      : this.bond(terms, clock, before);
  }

  curve(terms: BondContract['curve']) {
    let curve = this.curves.get(terms.name);
    if (curve) return curve;
    const marks = terms.symbols.map((symbol) => this.markOf(symbol));
    const { state, steady } = stepCurve(terms.years, this.curveBefore(terms), marks);
    const priced = pricedCurve(terms, state);
    this.curves.set(
      terms.name,
      (curve = { state, priced, steady: steady === state ? priced : pricedCurve(terms, steady) }),
    );
    return curve;
  }

  private option(symbol: string, terms: OptionContract, clock: ContractClock, before: OptionState | undefined) {
    const [{ market, priceMs, openedMs }, { underlying: name, volatilitySymbol }] = [this.sources, terms];
    const underlying = this.markOf(name);
    if (!underlying || Number.isNaN(underlying.price)) return `${name} has no price`;
    if (underlying.isChange) return `${name} is read as levels, and an option needs prices`;
    const clockMs = this.clockOf(underlying, clock, before);
    const sharesAt = ({ timeMs }: Mark) => market.shares(name, terms.strikeMs ?? openedMs(symbol), priceMs(timeMs));
    const mark = clockMs > clock.dateMs ? this.lastUpTo(underlying, clock) : underlying;
    const quote = volatilitySymbol === undefined ? this.quoteOf(symbol, underlying, before) : undefined;
    const step = stepOption(terms, before, {
      clockMs,
      spot: mark ? mark.price * sharesAt(mark) : (before?.spot ?? underlying.price),
      percent: volatilitySymbol === undefined ? undefined : this.markOf(volatilitySymbol)?.price,
      quote: quote && {
        price: quote.price * sharesAt(quote),
        timeMs: quote.timeMs,
        clockMs: clock.at(quote.timeMs, this.isDaily(underlying)),
      },
      outlook: this.outlookOf(underlying),
    });
    if (typeof step === 'string') return step;
    const state = { type: 'option', ...step.state } as const;
    const isSplit = terms.strikeMs === undefined && sharesAt(underlying) !== 1;
    return { ...step, state, priced: pricedOption(terms, state), isSplit };
  }

  private bond(terms: BondContract, clock: ContractClock, before: BondState | undefined): ContractMove | string {
    const { state: own, priced: curve, steady } = this.curve(terms.curve);
    const newest = this.markOf(terms.curve.symbols[own.timesMs.indexOf(Math.max(...own.timesMs))]);
    if (!newest || curve.years.length === 0) return `no tenor of the curve ${terms.curve.name} has a yield`;
    const clockMs = this.clockOf(newest, clock, before);
    const payments = paymentsAfter(terms, clockMs);
    const valueOn = (each: PricedCurve) => bondValue(terms, payments, curveOf(each, payments.count / terms.frequency));
    const worth = valueOn(curve);
    const remark = before && steady !== curve && steady.years.length > 0 ? worth - valueOn(steady) : 0;
    const paid = before ? paidBetween(terms, paymentsAfter(terms, before.clockMs), payments) : 0;
    const move = before ? worth + paid - before.worth - remark : 0;
    const state = {
      type: 'bond',
      clockMs,
      worth,
      move: before?.clockMs === clockMs ? before.move + move : move,
    } as const;
    return { state, priced: pricedBond(terms, state, curve), move, remark };
  }

  /** It runs when its market has a price, but for its end, which waits for none. */
  private clockOf(mark: Mark, clock: ContractClock, before: { readonly clockMs: number } | undefined): number {
    const own = Math.max(clock.at(mark.timeMs, this.isDaily(mark)), before?.clockMs ?? -Infinity);
    return this.moment.timeMs >= clock.endMs ? Math.max(own, clock.dateMs) : own;
  }

  private isDaily(mark: Mark): boolean {
    return isDaily(mark, this.history.symbols.get(mark.symbol)?.returns === 0);
  }

  /** The first of the period, as for any symbol, or else the last since the period before. */
  private quoteOf(symbol: string, underlying: Mark, before: OptionState | undefined): Mark | undefined {
    const [{ market, periodMs = 1 }, { timeMs, beforeMs }] = [this.sources, this.moment];
    const [tape, startOf] = [market.tapes.get(symbol), (eachMs: number) => Math.floor(eachMs / periodMs) * periodMs];
    const first = tape?.from(startOf(timeMs), 1).at(0);
    const mark = first && first.timeMs < startOf(timeMs) + periodMs ? first : tape?.before(startOf(timeMs));
    if (!mark || !(mark.price >= 0) || mark.timeMs <= Math.max(before?.quoteMs ?? -Infinity, beforeMs))
      return undefined;
    // A day's close that is dated at its midnight has no price among bars to go with it.
    const isDated = isDaily(mark, true) && mark.timeMs % DAY_MS === 0 && mark.timeMs !== underlying.timeMs;
    return isDated && !this.isDaily(underlying) ? undefined : mark;
  }

  /** The last of a symbol's marks that is within a contract's life. A long period may have passed over it. */
  private lastUpTo(latest: Mark, clock: ContractClock): Mark | undefined {
    const [tape, isClose] = [this.sources.market.tapes.get(latest.symbol), this.isDaily(latest)];
    let mark: Mark | undefined = latest;
    while (mark && clock.at(mark.timeMs, isClose || isRow(mark)) > clock.dateMs) mark = tape?.before(mark.timeMs);
    return mark;
  }

  private markOf(symbol: string): Mark | undefined {
    const own = this.history.symbols.get(symbol);
    if (!own || !this.moment.isClosed || own.isUnmoved) return own?.latest;
    return this.sources.market.tapes.get(symbol)?.before(own.closing.timeMs + 1);
  }

  private outlookOf(mark: Mark): VolatilityOutlook {
    const { market, days } = this.sources;
    let outlook = this.outlooks.get(mark.symbol);
    if (!outlook) this.outlooks.set(mark.symbol, (outlook = outlookOf(mark, market.tapes.get(mark.symbol), days)));
    return outlook;
  }
}

export function pricedOption(terms: OptionContract, state: OptionState): Priced {
  const { underlying, volatilitySymbol, sign, strike, rate, dividendYield } = terms;
  return { ...state, type: 'option', underlying, volatilitySymbol, sign, strike, rate, dividendYield };
}

export function pricedBond(
  { coupon, frequency, maturityMs }: BondContract,
  state: BondState,
  curve: PricedCurve,
): Priced {
  return { ...state, type: 'bond', coupon, frequency, maturityMs, curve };
}
