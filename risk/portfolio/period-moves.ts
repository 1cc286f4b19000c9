import type { ContractStep } from './contracts/contract-prices';
import type { ScenarioHistory } from './scenarios';
import { type Position, profitOf } from './valuation';

const NO_CONTRACTS: ContractStep['moves'] = new Map();

/** What symbols, options and bonds have done since the last period closed. The history has the marks, and has yet to close. */
export class PeriodMoves {
  constructor(
    readonly history: ScenarioHistory,
    readonly contracts = NO_CONTRACTS,
  ) {}

  moveOf(symbol: string): number {
    return this.contracts.get(symbol)?.move ?? this.history.symbols.get(symbol)?.move ?? 0;
  }

  profitOf(position: Position): number {
    return profitOf(
      position,
      (symbol) => this.moveOf(symbol),
      this.history.symbols.get(position.symbol)?.isChange ?? false,
    );
  }
}
