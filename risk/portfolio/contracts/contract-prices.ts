import { is, type Saved, stored } from '../../../numerics/saved';
import type { Mark } from '../mark';
import type { ScenarioHistory } from '../scenarios';
import { HALT } from '../symbol-history';
import { pricedCurve } from './curve-state';
import { type ContractMove, type ContractState, PeriodPrices, pricedBond, pricedOption } from './period-prices';
import type { PriceSources } from './period-prices';
import { BOND_STATE, type Contract, CURVE_STATE, type CurveState, inputsOf, OPTION_STATE, type Priced } from './terms';
import { ContractClock } from './valuation-time';

const STATE = is.tagged({ option: OPTION_STATE, bond: BOND_STATE });

const SAVED = stored('contracts', {
  /** As the config had them. */
  terms: is.list(is.each(['symbol', 'text'], is.text)),
  curveTerms: is.list(is.each(['name', 'text'], is.text)),
  frames: is.list(
    is.fields({
      timeMs: is.number,
      beforeMs: is.number,
      states: is.list(is.fields({ symbol: is.text, state: STATE })),
      faults: is.list(is.each(['symbol', 'fault'], is.text)),
      settled: is.list(is.fields({ symbol: is.text, timeMs: is.number })),
      curves: is.list(is.fields({ name: is.text, state: CURVE_STATE })),
    }),
  ),
});

export interface ContractSetting extends PriceSources {
  readonly contracts: ReadonlyMap<string, Contract>;
  /** How many periods it can go back. */
  readonly frames: number;
  /** Whether the marks of all symbols come in order of time. */
  readonly isInOrder: boolean;
}

/** How the contracts stood when a period closed. One that has a fault stands as it last did. */
interface Frame {
  readonly timeMs: number;
  /** The time of the period before. */
  readonly beforeMs: number;
  readonly states: Map<string, ContractState>;
  readonly faults: Map<string, string>;
  /** The period in which each has lately settled. */
  readonly settled: Map<string, number>;
  readonly curves: Map<string, CurveState>;
}

export interface ContractStep {
  readonly frame: Frame;
  /** `isFirst` if it had no value before. */
  readonly moves: ReadonlyMap<string, ContractMove & { readonly isFirst: boolean }>;
}

function frameAt(timeMs: number, beforeMs: number): Frame {
  return { timeMs, beforeMs, states: new Map(), faults: new Map(), settled: new Map(), curves: new Map() };
}

/** What one portfolio's options and bonds are worth from period to period. */
export class ContractPrices {
  /** Oldest first. */
  private frames = [frameAt(-Infinity, -Infinity)];
  /** The option whose quote a period was last found to lack. */
  private awaited: string | undefined;
  private readonly clocks = new Map<string, ContractClock>();
  private readonly tenors: ReadonlySet<string>;

  constructor(private readonly setting: ContractSetting) {
    this.tenors = new Set(
      [...setting.contracts.values()].flatMap((each) => (each.type === 'bond' ? inputsOf(each) : [])),
    );
  }

  has(symbol: string): boolean {
    return this.setting.contracts.has(symbol);
  }

  isTenor(symbol: string): boolean {
    return this.tenors.has(symbol);
  }

  inputsOf(symbol: string): readonly string[] {
    return inputsOf(this.termsOf(symbol));
  }

  /** A symbol that it cannot do without, and that is retired at a time. A curve needs only one of its tenors. */
  retiredInputOf(symbol: string, timeMs: number): string | undefined {
    const inputs = this.inputsOf(symbol);
    const retired = inputs.filter((each) => this.setting.market.isRetired(each, timeMs));
    return this.termsOf(symbol).type === 'option' || retired.length === inputs.length ? retired.at(0) : undefined;
  }

  /** What one unit made when its market last had a price. */
  latestMoveOf(symbol: string): number {
    return this.latest.states.get(symbol)?.move ?? 0;
  }

  /** Whether its date is over. */
  hasEnded(symbol: string, timeMs: number): boolean {
    return timeMs >= this.clockOf(symbol).endMs;
  }

  /** Whether a trade is too late. A bond's buyer on its last date would get nothing. */
  isPast(symbol: string, timeMs: number): boolean {
    const { dateMs, closeMs } = this.clockOf(symbol);
    return this.termsOf(symbol).type === 'bond' ? timeMs >= dateMs : timeMs > closeMs || this.hasEnded(symbol, timeMs);
  }

  /** Whether it had settled by the period of a time. */
  hasSettled(symbol: string, timeMs: number): boolean {
    return this.hasEnded(symbol, timeMs) || timeMs >= (this.latest.settled.get(symbol) ?? Infinity);
  }

