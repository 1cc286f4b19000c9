import type { TestedRisk } from '../forecast';
import { Holding } from './holding';
import { profit } from './mark';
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
  private standing: readonly (JointRisk | undefined)[] = [];

  constructor(
    settings: PortfolioSettings,
    private readonly levels: readonly number[],
  ) {
    this.window = windowFor(levels);
    this.holdings = settings.positions.map(({ amount }) => new Holding(amount, this.window));
    this.periods = new Periods(this.holdings.length, settings, {
      take: (position, mark, period, onTime) => this.holdings[position].take(mark, period, onTime),
      close: (timeMs) => this.close(timeMs),
    });
  }

  private close(timeMs: number): PortfolioOutcome {
    const { holdings, levels } = this;
    const current = holdings.map((holding) => holding.current);
    let pnl = 0;
    for (const holding of holdings) {
      const own = holding.close(timeMs);
      if (this.included.has(holding)) pnl += own;
    }
    const wasTested = this.included.size > 0;
    const tested = this.standing.map((risk) => risk && { var: risk.var, es: risk.es, breach: pnl < -risk.var });

    // A scenario ends when every symbol has traded, so a move that one of them shows a day late still lines up.
    if (holdings.some(({ hasNews }) => hasNews) && !holdings.some(({ awaited }) => awaited)) {
      for (const holding of holdings) holding.addScenario(this.scenarios);
      this.scenarios++;
    }

    const included = holdings.filter((holding) => holding.observedScenarios >= FEWEST_SCENARIOS);
    const count = included.reduce((least, { scenarios }) => Math.min(least, scenarios), included.length && this.window);
    const next = (this.standing = count > 0 ? jointRisks(included, this.scenarios, count, levels) : []);
    this.included = new Set(included);

    let place = 0;
    const positions = holdings.map((holding, i) => {
      const at = this.included.has(holding) ? place++ : undefined;
      const contributions = at === undefined ? [] : next.map((risk) => risk?.contributions[at]);
      return { current: current[i], included: at !== undefined, vars: this.ownVars(holding), contributions };
    });
    return { timeMs, pnl: wasTested ? pnl : undefined, tested, next, scenarios: count, positions };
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
