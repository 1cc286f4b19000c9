// The symbols' moves in each scenario, pooled from three ways of bringing a past period up to date, and what positions make in them.
import { valuers } from './contracts/load';
import type { Priced } from './contracts/terms';
import { exposuresOf } from './exposures';
import type { CommonFactors } from './factor-model';
import { MOST_FACTORS } from './loadings';
import { toVolatilityRatios } from './profit-volatility';
import type { Scenarios, SymbolScenarios } from './scenarios';
import { growth, type Position, profit } from './valuation';

/** Writes a symbol's move in each scenario, oldest first. */
type Moves = (symbol: string, into: Float64Array) => void;

/** Working space, by scenario. A typed array of this size takes as long to allocate as to fill. */
class Space {
  /** What the residual, the past move and each factor's loading are multiplied by. */
  readonly ofResidual: Float64Array;
  readonly ofMove: Float64Array;
  readonly ofLoadings: readonly Float64Array[];
  readonly moves: Float64Array;
  readonly profits: Float64Array;

  constructor(readonly count: number) {
    const all = new Float64Array((4 + MOST_FACTORS) * count);
    const parts = Array.from({ length: 4 + MOST_FACTORS }, (_, i) => all.subarray(i * count, (i + 1) * count));
    [this.ofResidual, this.ofMove, this.moves, this.profits, ...this.ofLoadings] = parts;
  }
}

let space = new Space(0);

/**
 * A symbol's move in a scenario is the weighted mean of its moves under the pool's members:
 *
 * - `residuals`: its residual then, at today's scale;
 * - `factors`: the same, with each common factor and the remainder brought from their volatility then to today's;
 * - `profits`: its move then, times the volatility of these positions' profits today over that then.
 *
 * So the pool is one set of joint moves, and positions are valued in those alone. It holds until the next one is made.
 */
export class JointMoves {
  private readonly space: Space;
  private readonly first: number;
  /** Positions in one currency share their list of rates. */
  private readonly rateMoves = new Map<unknown, Float64Array>();
  /** Of one unit of each option and bond, by scenario. */
  private readonly changes: ReadonlyMap<Priced, Float64Array> | undefined;

  /** @param count How many of the latest scenarios to use. */
  constructor(
    private readonly scenarios: Scenarios,
    private readonly positions: readonly Position[],
    count: number,
  ) {
    const { weights, common, end } = scenarios;
    this.space = space = space.count === count ? space : new Space(count);
    this.first = end - count;
    const { ofResidual, ofMove, ofLoadings } = space;
    ofMove.fill(0);
    if (weights.profits > 0) {
      this.writePastProfits(ofMove);
      toVolatilityRatios(ofMove);
      for (let s = 0; s < count; s++) ofMove[s] *= weights.profits;
    }
    ofResidual.fill(weights.residuals + weights.factors);
    for (const each of ofLoadings) each.fill(0);
    if (common) addFactors(space, common, weights.factors);
    this.changes = this.revalue(positions.flatMap(({ contract }) => contract ?? []));
    this.value(positions, space.profits, (symbol, into) => this.writePooled(symbol, into));
  }

  /** Of all the positions, by scenario, to nine digits. */
  get profits(): Float64Array {
    return this.space.profits;
  }

  /** Of one position, in full, in the scenarios at these places. */
  profitsOf(position: Position, places: Uint16Array, into: Float64Array): void {
    const [changes, rateMoves] = [this.changesOf(position), this.rateMoves.get(position.foreign?.rates)];
    if (changes) {
      for (let j = 0; j < places.length; j++)
        into[j] = profit(position, changes[places[j]], true, rateMoves?.[places[j]]);
      return;
    }
    const { residuals, moves, scale, isChange, stretch, first, second, third } = this.termsOf(position.symbol);
    const { ofResidual, ofMove, ofLoadings } = this.space;
    const [ofFirst, ofSecond, ofThird] = ofLoadings;
    for (let j = 0; j < places.length; j++) {
      const s = places[j];
      const place = (this.first + s) % residuals.length;
      const residual =
        residuals[place] * ofResidual[s] + first * ofFirst[s] + second * ofSecond[s] + third * ofThird[s];
      into[j] = profit(position, scale * residual + stretch * moves[place] * ofMove[s], isChange, rateMoves?.[s]);
    }
  }

  private termsOf(symbol: string) {
    const { residuals, moves, scale, baseScale, isChange } = this.scenarios.symbols.get(symbol) as SymbolScenarios;
    const [first = 0, second = 0, third = 0] = this.scenarios.common?.loadings.get(symbol) ?? [];
    return { residuals, moves, scale, isChange, stretch: baseScale > 0 ? scale / baseScale : 0, first, second, third };
  }

  private changesOf({ contract }: Position): Float64Array | undefined {
    return contract && this.changes?.get(contract);
  }

  private revalue(contracts: readonly Priced[]): Map<Priced, Float64Array> | undefined {
    if (contracts.length === 0) return undefined;
    const { count } = this.space;
    const movesOf = (symbol: string) => {
      const moves = new Float64Array(count);
      this.writePooled(symbol, moves);
      return moves;
    };
    return valuers().changesIn(this.scenarios, contracts, { count, movesOf });
  }

