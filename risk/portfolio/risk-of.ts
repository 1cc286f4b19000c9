import { valueOfRank } from '../../numerics/empirical';
import type { TailRisk } from '../forecast';
import { FEWEST_SCENARIOS, type Scenarios, type SymbolScenarios } from './scenarios';
import { type Position, profit } from './valuation';

/** With fewer scenarios than this beyond a level, ES would be little more than VaR. */
const FEWEST_IN_TAIL = 2;

/** The fewest scenarios with which a portfolio has a forecast at this level. */
export function scenariosNeeded(level: number): number {
  return Math.max(Math.ceil(FEWEST_IN_TAIL / (1 - level)) - 1, FEWEST_SCENARIOS);
}

/** A list by level has undefined where there are too few scenarios to reach the level. */
export interface PortfolioRisk {
  /** How many it rests on. With none, every position is left out and `risks` is empty. */
  readonly scenarios: number;
  /** By level. */
  readonly risks: readonly (TailRisk | undefined)[];
  /**
   * By position, and then by level: its mean loss in the scenarios that make up the ES, so that they sum to it.
   * Undefined for a position that is left out, because its symbol has too little history.
   */
  readonly contributions: readonly (readonly (number | undefined)[] | undefined)[];
}

/** Filtered historical simulation, over the latest scenarios that all the positions with a history are part of. */
export function riskOf(
  { end, symbols }: Scenarios,
  positions: readonly Position[],
  levels: readonly number[],
): PortfolioRisk {
  const moves = positions.map(({ symbol }) => symbols.get(symbol));
  const count = moves.reduce((least, own) => Math.min(least, own?.count ?? Infinity), Infinity);
  if (count === Infinity) return { scenarios: 0, risks: [], contributions: moves.map(() => undefined) };
  const first = end - count;
  const profits = new Float64Array(count);
  moves.forEach((own, i) => own && addProfits(profits, positions[i], own, first));
  const worst = lowestOf(profits, Math.min(Math.ceil((1 - Math.min(...levels)) * (count + 1)), count - 1));

  // A further draw falls below the k-th lowest of n with probability k / (n + 1).
  const ranks = levels.map((level) => (1 - level) * (count + 1));
  const contributions = moves.map(
    (own, i) =>
      own &&
      ranks.map((rank) => {
        if (rank < FEWEST_IN_TAIL) return undefined;
        // A sample misses the far end of the tail. Leaving half a scenario out makes up for that if the tail is exponential.
        const size = rank - 0.5;
        let loss = 0;
        for (let j = 0; j < size; j++) loss -= Math.min(size - j, 1) * profitIn(positions[i], own, first + worst[j]);
        return loss / size;
      }),
  );
  const risks = ranks.map((rank, i) => {
    if (rank < FEWEST_IN_TAIL) return undefined;
    const k = Math.floor(rank);
    const quantile = profits[worst[k - 1]] + (rank - k) * (profits[worst[k]] - profits[worst[k - 1]]);
    return { var: -quantile, es: contributions.reduce((sum, own) => sum + (own?.[i] ?? 0), 0) };
  });
  return { scenarios: count, risks, contributions };
}

function profitIn(position: Position, { residuals, scale, isChange }: SymbolScenarios, scenario: number): number {
  return profit(position, scale * residuals[scenario % residuals.length], isChange);
}

function addProfits(profits: Float64Array, position: Position, moves: SymbolScenarios, first: number): void {
  for (let s = 0; s < profits.length; s++) profits[s] += profitIn(position, moves, first + s);
}

/** The places of the values up to a rank, counted from 0, lowest first. */
function lowestOf(values: Float64Array, rank: number): number[] {
  const threshold = valueOfRank(values.slice(), rank);
  const places: number[] = [];
  for (let i = 0; i < values.length; i++) if (values[i] <= threshold) places.push(i);
  return places.sort((a, b) => values[a] - values[b]);
}
