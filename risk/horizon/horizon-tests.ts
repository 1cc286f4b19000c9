import { is, type Saved, type Shape, stored } from '../../numerics/saved';
import { type Coverage, zonesOf } from '../backtest/traffic-light';
import type { TailRisk, TestedRisk } from '../forecast';
import { factorsOf, type Position, profit, SAVED_BARE_POSITIONS } from '../portfolio/valuation';
import { BreachTally, SAVED_TALLY } from './breach-tally';

/** Of the profit over the coming `periods`. Lists by level have undefined where there is no figure. */
export interface HorizonRisk {
  readonly periods: number;
  readonly risks: readonly (TailRisk | undefined)[];
}

/** What intraday forecasts took the period scales to be, since they assume that the market stays open. */
export interface ExpectedScales {
  /** By position. */
  readonly weights: readonly number[];
  /** By forecast: the weighted sum of the root mean square of each position's coming scales. */
  readonly sums: readonly number[];
  /** The most that the positions can lose. */
  readonly most: number;
}

/** The forecasts made at the end of a period, and what they are of. */
export interface HorizonForecasts {
  /** They are `bare`. */
  readonly positions: readonly Position[];
  readonly horizons: readonly HorizonRisk[];
  /** Without it, no forecast is stretched for a closure. */
  readonly expected?: ExpectedScales | undefined;
}

/** One symbol's or exchange rate's, in one period. */
export interface FactorMove {
  readonly move: number;
  readonly isChange: boolean;
  /** Its period scale, or 0 if it had no return. */
  readonly scale: number;
  readonly spansClosure: boolean;
}

/** How the forecast made `periods` before has fared. */
export interface TestedHorizon {
  readonly periods: number;
  readonly fromMs: number;
  readonly profit: number;
  readonly spansClosure: boolean;
  readonly tested: readonly (TestedRisk | undefined)[];
  readonly coverage: readonly (Coverage | undefined)[];
}

export interface HorizonShape {
  readonly levels: readonly number[];
  readonly horizons: readonly number[];
  /** Forecasts are made once in this many periods. */
  readonly every: number;
  /** How many periods it can be cut back over. */
  readonly reach: number;
}

interface Period {
  readonly timeMs: number;
  readonly moves: ReadonlyMap<string, FactorMove>;
  readonly forecasts: HorizonForecasts | undefined;
  /** The tallies that it added to. */
  readonly counted: readonly string[];
}

const FORECASTS: Shape<HorizonForecasts> = is.fields({
  positions: SAVED_BARE_POSITIONS,
  horizons: is.list(is.fields({ periods: is.number, risks: is.list(is.optional(is.each(['var', 'es'], is.number))) })),
  expected: is.optional(is.fields({ weights: is.numbers, sums: is.numbers, most: is.number })),
});
const MOVE = is.fields({
  symbol: is.text,
  move: is.number,
  isChange: is.boolean,
  scale: is.number,
  spansClosure: is.boolean,
});
const SAVED = stored('horizonTests', {
  levels: is.numbers,
  periods: is.list(
    is.fields({
      timeMs: is.number,
      moves: is.list(MOVE),
      forecasts: is.optional(FORECASTS),
      counted: is.list(is.text),
    }),
  ),
  tallies: is.list(is.fields({ key: is.text, tally: SAVED_TALLY })),
});

/**
 * Keeps forecasts until their horizons end, and tests each against what its positions have made, held unchanged. A
 * symbol is a book of one position. A horizon of one period is left to the test that every record has.
 */
export class HorizonTests {
  private readonly horizons: readonly number[];
  private readonly tallies = new Map<string, BreachTally>();
  /** Oldest first. */
  private periods: Period[] = [];

  constructor(private readonly shape: HorizonShape) {
    const { levels, every, reach } = shape;
    this.horizons = shape.horizons.filter((periods) => periods > 1);
    for (const periods of this.horizons)
      for (const level of levels)
        this.tallies.set(this.keyOf(periods, level), new BreachTally(zonesOf(level, { periods, every }), reach));
  }

  /** The symbols and rates whose moves it has yet to be told. */
  get factors(): Set<string> {
    const factors = new Set<string>();
    this.periods.forEach(({ forecasts }, i) => {
      const age = this.periods.length - 1 - i;
      if (!forecasts?.horizons.some(({ periods }) => periods > age && this.horizons.includes(periods))) return;
      for (const position of forecasts.positions) for (const symbol of factorsOf(position)) factors.add(symbol);
    });
    return factors;
  }