  /** Whether it has been valued in a period that it can go back to. */
  uses(symbol: string): boolean {
    return this.frames.some(({ states, faults }) => states.has(symbol) || faults.has(symbol));
  }

  /** Whether it is an option whose own prices count. */
  isQuotable(symbol: string): boolean {
    const terms = this.setting.contracts.get(symbol);
    return terms?.type === 'option' && terms.volatilitySymbol === undefined;
  }

  /** Whether a mark that comes after its period has closed is a quote that the period would have had. */
  isLateQuote({ symbol, timeMs }: Mark, period: number): boolean {
    if (!this.isQuotable(symbol) || !this.uses(symbol) || this.hasEnded(symbol, timeMs - 1)) return false;
    return (this.setting.market.tapes.get(symbol)?.before(timeMs)?.timeMs ?? -Infinity) < period;
  }

  /**
   * Whether a period should wait for a quote. Quotes come and go, so in a feed that is in order it waits only until that has
   * gone on. For an option that has had none, it waits only while that is new.
   */
  awaitsQuote(symbolsOf: () => Iterable<string>, period: number): boolean {
    const [{ market, periodMs = 1, isInOrder }, { latest }] = [this.setting, this];
    if (isInOrder && market.latestMs >= period + periodMs) return false;
    const isAwaited = (symbol: string) => {
      if (!this.isQuotable(symbol) || this.hasSettled(symbol, latest.timeMs)) return false;
      const [tape, state] = [market.tapes.get(symbol), latest.states.get(symbol)];
      return tape
        ? tape.recent.latestMs < period
        : state?.type === 'option'
          ? state.age === 0
          : !latest.faults.has(symbol);
    };
    // Quotes tend to come in the order of the positions, so the last that is missing stays so the longest.
    if (this.awaited === undefined || !isAwaited(this.awaited)) this.awaited = [...symbolsOf()].findLast(isAwaited);
    return this.awaited !== undefined;
  }

  /** As of the latest period, for many symbols in turn. Text says why one cannot be valued. */
  pricer(history: ScenarioHistory): (symbol: string) => Priced | string {
    const [{ states, faults, curves }, closed] = [this.latest, this.closedPrices(history)];
    const known = new Map<CurveState, ReturnType<typeof pricedCurve>>();
    return (symbol) => {
      const [terms, state, fault] = [this.termsOf(symbol), states.get(symbol), faults.get(symbol)];
      if (fault !== undefined) return fault;
      if (terms.type === 'option' && state?.type === 'option') return pricedOption(terms, state);
      const curve = terms.type === 'bond' && curves.get(terms.curve.name);
      if (curve && state) {
        const priced = known.get(curve) ?? pricedCurve(terms.curve, curve);
        known.set(curve, priced);
        return pricedBond(terms, state, priced);
      }
      const own = closed.value(symbol, terms, this.clockOf(symbol), undefined);
      return typeof own === 'string' ? own : own.priced;
    };
  }

  /**
   * From the latest period up to a time. The history has the marks up to then, and has yet to close. It changes nothing.
   * @param symbols Those that are no contracts are passed over.
   */
  step(symbols: Iterable<string>, history: ScenarioHistory, timeMs: number): ContractStep {
    const [{ latest }, closed] = [this, this.closedPrices(history)];
    const moment = { timeMs, beforeMs: latest.timeMs, isClosed: false };
    const now = new PeriodPrices(this.setting, history, moment, (terms) => {
      const state = latest.curves.get(terms.name) ?? closed.curve(terms).state;
      return state.yields.every(Number.isNaN) ? undefined : state;
    });
    const [frame, moves] = [frameAt(timeMs, latest.timeMs), new Map<string, ContractMove & { isFirst: boolean }>()];
    for (const [symbol, settledMs] of latest.settled)
      if (timeMs - settledMs <= HALT.ms) frame.settled.set(symbol, settledMs);
    for (const symbol of symbols) {
      if (!this.has(symbol)) continue;
      const [terms, clock, last] = [this.termsOf(symbol), this.clockOf(symbol), latest.states.get(symbol)];
      if (this.hasSettled(symbol, latest.timeMs)) {
        // A daily price is dated before the trades of its day, so an option may have those after it has settled.
        if (terms.type !== 'option' || last?.type !== 'option' || this.hasEnded(symbol, latest.timeMs)) continue;
        frame.states.set(symbol, last);
        moves.set(symbol, { state: last, priced: pricedOption(terms, last), move: 0, remark: 0, isFirst: false });
        continue;
      }
      const fresh = last ? undefined : closed.value(symbol, terms, clock, undefined);
      const before = typeof fresh === 'object' ? fresh.state : last;
      const own = now.value(symbol, terms, clock, before);
      if (typeof own === 'string') frame.faults.set(symbol, own);
      else moves.set(symbol, { ...own, isFirst: !before });
      const state = typeof own === 'string' ? before : own.state;
      if (state) frame.states.set(symbol, state);
      if (state && state.clockMs >= clock.dateMs) frame.settled.set(symbol, timeMs);
    }
    for (const [name, { state }] of now.curves) frame.curves.set(name, state);
    return { frame, moves };
  }

