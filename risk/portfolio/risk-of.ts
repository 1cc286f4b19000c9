import { Empirical, valueOfRank } from '../../numerics/empirical';
import type { TailRisk } from '../forecast';
import { KNOTS, type ProfitForecast } from './profit-law';
import { FEWEST_SCENARIOS, type Scenarios, type SymbolScenarios } from './scenarios';
import { standInSize, standInTail } from './stand-in';
import { factorsOf, growth, type Position, profit } from './valuation';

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

/** How the risk of a position is measured. */
export function coverOf({ symbols, standIns }: Scenarios, position: Position): 'scenarios' | 'standIn' | 'none' {
  const lacking = factorsOf(position).filter((symbol) => !symbols.has(symbol));
  return lacking.length === 0 ? 'scenarios' : lacking.every((symbol) => standIns?.has(symbol)) ? 'standIn' : 'none';
}

/**
 * Filtered historical simulation, over the latest scenarios that all the positions with a history are part of. The loss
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
  const added = losses.map((lossAt) =>
    levels.map(standInTail).map((tail) => ({ var: lossAt(tail.var), es: lossAt(tail.es) })),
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
    losses.reduce((sum, lossAt) => sum - lossAt(standInSize(KNOTS[i])), own),
  );
  const sd = losses.reduce((sum, lossAt) => sum + (lossAt(1) - lossAt(-1)) / 2, joint.sd);
  return { scenarios: joint.count, risks, quantiles, sd, contributions };
}

function simulate({ end, symbols }: Scenarios, positions: readonly Position[], levels: readonly number[]) {
  if (positions.length === 0)
    return {
      count: 0,
      vars: levels.map((): number | undefined => 0),
      contributions: [],
      quantiles: KNOTS.map(() => 0),
      sd: 0,
    };
  const of = (symbol: string) => symbols.get(symbol) as SymbolScenarios;
  const count = positions.flatMap(factorsOf).reduce((least, symbol) => Math.min(least, of(symbol).count), Infinity);
  const first = end - count;
  // Positions in one currency share their list of rates.
  const rateMoves = new Map<unknown, Float64Array>();
  const profits = new Float64Array(count);
  for (const position of positions) {
    const rates = position.foreign?.rates;
    if (rates && !rateMoves.has(rates)) {
      const moves = new Float64Array(count);
      for (const { symbol, power } of rates)
        for (let s = 0; s < count; s++) moves[s] += power * moveIn(of(symbol), first + s);
      rateMoves.set(rates, moves);
    }
    addProfits(profits, position, of(position.symbol), first, rateMoves.get(rates));
  }
  const worst = lowestOf(profits, Math.min(Math.ceil((1 - Math.min(...levels)) * (count + 1)), count - 1));

  // A further draw falls below the k-th lowest of n with probability k / (n + 1).
  const ranks = levels.map((level) => (1 - level) * (count + 1));
  const held = positions.map((position) => ({
    position,
    own: of(position.symbol),
    rateMove: rateMoves.get(position.foreign?.rates),
  }));
  const contributions = held.map((each) => {
    return ranks.map((rank) => {
      if (rank < FEWEST_IN_TAIL) return undefined;
      // A sample misses the far end of the tail. Leaving half a scenario out makes up for that if the tail is exponential.
      const size = rank - 0.5;
      let loss = 0;
      for (let j = 0; j < size; j++) loss -= Math.min(size - j, 1) * profitIn(each, first, worst[j]);
      return loss / size;
    });
  });
  const vars = ranks.map((rank) => {
    if (rank < FEWEST_IN_TAIL) return undefined;
    const k = Math.floor(rank);
    const [below, above] = [worst[k - 1], worst[k]].map((s) =>
      held.reduce((sum, each) => sum + profitIn(each, first, s), 0),
    );
    return -(below + (rank - k) * (above - below));
  });
  const mean = profits.reduce((sum, each) => sum + each, 0) / count;
  const sd = Math.sqrt(profits.reduce((sum, each) => sum + (each - mean) ** 2, 0) / count);
  const law = new Empirical([...profits.sort()], sd);
  return { count, vars, contributions, sd, quantiles: KNOTS.map((each) => law.quantile(each)) };
}

function moveIn({ residuals, scale }: SymbolScenarios, scenario: number): number {
  return scale * residuals[scenario % residuals.length];
}

function profitIn(
  { position, own, rateMove }: { position: Position; own: SymbolScenarios; rateMove: Float64Array | undefined },
  first: number,
  s: number,
): number {
  return profit(position, moveIn(own, first + s), own.isChange, rateMove?.[s]);
}

/** These profits only put the scenarios in order. The worst are then valued in full. */
function addProfits(
  profits: Float64Array,
  position: Position,
  { residuals, scale, isChange }: SymbolScenarios,
  first: number,
  rateMoves: Float64Array | undefined,
): void {
  const start = first % residuals.length;
  if (rateMoves || isChange) {
    for (let s = 0, place = start; s < profits.length; s++) {
      profits[s] += profit(position, scale * residuals[place], isChange, rateMoves?.[s]);
      if (++place === residuals.length) place = 0;
    }
    return;
  }
  const beforeWrap = residuals.subarray(start, start + profits.length);
  addGrowth(profits, 0, beforeWrap, scale, position.amount);
  addGrowth(
    profits,
    beforeWrap.length,
    residuals.subarray(0, profits.length - beforeWrap.length),
    scale,
    position.amount,
  );
}

/** Most of a portfolio's time goes here. For a small move, the series is `growth` to nine digits. */
function addGrowth(profits: Float64Array, from: number, residuals: Float64Array, scale: number, amount: number): void {
  for (let i = 0; i < residuals.length; i++) {
    const x = scale * residuals[i];
    const square = x * x;
    if (square < 1 / 256)
      profits[from + i] += amount * (x + square * (1 / 2 + x * (1 / 6) + square * (1 / 24 + x * (1 / 120))));
    else profits[from + i] += amount * growth(x);
  }
}

/** By position, its loss in a move of so many scales. Each symbol, and each rate with it, moves against what is held of it in all. */
function standInLosses({ symbols, standIns }: Scenarios, positions: readonly Position[]) {
  const of = (symbol: string) => symbols.get(symbol) ?? standIns?.get(symbol) ?? { scale: 0, isChange: false };
  const nets = new Map<string, { amount: number; principal: number }>();
  for (const { symbol, amount, foreign } of positions) {
    const net = nets.get(symbol) ?? { amount: 0, principal: 0 };
    nets.set(symbol, { amount: net.amount + amount, principal: net.principal + (foreign?.principal ?? 0) });
  }
  return positions.map((position) => {
    const [{ scale, isChange }, { amount = 0, principal = 0 } = {}] = [of(position.symbol), nets.get(position.symbol)];
    const rateScale = (position.foreign?.rates ?? []).reduce((sum, { symbol }) => sum + of(symbol).scale, 0);
    return (size: number) =>
      -profit(position, -Math.sign(amount) * size * scale, isChange, -Math.sign(principal) * size * rateScale);
  });
}

/** The places of the values up to a rank, counted from 0, lowest first. */
function lowestOf(values: Float64Array, rank: number): number[] {
  const threshold = valueOfRank(values.slice(), rank);
  const places: number[] = [];
  for (let i = 0; i < values.length; i++) if (values[i] <= threshold) places.push(i);
  return places.sort((a, b) => values[a] - values[b]);
}