  /**
   * Takes every period in turn, and returns the horizons that end with it. It keeps its arguments, which must not change.
   * @param moves A factor that is missing has not moved.
   */
  add(timeMs: number, moves: Period['moves'], forecasts?: HorizonForecasts): TestedHorizon[] {
    const { periods, horizons } = this;
    if (horizons.length === 0) return [];
    const counted: string[] = [];
    // A flat book has nothing to test.
    const kept = forecasts?.positions.length ? { ...forecasts, expected: forecasts.expected } : undefined;
    periods.push({ timeMs, moves, forecasts: kept, counted });
    const results = horizons.flatMap((length) => this.test(length, counted) ?? []);
    periods.splice(0, periods.length - Math.max(...horizons) - this.shape.reach);
    return results;
  }

  /** Takes back the periods after a time. */
  cutBackTo(timeMs: number): void {
    const undone = this.periods.splice(this.periods.findLastIndex((each) => each.timeMs <= timeMs) + 1);
    for (const { counted } of undone) for (const key of counted) this.tallies.get(key)?.undo();
  }

  /** Undefined if there is no horizon to test. */
  save(): Saved<typeof SAVED> | undefined {
    if (this.horizons.length === 0) return undefined;
    const listed = (moves: Period['moves']) => [...moves].map(([symbol, move]) => ({ symbol, ...move }));
    return {
      levels: this.shape.levels,
      periods: this.periods.map((period) => ({ ...period, moves: listed(period.moves) })),
      tallies: [...this.tallies].map(([key, tally]) => ({ key, tally: tally.save() })),
    };
  }

  /** A horizon or a level that is new is tested from its first forecast. A change of `every` begins the counts anew. */
  restore(saved: unknown): void {
    if (saved === undefined || this.horizons.length === 0) return;
    const { levels, periods, tallies } = SAVED(saved);
    const inOrder = ({ periods: length, risks }: HorizonRisk) => ({
      periods: length,
      risks: this.shape.levels.map((level) => risks[levels.indexOf(level)]),
    });
    this.periods = periods.map(({ timeMs, moves, forecasts, counted }) => ({
      timeMs,
      moves: new Map(moves.map(({ symbol, ...move }) => [symbol, move])),
      forecasts: forecasts && { ...forecasts, horizons: forecasts.horizons.map(inOrder) },
      counted,
    }));
    for (const { key, tally } of tallies) this.tallies.get(key)?.restore(tally);
  }

  private keyOf(periods: number, level: number): string {
    return `${periods} periods at ${level}, every ${this.shape.every}`;
  }

  private test(periods: number, counted: string[]): TestedHorizon | undefined {
    const { timeMs: fromMs = NaN, forecasts } = this.periods.at(-1 - periods) ?? {};
    const place = forecasts?.horizons.findIndex((each) => each.periods === periods) ?? -1;
    if (!forecasts || place < 0 || !forecasts.horizons[place].risks.some(Boolean)) return undefined;
    const { positions, horizons, expected } = forecasts;
    const totalOf = totalsOver(this.periods.slice(-periods));
    const made = positions.reduce((sum, position) => {
      const { move, isChange } = totalOf(position.symbol);
      const rates = position.foreign?.rates ?? [];
      const rateMove = rates.reduce((all, { symbol, power }) => all + power * totalOf(symbol).move, 0);
      return sum + profit(position, move, isChange, rateMove);
    }, 0);

    const spansClosure = expected !== undefined && positions.some(({ symbol }) => totalOf(symbol).spansClosure);
    const stretch = spansClosure
      ? expected.weights.reduce((sum, weight, i) => sum + weight * totalOf(positions[i].symbol).scale, 0) /
          expected.sums[place] || 1
      : 1;
    const grown = (loss: number) => Math.min(stretch * loss, expected?.most ?? Infinity);
    const tested = horizons[place].risks.map(
      (risk) => risk && { var: grown(risk.var), es: grown(risk.es), breach: made < -grown(risk.var) },
    );
    const coverage = tested.map((risk, i) => {
      if (!risk) return undefined;
      const key = this.keyOf(periods, this.shape.levels[i]);
      counted.push(key);
      return this.tallies.get(key)?.add(risk.breach);
    });
    return { periods, fromMs, profit: made, spansClosure, tested, coverage };
  }
}

/** Gives a factor's move over some periods together, with the root mean square of their scales. */
function totalsOver(periods: readonly Period[]): (symbol: string) => FactorMove {
  const totals = new Map<string, FactorMove>();
  return (symbol) => {
    const known = totals.get(symbol);
    if (known) return known;
    const total = { move: 0, isChange: false, scale: 0, spansClosure: false };
    for (const { moves } of periods) {
      const own = moves.get(symbol);
      if (!own) continue;
      total.move += own.move;
      total.scale = Math.sqrt(total.scale ** 2 + own.scale ** 2 / periods.length);
      total.isChange ||= own.isChange;
      total.spansClosure ||= own.spansClosure;
    }
    totals.set(symbol, total);
    return total;
  };
}
