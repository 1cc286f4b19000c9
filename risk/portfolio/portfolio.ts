import { is, type Saved, stored } from '../../numerics/saved';
import type { TailRisk, TestedRisk } from '../forecast';
import { NIGHT_MS } from '../intraday/trading-clock';
import { Periods, type Timing } from './periods';
import { type PortfolioRisk, riskOf } from './risk-of';
import { ScenarioHistory, type Scenarios } from './scenarios';
import { lossesAlone, type Position, profit, SAVED_POSITIONS } from './valuation';

export interface PositionOutcome extends Position {
  /** Whether it had a return in the period. */
  readonly current: boolean;
  /** By level: its VaR alone, once its symbol has warmed up. */
  readonly vars: readonly (number | undefined)[];
}

export interface PortfolioOutcome {
  readonly timeMs: number;
  /** Of the positions that `tested` held. Undefined if it held none. */
  readonly pnl: number | undefined;
  /** By level, with undefined where there is no figure. */
  readonly tested: readonly (TestedRisk | undefined)[];
  readonly next: PortfolioRisk;
  readonly positions: readonly PositionOutcome[];
}

const SAVED = stored('portfolio', {
  positions: SAVED_POSITIONS,
  standing: is.list(is.optional(is.each(['var', 'es'], is.number))),
  history: is.nested,
  periods: is.nested,
});

/** A set of positions through time. As each period closes, it tests the standing forecast and makes the next. */
export class Portfolio {
  readonly periods: Periods<PortfolioOutcome>;
  private readonly history: ScenarioHistory;
  private held: readonly Position[] = [];
  /** By level. Empty if the open period has no forecast to be tested against. */
  private standing: readonly (TailRisk | undefined)[] = [];

  constructor(
    timing: Timing,
    private readonly levels: readonly number[],
  ) {
    this.history = new ScenarioHistory(levels, (timing.periodMs ?? 0) >= NIGHT_MS);
    this.periods = new Periods(timing, {
      take: (mark, period, onTime) => this.history.of(mark.symbol).take(mark, period, onTime),
      close: (timeMs) => this.close(timeMs),
    });
  }

  get positions(): readonly Position[] {
    return this.held;
  }

  /**
   * Replaces the positions, which have a symbol each. Symbols that remain keep their history, which does not depend on
   * amounts. The standing forecast does, so a change drops it, and the open period is not tested.
   */
  hold(positions: readonly Position[]): void {
    const before = new Map(this.held.map(({ symbol, amount }) => [symbol, amount]));
    if (positions.length !== before.size || positions.some(({ symbol, amount }) => before.get(symbol) !== amount))
      this.standing = [];
    this.held = positions.map(({ symbol, amount }) => ({ symbol, amount }));
    const symbols = positions.map(({ symbol }) => symbol);
    this.history.track(symbols);
    this.periods.track(symbols);
  }

  /** What `riskOf` takes, as a copy that later returns do not change. The scenarios are those of the latest outcome. */
  snapshot(): { scenarios: Scenarios; positions: readonly Position[] } {
    const { end, symbols } = this.history.scenarios();
    const copies = [...symbols].map(([symbol, own]) => [symbol, { ...own, residuals: own.residuals.slice() }] as const);
    return { scenarios: { end, symbols: new Map(copies) }, positions: this.held };
  }

  save(): Saved<typeof SAVED> {
    const { held, standing, history, periods } = this;
    return { positions: held, standing, history: history.save(), periods: periods.save() };
  }

  restore(saved: unknown): void {
    const { positions, standing, history, periods } = SAVED(saved);
    [this.held, this.standing] = [positions, standing];
    this.history.restore(history);
    this.periods.restore(periods);
  }

  private close(timeMs: number): PortfolioOutcome {
    const { held, history } = this;
    const current = held.map(({ symbol }) => history.of(symbol).current);
    const { pnl, tested } = this.test();
    history.close(timeMs);
    const scenarios = history.scenarios();
    const next = riskOf(scenarios, held, this.levels);
    this.standing = next.risks;
    const positions = held.map((each, i) => ({ ...each, current: current[i], vars: this.varsOf(each, scenarios) }));
    return { timeMs, pnl, tested, next, positions };
  }

  private test(): Pick<PortfolioOutcome, 'pnl' | 'tested'> {
    if (this.standing.length === 0) return { pnl: undefined, tested: [] };
    const scenarios = this.history.scenarios('testedScale');
    let [pnl, isStretched] = [0, false];
    for (const position of this.held) {
      if (!scenarios.symbols.has(position.symbol)) continue;
      const own = this.history.of(position.symbol);
      pnl += profit(position, own.move, own.isChange);
      isStretched ||= own.isStretched;
    }
    // A period that spans a closure is tested against the same scenarios, at the scales of that gap.
    const risks = isStretched ? riskOf(scenarios, this.held, this.levels).risks : this.standing;
    return { pnl, tested: risks.map((risk) => risk && { var: risk.var, es: risk.es, breach: pnl < -risk.var }) };
  }

  private varsOf(position: Position, scenarios: Scenarios): (number | undefined)[] {
    const { latest, finerThanPeriods } = this.history.of(position.symbol);
    if (!latest?.next || latest.warmingUp) return [];
    if (!finerThanPeriods) return lossesAlone(position, latest.next, latest.isChange);
    return riskOf(scenarios, [position], this.levels).risks.map((risk) => risk?.var);
  }
}
