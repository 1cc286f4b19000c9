import type { TailRisk } from '../forecast';
import type { Scenarios } from './scenarios';
import { type Position, profit } from './valuation';

/** With fewer scenarios than this beyond a level, ES would be little more than VaR. */
const FEWEST_IN_TAIL = 2;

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
  const held = positions.map((position) => {
    const own = symbols.get(position.symbol);
    return own && { position, ...own };
  });
  const included = held.filter((each) => each !== undefined);
  if (included.length === 0) return { scenarios: 0, risks: [], contributions: positions.map(() => undefined) };
  const count = included.reduce((least, each) => Math.min(least, each.count), Infinity);
  const profitIn = ({ position, residuals, scale, isChange }: (typeof included)[number], scenario: number) =>
    profit(position, scale * residuals[(end - count + scenario) % residuals.length], isChange);

  const profits = new Float64Array(count);
  for (const each of included) for (let s = 0; s < count; s++) profits[s] += profitIn(each, s);
  const worst = lowestOf(profits, Math.min(Math.ceil((1 - Math.min(...levels)) * (count + 1)), count - 1));

  // A further draw falls below the k-th lowest of n with probability k / (n + 1).
  const ranks = levels.map((level) => (1 - level) * (count + 1));
  const contributions = held.map(
    (each) =>
      each &&
      ranks.map((rank) => {
        if (rank < FEWEST_IN_TAIL) return undefined;
        // A sample misses the far end of the tail. Leaving half a scenario out makes up for that if the tail is exponential.
        const size = rank - 0.5;
        let loss = 0;
        for (let j = 0; j < size; j++) loss -= Math.min(size - j, 1) * profitIn(each, worst[j]);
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

/** The places of the values up to a rank, counted from 0, lowest first. */
function lowestOf(values: Float64Array, rank: number): number[] {
  const threshold = values.slice().sort()[rank];
  const places: number[] = [];
  for (let i = 0; i < values.length; i++) if (values[i] <= threshold) places.push(i);
  return places.sort((a, b) => values[a] - values[b]);
}