  /** They only give a volatility, for which a position with no exchange rate may be taken to be linear in its move. */
  private writePastProfits(profits: Float64Array): void {
    const others = this.positions.filter(({ foreign, contract }) => foreign && !contract);
    this.value(others, profits, (symbol, into) => this.writePast(symbol, into));
    for (const { symbol, amount, foreign, contract } of this.positions)
      if (!foreign && !contract) this.addPast(profits, symbol, amount);
    const contracts = this.positions.filter(({ contract }) => contract);
    if (contracts.length === 0) return;
    for (const [symbol, amount] of exposuresOf(this.scenarios, contracts)) this.addPast(profits, symbol, amount);
    this.addGammas(profits, contracts);
  }

  private addPast(profits: Float64Array, symbol: string, amount: number): void {
    const { moves, stretch } = this.termsOf(symbol);
    const size = amount * stretch;
    for (let s = 0, place = this.first % moves.length; s < profits.length; s++) {
      profits[s] += size * moves[place];
      if (++place === moves.length) place = 0;
    }
  }

  /**
   * Options whose deltas cancel must still follow their underlying's volatility. Their true profits would follow its
   * square, so each gamma counts as an independent amount with the same variance.
   */
  private addGammas(profits: Float64Array, positions: readonly Position[]): void {
    const gammas = new Map<string, number>();
    for (const { amount, contract } of positions) {
      if (contract?.type !== 'option') continue;
      const gamma = 100 * amount * valuers().sensitivitiesOf(contract).gamma;
      gammas.set(contract.underlying, (gammas.get(contract.underlying) ?? 0) + gamma);
    }
    const { moves } = this.space;
    for (const [symbol, gamma] of gammas) {
      const size = Math.SQRT1_2 * gamma * this.termsOf(symbol).scale;
      this.writePast(symbol, moves);
      for (let s = 0; s < profits.length; s++)
        profits[s] =
          (Math.sign(profits[s]) || Math.sign(moves[s])) * Math.sqrt(profits[s] ** 2 + (size * moves[s]) ** 2);
    }
  }

  private writePast(symbol: string, into: Float64Array): void {
    const { moves, stretch } = this.termsOf(symbol);
    for (let s = 0, place = this.first % moves.length; s < into.length; s++) {
      into[s] = stretch * moves[place];
      if (++place === moves.length) place = 0;
    }
  }

  /** As in `profitsOf`. */
  private writePooled(symbol: string, into: Float64Array): void {
    const { residuals, moves, scale, stretch, first, second, third } = this.termsOf(symbol);
    const { ofResidual, ofMove, ofLoadings } = this.space;
    const [ofFirst, ofSecond, ofThird] = ofLoadings;
    for (let s = 0, place = this.first % moves.length; s < into.length; s++) {
      const residual =
        residuals[place] * ofResidual[s] + first * ofFirst[s] + second * ofSecond[s] + third * ofThird[s];
      into[s] = scale * residual + stretch * moves[place] * ofMove[s];
      if (++place === moves.length) place = 0;
    }
  }

  private value(positions: readonly Position[], profits: Float64Array, write: Moves): void {
    const [{ rateMoves }, { moves }] = [this, this.space];
    rateMoves.clear();
    profits.fill(0);
    for (const position of positions) {
      const rates = position.foreign?.rates;
      if (rates && !rateMoves.has(rates)) {
        const sums = new Float64Array(moves.length);
        for (const { symbol, power } of rates) {
          write(symbol, moves);
          for (let s = 0; s < sums.length; s++) sums[s] += power * moves[s];
        }
        rateMoves.set(rates, sums);
      }
      const changes = this.changesOf(position);
      if (changes) {
        addProfits(profits, position, changes, true, rateMoves.get(rates));
        continue;
      }
      write(position.symbol, moves);
      const { isChange } = this.scenarios.symbols.get(position.symbol) as SymbolScenarios;
      if (rates || isChange) addProfits(profits, position, moves, isChange, rateMoves.get(rates));
      else addGrowth(profits, moves, position.amount);
    }
  }
}

/** The whole residual takes the remainder's change of volatility, and each factor then makes up the difference to its own. */
function addFactors(
  { count, ofResidual, ofLoadings }: Space,
  { factors, remainder }: CommonFactors,
  weight: number,
): void {
  const offset = remainder.past.length - count;
  for (let s = Math.max(-offset, 0); s < count; s++) {
    const ratio = remainder.next / remainder.past[s + offset];
    ofResidual[s] += weight * (ratio - 1);
    for (let k = 0; k < factors.length; k++) {
      const { scores, past, next } = factors[k];
      ofLoadings[k][s] = weight * scores[s + offset] * (next / past[s + offset] - ratio);
    }
  }
}

function addProfits(
  profits: Float64Array,
  position: Position,
  moves: Float64Array,
  isChange: boolean,
  rateMoves: Float64Array | undefined,
): void {
  for (let s = 0; s < profits.length; s++) profits[s] += profit(position, moves[s], isChange, rateMoves?.[s]);
}

/** For a small move, the series is `growth` to nine digits. */
function addGrowth(profits: Float64Array, moves: Float64Array, amount: number): void {
  for (let s = 0; s < moves.length; s++) {
    const x = moves[s];
    const square = x * x;
    if (square < 1 / 256)
      profits[s] += amount * (x + square * (1 / 2 + x * (1 / 6) + square * (1 / 24 + x * (1 / 120))));
    else profits[s] += amount * growth(x);
  }
}
