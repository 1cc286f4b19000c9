import type { Saved } from '../../numerics/saved';
import type { TailRisk, TestedRisk } from '../forecast';
import { NIGHT_MS } from '../intraday/trading-clock';
import { Holding } from './holding';
import { type Mark, profit } from './mark';
import { Periods, type Timing } from './periods';
import { type JointRisk, jointRisks, windowFor } from './scenarios';

/** A position counts towards the portfolio once it is part of this many scenarios. */
export const FEWEST_SCENARIOS = 200;

export interface Position {
  readonly symbol: string;
  /** In money, and held constant; negative if short. For a level, the money gained when it rises by one. */
  readonly amount: number;
  /** On its own VaR, in money. */
  readonly limit: number | undefined;
}

export interface PortfolioSettings extends Timing {
  readonly name: string;
  readonly positions: readonly Position[];
  /** On the portfolio's VaR, in money. */
  readonly limit: number | undefined;
}

/** Lists are by level, with undefined where there is no figure. */
export interface PositionOutcome {
  /** Whether it had a return in the period. */
  readonly current: boolean;
  /** Whether `next` holds its risk. */
  readonly included: boolean;
  /** Its VaR alone, once its symbol has warmed up. */
  readonly vars: readonly (number | undefined)[];
  readonly contributions: readonly (number | undefined)[];
}

export interface PortfolioOutcome {
  readonly timeMs: number;
  /** Of the positions that `tested` held. Undefined if it held none. */
  readonly pnl: number | undefined;
  readonly tested: readonly (TestedRisk | undefined)[];
  readonly next: readonly (JointRisk | undefined)[];
  readonly scenarios: number;
  readonly positions: readonly PositionOutcome[];
}

/** VaR and ES in money for a set of positions, from the joint history of their standardised returns. */
export class Portfolio {
  readonly periods: Periods<PortfolioOutcome>;
  private readonly holdings: readonly Holding[];
  private readonly window: number;
  private scenarios = 0;
  private included = new Set<Holding>();
  private standing: readonly (TailRisk | undefined)[] = [];

  constructor(
    private readonly settings: PortfolioSettings,
    private readonly levels: readonly number[],
  ) {
    this.window = windowFor(levels);
    const spansNights = (settings.periodMs ?? 0) >= NIGHT_MS;
    this.holdings = settings.positions.map(({ amount }) => new Holding(amount, this.window, spansNights));
    this.periods = new Periods(this.holdings.length, settings, {
      take: (position, mark, period, onTime) => this.holdings[position].take(mark, period, onTime),
      close: (timeMs) => this.close(timeMs),
    });
  }

  save() {
    const { scenarios, holdings, periods } = this;
    const positions = this.settings.positions.map(({ symbol, amount }, i) => ({
      symbol,
      amount,
      included: this.included.has(holdings[i]),
      holding: holdings[i].save(),
      timing: periods.savePosition(i),
    }));
    const standing = this.standing.map((risk) => risk && { var: risk.var, es: risk.es });
    return { scenarios, standing, periods: periods.save(), positions };
  }

  /**
   * Positions may have changed since. Those that remain keep their history, which does not depend on amounts. The
   * standing forecast does, so it is then dropped, and the next period is not tested.
   */
  restore({ scenarios, standing, periods, positions }: Saved<Portfolio>): void {
    const before = new Map(positions.map((each) => [each.symbol, each]));
    const now = this.settings.positions;
    const same = now.length === before.size && now.every(({ symbol, amount }) => before.get(symbol)?.amount === amount);
    this.scenarios = scenarios;
    if (same) this.standing = standing;
    this.periods.restore(periods);
    now.forEach(({ symbol, amount }, i) => {
      const saved = before.get(symbol);
      if (!saved) return;
      const { holding, timing } = saved;
      // A position that has changed sides loses in the other tail, which its marks do not hold.
      const kept = (mark: Mark) =>
        amount * saved.amount > 0 ? mark : { ...mark, next: mark.next && { ...mark.next, adverse: [] } };
      const queue = timing.queue.map((each) => ({ ...each, mark: kept(each.mark) }));
      this.holdings[i].restore({ ...holding, latest: holding.latest && kept(holding.latest) });
      this.periods.restorePosition(i, { ...timing, queue });
      if (same && saved.included) this.included.add(this.holdings[i]);
    });
  }

  private close(timeMs: number): PortfolioOutcome {
    const { holdings, levels } = this;
    const current = holdings.map((holding) => holding.current);
    const standing = this.standingForecast();
    let pnl = 0;
    for (const holding of holdings) {
      const own = holding.close(timeMs);
      if (this.included.has(holding)) pnl += own;
    }
    const wasTested = this.included.size > 0;
    const tested = standing.map((risk) => risk && { var: risk.var, es: risk.es, breach: pnl < -risk.var });

    // A scenario ends when every symbol has traded, so a move that one of them shows a day late still lines up.
    if (holdings.some(({ hasNews }) => hasNews) && !holdings.some(({ awaited }) => awaited)) {
      for (const holding of holdings) holding.addScenario(this.scenarios);
      this.scenarios++;
    }

    const included = holdings.filter((holding) => holding.observedScenarios >= FEWEST_SCENARIOS);
    const count = this.scenariosOf(included);
    const next = count > 0 ? jointRisks(included, this.scenarios, count, levels) : [];
    this.standing = next;
    this.included = new Set(included);

    let place = 0;
    const positions = holdings.map((holding, i) => {
      const at = this.included.has(holding) ? place++ : undefined;
      const contributions = at === undefined ? [] : next.map((risk) => risk?.contributions[at]);
      return { current: current[i], included: at !== undefined, vars: this.ownVars(holding), contributions };
    });
    return { timeMs, pnl: wasTested ? pnl : undefined, tested, next, scenarios: count, positions };
  }

  /** A period that spans a closure is tested against the same scenarios, at the scales of that gap. */
  private standingForecast(): readonly (TailRisk | undefined)[] {
    const included = [...this.included];
    if (!included.some(({ isStretched }) => isStretched)) return this.standing;
    const scales = included.map(({ testedScale }) => testedScale);
    return jointRisks(included, this.scenarios, this.scenariosOf(included), this.levels, scales);
  }

  private scenariosOf(included: readonly Holding[]): number {
    return included.reduce((least, { scenarios }) => Math.min(least, scenarios), included.length && this.window);
  }

  private ownVars(holding: Holding): (number | undefined)[] {
    const { amount, latest, finerThanPeriods, scenarios } = holding;
    if (!latest?.next || latest.warmingUp) return [];
    if (!finerThanPeriods) return latest.next.adverse.map((move) => -profit(amount, move, latest.isChange));
    if (!this.included.has(holding)) return [];
    return jointRisks([holding], this.scenarios, Math.min(scenarios, this.window), this.levels).map(
      (risk) => risk?.var,
    );
  }
}