  /** For when the step's period has closed. */
  keep({ frame }: ContractStep): void {
    this.frames.push(frame);
    this.frames.splice(0, this.frames.length - this.setting.frames);
    this.awaited = undefined;
  }

  /** Takes back the periods after a time, which is then that of the latest. */
  cutBackTo(timeMs: number): void {
    this.frames = this.frames.filter((frame) => frame.timeMs <= timeMs);
    if (this.frames.at(-1)?.timeMs !== timeMs) this.frames.push(frameAt(timeMs, timeMs - 1));
    this.awaited = undefined;
  }

  /** For a correction that is too late to go back for: what follows starts from the right prices. */
  restate(history: ScenarioHistory): void {
    const [{ states, faults, curves }, closed] = [this.latest, this.closedPrices(history)];
    for (const [symbol, state] of states) {
      if (faults.has(symbol) || this.hasSettled(symbol, this.latest.timeMs)) continue;
      const own = closed.value(symbol, this.termsOf(symbol), this.clockOf(symbol), state);
      if (typeof own !== 'string') states.set(symbol, own.state);
    }
    for (const [name, { state }] of closed.curves) curves.set(name, state);
  }

  save(): Saved<typeof SAVED> {
    const symbols = [
      ...new Set(
        this.frames.flatMap(({ states, faults, settled }) =>
          [states, faults, settled].flatMap((own) => [...own.keys()]),
        ),
      ),
    ];
    return {
      terms: symbols.sort().map((symbol) => ({ symbol, text: JSON.stringify(this.termsOf(symbol)) })),
      curveTerms: [...this.curveTexts].map(([name, text]) => ({ name, text })),
      frames: this.frames.map(({ timeMs, beforeMs, states, faults, settled, curves }) => ({
        timeMs,
        beforeMs,
        states: [...states].map(([symbol, state]) => ({ symbol, state })),
        faults: [...faults].map(([symbol, fault]) => ({ symbol, fault })),
        settled: [...settled].map(([symbol, timeMs]) => ({ symbol, timeMs })),
        curves: [...curves].map(([name, state]) => ({ name, state })),
      })),
    };
  }

  /** What the config now gives other terms is valued anew. */
  restore(saved: unknown): void {
    const [{ terms, curveTerms, frames }, { contracts }, { curveTexts }] = [SAVED(saved), this.setting, this];
    const symbols = new Set(
      terms.flatMap(({ symbol, text }) => (JSON.stringify(contracts.get(symbol)) === text ? symbol : [])),
    );
    const names = new Set(curveTerms.flatMap(({ name, text }) => (curveTexts.get(name) === text ? name : [])));
    this.frames = frames.map(({ timeMs, beforeMs, states, faults, settled, curves }) => ({
      timeMs,
      beforeMs,
      states: new Map(states.flatMap(({ symbol, state }) => (symbols.has(symbol) ? [[symbol, state]] : []))),
      faults: new Map(faults.flatMap(({ symbol, fault }) => (symbols.has(symbol) ? [[symbol, fault]] : []))),
      settled: new Map(settled.flatMap(({ symbol, timeMs }) => (symbols.has(symbol) ? [[symbol, timeMs]] : []))),
      curves: new Map(curves.flatMap(({ name, state }) => (names.has(name) ? [[name, state]] : []))),
    }));
  }

  private get latest(): Frame {
    return this.frames[this.frames.length - 1];
  }

  private get curveTexts(): Map<string, string> {
    const curves = [...this.setting.contracts.values()].flatMap((each) => (each.type === 'bond' ? each.curve : []));
    return new Map([...new Set(curves)].map((curve) => [curve.name, JSON.stringify(curve)]));
  }

  private termsOf(symbol: string): Contract {
    return this.setting.contracts.get(symbol) as Contract;
  }

  private clockOf(symbol: string): ContractClock {
    let clock = this.clocks.get(symbol);
    if (!clock) this.clocks.set(symbol, (clock = new ContractClock(this.termsOf(symbol), this.setting.days)));
    return clock;
  }

  private closedPrices(history: ScenarioHistory): PeriodPrices {
    const { timeMs, beforeMs, curves } = this.latest;
    return new PeriodPrices(this.setting, history, { timeMs, beforeMs, isClosed: true }, ({ name }) =>
      curves.get(name),
    );
  }
}
