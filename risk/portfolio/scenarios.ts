import { clamp } from '../../numerics/clamp';
import { is, type Saved, stored } from '../../numerics/saved';
import { SymbolHistory } from './symbol-history';

/** A symbol has scenarios to give once it has been observed in this many. */
export const FEWEST_SCENARIOS = 200;

/** How many scenarios to remember. */
export function windowFor(levels: readonly number[]): number {
  return clamp(Math.round(4 / (1 - Math.max(...levels))), 1000, 10_000);
}

/** One symbol's move in each scenario is its residual there, times `scale`. */
export interface SymbolScenarios {
  /** A ring, by the number of the scenario. */
  readonly residuals: Float64Array;
  /** How many of the latest scenarios it is part of. */
  readonly count: number;
  readonly scale: number;
  /** Whether a move is the change of a level, as opposed to a log return. */
  readonly isChange: boolean;
}

/** Joint moves that the next period may bring. They hold no amounts. */
export interface Scenarios {
  /** The number of the scenario after the latest. */
  readonly end: number;
  /** Those with enough history. */
  readonly symbols: ReadonlyMap<string, SymbolScenarios>;
}

const SAVED = stored('history', {
  scenarios: is.number,
  symbols: is.list(is.fields({ symbol: is.text, history: is.nested })),
});

/** The joint history of some symbols' standardised returns. */
export class ScenarioHistory {
  private symbols = new Map<string, SymbolHistory>();
  private end = 0;
  private readonly window: number;

  /** @param spansNights As in `SymbolHistory`. */
  constructor(
    levels: readonly number[],
    private readonly spansNights: boolean,
  ) {
    this.window = windowFor(levels);
  }

  /** Keeps the history of these symbols from now on, and forgets that of any other. */
  track(symbols: readonly string[]): void {
    const historyOf = (symbol: string) => this.symbols.get(symbol) ?? new SymbolHistory(this.window, this.spansNights);
    this.symbols = new Map(symbols.map((symbol) => [symbol, historyOf(symbol)]));
  }

  /** The symbol must be tracked. */
  of(symbol: string): SymbolHistory {
    return this.symbols.get(symbol) as SymbolHistory;
  }

  /** Ends a period. A scenario ends when every symbol has traded, so a move that one shows a day late still lines up. */
  close(timeMs: number): void {
    const all = [...this.symbols.values()];
    for (const each of all) each.close(timeMs);
    if (!all.some(({ hasNews }) => hasNews) || all.some(({ awaited }) => awaited)) return;
    for (const each of all) each.addScenario(this.end);
    this.end++;
  }

  /**
   * Those of the open period. They share their residuals with the history, and so hold until the next period closes.
   * @param scale As it was forecast, or as it should have been for a closure that the period has turned out to span.
   */
  scenarios(scale: 'forecastScale' | 'testedScale' = 'forecastScale'): Scenarios {
    const symbols = new Map<string, SymbolScenarios>();
    for (const [symbol, own] of this.symbols) {
      if (own.observedScenarios < FEWEST_SCENARIOS) continue;
      const { residuals, scenarios, isChange } = own;
      symbols.set(symbol, { residuals, count: Math.min(scenarios, this.window), scale: own[scale], isChange });
    }
    return { end: this.end, symbols };
  }

  save(): Saved<typeof SAVED> {
    return {
      scenarios: this.end,
      symbols: [...this.symbols].map(([symbol, own]) => ({ symbol, history: own.save() })),
    };
  }

  restore(saved: unknown): void {
    const { scenarios, symbols } = SAVED(saved);
    this.end = scenarios;
    this.track(symbols.map(({ symbol }) => symbol));
    for (const { symbol, history } of symbols) this.of(symbol).restore(history);
  }
}
