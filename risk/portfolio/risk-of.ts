import { lowestOf } from '../../numerics/order';
import type { TailRisk } from '../forecast';
import { driversOf, scaledIn } from './contracts/drivers';
import { valuers } from './contracts/load';
import { JointMoves } from './joint-moves';
import { KNOTS, lawOf, type ProfitForecast } from './profit-law';
import { FEWEST_SCENARIOS, type Scenarios, type SymbolScenarios } from './scenarios';
import { standInSize, standInTail } from './stand-in';
import { bare, factorsOf, type Position, profit } from './valuation';

/** With fewer scenarios than this beyond a level, ES would be little more than VaR. */
const FEWEST_IN_TAIL = 2;

/** The fewest scenarios with which a portfolio has a forecast at this level. */
export function scenariosNeeded(level: number): number {
  return Math.max(Math.ceil(FEWEST_IN_TAIL / (1 - level)) - 1, FEWEST_SCENARIOS);
}

/** A list by level has undefined where there are too few scenarios to reach the level. */
export interface PortfolioRisk extends ProfitForecast {
  /** How many it rests on. */
  readonly scenarios: number;
  /** The standard deviation of the profit. Undefined, and `risks` empty, if every position is left out. */
  readonly sd: number | undefined;
  /**
   * By position, and then by level: its mean loss in the scenarios that make up the ES, so that they sum to it.
   * Undefined for a position that is left out, because one of its symbols has no history at all.
   */
  readonly contributions: readonly (readonly (number | undefined)[] | undefined)[];
}

export const NO_RISK: PortfolioRisk = { scenarios: 0, risks: [], quantiles: [], sd: undefined, contributions: [] };

/** The symbols whose moves in the scenarios it is valued in. */
export function moversOf(scenarios: Scenarios, position: Position): string[] {
  if (!position.contract) return factorsOf(position);
  return [...driversOf(scenarios, position.contract), ...factorsOf(bare(position)).slice(1)];
}

/** How the risk of a position is measured. */
export function coverOf(scenarios: Scenarios, position: Position): 'scenarios' | 'standIn' | 'none' {
  const { symbols, standIns } = scenarios;
  const lacking = moversOf(scenarios, position).filter((symbol) => !symbols.has(symbol));
  return lacking.length === 0 ? 'scenarios' : lacking.every((symbol) => standIns?.has(symbol)) ? 'standIn' : 'none';
}

/**
 * From the pool's joint moves, over the latest scenarios that all the positions with a history are part of. The loss
 * of a stand-in is added in full, as if it always came with the others'.
 */
export function riskOf(scenarios: Scenarios, positions: readonly Position[], levels: readonly number[]): PortfolioRisk {
  const covers = positions.map((position) => coverOf(scenarios, position));
  if (positions.length > 0 && covers.every((cover) => cover === 'none'))
    return { ...NO_RISK, contributions: covers.map(() => undefined) };
  const simulated = positions.filter((_, i) => covers[i] === 'scenarios');
  const standIns = positions.filter((_, i) => covers[i] === 'standIn');
  const joint = simulate(scenarios, simulated, levels);
  const losses = standInLosses(scenarios, standIns);
  const added = losses.map((lossIn) =>
    levels.map(standInTail).map((tail) => ({ var: lossIn(tail.var), es: lossIn(tail.es) })),
  );
  const reached = (figures: readonly TailRisk[]) =>
    joint.vars.map((own, i) => (own === undefined ? own : figures[i].es));
  const next = { scenarios: 0, standIn: 0 };
  const contributions = covers.map((cover) => {
    if (cover === 'none') return undefined;
    return cover === 'scenarios' ? joint.contributions[next.scenarios++] : reached(added[next.standIn++]);
  });
  const risks = joint.vars.map((own, i) =>
    own === undefined
      ? own
      : {
          var: added.reduce((sum, losses) => sum + losses[i].var, own),
          es: contributions.reduce((sum, each) => sum + (each?.[i] ?? 0), 0),
        },
  );
  const quantiles = joint.quantiles.map((own, i) =>
    losses.reduce((sum, lossIn) => sum - lossIn(standInSize(KNOTS[i])), own),
  );
  const sd = losses.reduce((sum, lossIn) => sum + (lossIn(1) - lossIn(-1)) / 2, joint.sd);
  return { scenarios: joint.count, risks, quantiles, sd, contributions };
}

