import { clamp } from '../../numerics/clamp';
import type { TailRisk } from '../forecast';
import type { Holding } from './holding';

/** With fewer scenarios than this beyond a level, ES would be little more than VaR. */
const FEWEST_IN_TAIL = 2;

export interface JointRisk extends TailRisk {
  /** Each holding's mean loss in the scenarios that make up `es`. They sum to it. */
  readonly contributions: readonly number[];
}

/** How many scenarios to remember. */
export function windowFor(levels: readonly number[]): number {
  return clamp(Math.round(4 / (1 - Math.max(...levels))), 1000, 10_000);
}

/**
 * Filtered historical simulation over the `count` scenarios before number `end`. The result has one entry for each
 * level, which is undefined if there are too few scenarios to reach it.
 */
export function jointRisks(
  holdings: readonly Holding[],
  end: number,
  count: number,
  levels: readonly number[],
  scales = holdings.map(({ scale }) => scale),
): (JointRisk | undefined)[] {
  const first = end - count;
  const profits = new Float64Array(count);
  holdings.forEach((holding, i) => {
    for (let s = 0; s < count; s++) profits[s] += holding.profitIn(first + s, scales[i]);
  });

  const deepest = Math.min(Math.ceil((1 - Math.min(...levels)) * (count + 1)), count - 1);
  const threshold = profits.slice().sort()[deepest];
  const worst: number[] = [];
  for (let s = 0; s < count; s++) if (profits[s] <= threshold) worst.push(s);
  worst.sort((a, b) => profits[a] - profits[b]);

  return levels.map((level) => {
    // A further draw falls below the k-th lowest of n with probability k / (n + 1).
    const rank = (1 - level) * (count + 1);
    if (rank < FEWEST_IN_TAIL) return undefined;
    const k = Math.floor(rank);
    const quantile = profits[worst[k - 1]] + (rank - k) * (profits[worst[k]] - profits[worst[k - 1]]);
    // A sample misses the far end of the tail. Leaving half a scenario out makes up for that if the tail is exponential.
    const size = rank - 0.5;
    const contributions = holdings.map((holding, i) => {
      let loss = 0;
      for (let j = 0; j < size; j++) loss -= Math.min(size - j, 1) * holding.profitIn(first + worst[j], scales[i]);
      return loss / size;
    });
    return { var: -quantile, es: contributions.reduce((sum, each) => sum + each), contributions };
  });
}
