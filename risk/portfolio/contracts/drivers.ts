// Which symbols move a contract in the scenarios.
import type { Scaled, Scenarios } from '../scenarios';
import { inputsOf, type Priced } from './terms';

/** A tenor with a smaller share of the history that the others have would cut theirs short. */
const LEAST_HISTORY = 0.8;

const STILL: Scaled = { scale: 0, isChange: false, spanMs: 0 };

export function scaledIn({ symbols, standIns }: Scenarios, symbol: string): Scaled {
  return symbols.get(symbol) ?? standIns?.get(symbol) ?? STILL;
}

/** A curve's are the tenors with the best history. That of a tenor counts from its last long gap, in which it was only repeated. */
export function driversOf(scenarios: Scenarios, contract: Priced): readonly string[] {
  if (contract.type === 'option') return inputsOf(contract);
  const { symbols, ages } = contract.curve;
  // One that is taken to be shut while others trade is missing, and so moves with them.
  const isOpen = symbols.some((symbol) => (scenarios.symbols.get(symbol)?.scale ?? 0) > 0);
  const counts = symbols.map((symbol, i) => {
    const { count = -1, scale = 0 } = scenarios.symbols.get(symbol) ?? {};
    return isOpen && scale === 0 ? -1 : Math.min(count, ages[i]);
  });
  const most = Math.max(...counts);
  if (most >= 0) return symbols.filter((_, i) => counts[i] >= LEAST_HISTORY * most);
  const young = symbols.filter((symbol) => scenarios.standIns?.has(symbol));
  return young.length > 0 ? young : symbols;
}