function simulate(scenarios: Scenarios, positions: readonly Position[], levels: readonly number[]) {
  if (positions.length === 0)
    return {
      count: 0,
      vars: levels.map((): number | undefined => 0),
      contributions: [],
      quantiles: KNOTS.map(() => 0),
      sd: 0,
    };
  const count = countFor(scenarios, positions);
  const moves = new JointMoves(scenarios, positions, count);
  const { order, sd, quantiles } = lawOf(moves.profits);

  const ranks = ranksOf(levels, count);
  const worst = order.subarray(0, tailSize(ranks));
  const [own, totals] = [new Float64Array(worst.length), new Float64Array(worst.length)];
  const contributions = positions.map((position) => {
    moves.profitsOf(position, worst, own);
    for (let j = 0; j < own.length; j++) totals[j] += own[j];
    return ranks.map((rank) => {
      if (rank < FEWEST_IN_TAIL) return undefined;
      // A sample misses the far end of the tail. Leaving half a scenario out makes up for that if the tail is exponential.
      const size = rank - 0.5;
      let loss = 0;
      for (let j = 0; j < size; j++) loss -= Math.min(size - j, 1) * own[j];
      return loss / size;
    });
  });
  return { count, vars: ranks.map((rank) => lossAt(totals, rank)), contributions, sd, quantiles };
}

/**
 * By group of positions, its VaRs as if it were held alone. All groups are valued in one set of moves, so the pool does
 * without the member that follows their profits.
 */
export function varsAlone(scenarios: Scenarios, groups: readonly (readonly Position[])[], levels: readonly number[]) {
  if (groups.length === 0) return [];
  const [{ residuals, factors }, positions] = [scenarios.weights, groups.flat()];
  const weights = {
    residuals: residuals / (residuals + factors),
    factors: factors / (residuals + factors),
    profits: 0,
  };
  const count = countFor(scenarios, positions);
  const moves = new JointMoves({ ...scenarios, weights }, positions, count);
  const [all, own, totals] = [
    Uint16Array.from({ length: count }, (_, s) => s),
    new Float64Array(count),
    new Float64Array(count),
  ];
  return groups.map((group) => {
    totals.fill(0);
    for (const position of group) {
      moves.profitsOf(position, all, own);
      for (let s = 0; s < count; s++) totals[s] += own[s];
    }
    const ranks = ranksOf(levels, count);
    const worst = lowestOf(totals, tailSize(ranks));
    return ranks.map((rank) => lossAt(worst, rank));
  });
}

function countFor(scenarios: Scenarios, positions: readonly Position[]): number {
  const countOf = (symbol: string) => (scenarios.symbols.get(symbol) as SymbolScenarios).count;
  const movers = positions.flatMap((position) => moversOf(scenarios, position));
  return movers.reduce((least, symbol) => Math.min(least, countOf(symbol)), Infinity);
}

/** A further draw falls below the k-th lowest of n with probability k / (n + 1). */
function ranksOf(levels: readonly number[], count: number): number[] {
  return levels.map((level) => (1 - level) * (count + 1));
}

function tailSize(ranks: readonly number[]): number {
  return Math.floor(Math.max(...ranks)) + 1;
}

/** @param profits The worst, in order. */
function lossAt(profits: Float64Array, rank: number): number | undefined {
  const k = Math.floor(rank);
  return rank < FEWEST_IN_TAIL ? undefined : -(profits[k - 1] + (rank - k) * (profits[k] - profits[k - 1]));
}

/** By position, its loss in a move of so many scales. Each symbol, and each rate with it, moves against what is held of it in all. */
function standInLosses(scenarios: Scenarios, positions: readonly Position[]) {
  const of = (symbol: string) => scaledIn(scenarios, symbol);
  const nets = new Map<string, { amount: number; principal: number }>();
  for (const { symbol, amount, foreign } of positions) {
    const net = nets.get(symbol) ?? { amount: 0, principal: 0 };
    nets.set(symbol, { amount: net.amount + amount, principal: net.principal + (foreign?.principal ?? 0) });
  }
  return positions.map((position) => {
    const [{ scale, isChange }, { amount = 0, principal = 0 } = {}] = [of(position.symbol), nets.get(position.symbol)];
    const rateScale = (position.foreign?.rates ?? []).reduce((sum, { symbol }) => sum + of(symbol).scale, 0);
    const { contract } = position;
    const moveIn = (size: number) => (contract ? valuers().changeAgainst(scenarios, contract, size) : -size * scale);
    return (size: number) =>
      -profit(position, moveIn(Math.sign(amount) * size), isChange, -Math.sign(principal) * size * rateScale);
  });
}
