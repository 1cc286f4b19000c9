// A portfolio's risk over several periods, from the scenarios of one.
import type { HorizonRisk } from '../horizon/horizon-tests';
import { type HorizonRatios, stretchOf } from '../horizon/ratios';
import { exposuresOf } from './exposures';
import { coverOf, riskOf } from './risk-of';
import type { Scenarios } from './scenarios';
import type { Position } from './valuation';

/**
 * For each horizon and level, the scenarios are stretched by the mean of the symbols' own ratios, each on the side on
 * which it is held and weighted by its risk. A ratio for each symbol would pull the legs of a tight hedge apart by
 * the errors of their simulations. Stand-ins, and symbols with no ratios, grow with the root of time.
 */
export function horizonRisksOf(
  scenarios: Scenarios,
  positions: readonly Position[],
  levels: readonly number[],
  horizons: readonly number[],
  ratios: ReadonlyMap<string, HorizonRatios | undefined>,
): HorizonRisk[] {
  const sizes = sizesOf(scenarios, positions);
  const total = sizes.reduce((sum, [, size]) => sum + Math.abs(size), 0);
  return horizons.map((periods) => {
    if (periods === 1) return { periods, risks: riskOf(scenarios, positions, levels).risks };
    const standIns = scenarios.standIns && scaled(scenarios.standIns, Math.sqrt(periods));
    const risks = levels.flatMap((level) => {
      const weighted = sizes.reduce(
        (sum, [symbol, size]) =>
          sum + Math.abs(size) * stretchOf(ratios.get(symbol), periods, level, size > 0 ? 'falls' : 'rises'),
        0,
      );
      const symbols = scaled(scenarios.symbols, total > 0 ? weighted / total : Math.sqrt(periods));
      return riskOf({ ...scenarios, symbols, standIns }, positions, [level]).risks;
    });
    return { periods, risks };
  });
}

/** By symbol or rate that has scenarios, what the positions in all make when it rises by its scale. */
function sizesOf(scenarios: Scenarios, positions: readonly Position[]): [string, number][] {
  const covered = positions.filter((position) => coverOf(scenarios, position) === 'scenarios');
  return [...exposuresOf(scenarios, covered)].map(([symbol, amount]) => [
    symbol,
    amount * (scenarios.symbols.get(symbol)?.scale ?? 0),
  ]);
}

function scaled<T extends { readonly scale: number }>(all: ReadonlyMap<string, T>, factor: number): Map<string, T> {
  return new Map([...all].map(([symbol, own]) => [symbol, { ...own, scale: factor * own.scale }]));
}
