import { clamp } from '../../numerics/clamp';
import { cautiousScale } from './stand-in';
import { ROUGH_RETURNS } from './residuals';
import type { SymbolHistory } from './symbol-history';

/** A symbol has scenarios to give once it has been observed in this many. */
export const FEWEST_SCENARIOS = 200;

/** How many scenarios to remember. */
export function windowFor(levels: readonly number[]): number {
  return clamp(Math.round(4 / (1 - Math.max(...levels))), 1000, 10_000);
}

interface Scaled {
  readonly scale: number;
  /** Whether a move is the change of a level, as opposed to a log return. */
  readonly isChange: boolean;
}

/** One symbol's move in each scenario is its residual there, times `scale`. */
export interface SymbolScenarios extends Scaled {
  /** A ring, by the number of the scenario. */
  readonly residuals: Float64Array;
  /** How many of the latest scenarios it is part of. */
  readonly count: number;
}

/** Joint moves that the next period may bring. They hold no amounts. */
export interface Scenarios {
  /** The number of the scenario after the latest. */
  readonly end: number;
  /** Those with enough history. */
  readonly symbols: ReadonlyMap<string, SymbolScenarios>;
  /** Those with some, and a cautious scale for each. Undefined while the portfolio as a whole is warming up. */
  readonly standIns?: ReadonlyMap<string, Scaled> | undefined;
}

export function isMature({ observedScenarios }: SymbolHistory): boolean {
  return observedScenarios >= FEWEST_SCENARIOS;
}

/** The joint history of some symbols' standardised returns. */
export class ScenarioHistory {
  /**
   * @param bounds A ring, one longer than the symbols': the period with which each scenario ended, or NaN.
   * @param end The number of the scenario after the latest.
   */
  constructor(
    readonly symbols: ReadonlyMap<string, SymbolHistory>,
    readonly bounds: Float64Array,
    public end: number,
  ) {}

  static empty(window: number, end = 0): ScenarioHistory {
    return new ScenarioHistory(new Map(), new Float64Array(window + 1).fill(NaN), end);
  }

  /** It shares its rings with this one. */
  of(columns: readonly SymbolHistory[]): ScenarioHistory {
    return new ScenarioHistory(new Map(columns.map((own) => [own.symbol, own])), this.bounds, this.end);
  }

  /** Ends a period. A scenario ends when every symbol has traded, so a move that one shows a day late still lines up. */
  close(timeMs: number, period: number): void {
    const all = [...this.symbols.values()];
    for (const each of all) each.close(timeMs);
    // A flat portfolio grows older too.
    if (all.length > 0 && (!all.some(({ hasNews }) => hasNews) || all.some(({ awaited }) => awaited))) return;
    this.addScenario(period);
  }

  addScenario(period: number): void {
    for (const each of this.symbols.values()) each.addScenario(this.end);
    this.bounds[this.end++ % this.bounds.length] = period;
  }

  /**
   * Those of the open period. They share their residuals with the history, and so hold until the next period closes.
   * @param isSeasoned Whether there are stand-ins although this history is young.
   * @param stretchOf Gives a symbol's scale in the period, over that of its own forecast. It is 0 for one that is shut.
   */
  scenarios(isSeasoned: boolean, stretchOf: (own: SymbolHistory) => number): Scenarios {
    const { end } = this;
    const symbols = new Map<string, SymbolScenarios>();
    const young = [];
    let peer = 0;
    for (const [symbol, own] of this.symbols) {
      const { residuals, scenarios, isChange, forecastScale } = own;
      const [count, stretch] = [Math.min(scenarios, residuals.length), stretchOf(own)];
      if (!isMature(own)) young.push(own);
      else symbols.set(symbol, { residuals, count, scale: forecastScale * stretch, isChange });
      if (isMature(own) && !isChange && !own.finerThanPeriods) peer = Math.max(peer, forecastScale);
    }
    if (end < FEWEST_SCENARIOS && !isSeasoned) return { end, symbols };
    const standIns = new Map<string, Scaled>();
    for (const own of young) {
      const { symbol, isChange, returns, observedScenarios, finerThanPeriods, latest } = own;
      if (finerThanPeriods && observedScenarios === 0) continue;
      const perPeriod = finerThanPeriods ? Math.max((returns - ROUGH_RETURNS) / observedScenarios, 1) : 1;
      const seen = Math.min(Math.max(returns + 1, latest?.warmingUp === false ? ROUGH_RETURNS : 0), FEWEST_SCENARIOS);
      const cautious = cautiousScale(own.forecastScale * Math.sqrt(perPeriod), seen, isChange ? 0 : peer);
      if (cautious !== undefined) standIns.set(symbol, { scale: cautious * stretchOf(own), isChange });
    }
    return { end, symbols, standIns };
  }
}

/** A history, and the rest that its `scenarios` takes. */
export interface Outlook {
  readonly history: ScenarioHistory;
  readonly isSeasoned: boolean;
  /** Over several periods, it is the stretch of the forecast that the symbol's own horizon is measured against. */
  readonly stretchOf: (own: SymbolHistory, periods?: number) => number;
}
