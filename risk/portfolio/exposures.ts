// Positions as linear amounts of the symbols that move them. They serve as weights, and never as a risk.
import { valuers } from './contracts/load';
import type { Scenarios } from './scenarios';
import type { Position } from './valuation';

/** By symbol, other than its rates: what it makes in a small move of that one alone, over the move. */
export function slopesOf(scenarios: Scenarios, { symbol, amount, contract }: Position): [string, number][] {
  if (!contract) return [[symbol, amount]];
  return valuers()
    .slopesOf(scenarios, contract)
    .map(([each, slope]) => [each, amount * slope]);
}

/** The same for some positions in all, and for their exchange rates too. */
export function exposuresOf(scenarios: Scenarios, positions: readonly Position[]): Map<string, number> {
  const amounts = new Map<string, number>();
  const add = (symbol: string, amount: number) => amounts.set(symbol, (amounts.get(symbol) ?? 0) + amount);
  for (const position of positions) {
    const { rates = [], principal = 0 } = position.foreign ?? {};
    for (const [symbol, amount] of slopesOf(scenarios, position)) add(symbol, amount);
    for (const { symbol, power } of rates) add(symbol, power * principal);
  }
  return amounts;
}
