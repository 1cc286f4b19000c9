import { clamp } from '../../numerics/clamp';
import { YEAR_MS } from './contracts/terms';
import { FactorCache } from './factor-cache';
import type { CommonFactors } from './factor-model';
import { cautiousScale } from './stand-in';
import { ROUGH_RETURNS } from './residuals';
import type { SymbolHistory } from './symbol-history';
import { factorsOf, type Position } from './valuation';

/** A symbol has scenarios to give once it has been observed in this many. */
export const FEWEST_SCENARIOS = 200;

/** The shares of the pool's members, which `JointMoves` describes. */
const WEIGHTS = { residuals: 0.1, factors: 0.45, profits: 0.45 };

/** The usual length of a period is the median of this many. */
const SPANS = 9;

/** How many scenarios to remember. */
export function windowFor(levels: readonly number[]): number {
  return clamp(Math.round(4 / (1 - Math.max(...levels))), 1000, 10_000);
}

export interface Scaled {
  readonly scale: number;
  /** Whether a move is the change of a level, as opposed to a log return. */
  readonly isChange: boolean;
  /** The time that passes for it in the period. */
  readonly spanMs: number;
}

/** One symbol's past. `scale` is that of its move in the period that is forecast. */
export interface SymbolScenarios extends Scaled {
  /** Rings, by the number of the scenario. The moves are evened out for the time of day and for signals. */
  readonly residuals: Float64Array;
  readonly moves: Float32Array;
  /** The scale that it had after the latest of `moves`, evened out likewise. */
  readonly baseScale: number;
  /** How many of the latest scenarios it is part of. */
  readonly count: number;
}

/** Joint moves that the next period may bring. They hold no amounts. */
export interface Scenarios {
  /** The number of the scenario after the latest. */
  readonly end: number;
  /** Those with enough history. */
  readonly symbols: ReadonlyMap<string, SymbolScenarios>;
  /** Of those symbols' residuals. Undefined for fewer than two. */
  readonly common: CommonFactors | undefined;
  /** They sum to one. */
  readonly weights: Readonly<typeof WEIGHTS>;
  /** Those with some, and a cautious scale for each. Undefined while the portfolio as a whole is warming up. */
  readonly standIns?: ReadonlyMap<string, Scaled> | undefined;
}

export function isMature({ observedScenarios }: SymbolHistory): boolean {
  return observedScenarios >= FEWEST_SCENARIOS;
}

/** The joint history of some symbols' standardised returns. */
export class ScenarioHistory {
  /**
   * @param bounds A ring, one longer than the symbols': the period with which each scenario ended, or NaN.
   * @param end The number of the scenario after the latest.
   */
  constructor(
    readonly symbols: ReadonlyMap<string, SymbolHistory>,
    readonly bounds: Float64Array,
    public end: number,
    readonly factorCache = new FactorCache(),
  ) {}

  static empty(window: number, end = 0): ScenarioHistory {
    return new ScenarioHistory(new Map(), new Float64Array(window + 1).fill(NaN), end);
  }

  /** It shares its rings with this one. */
  of(columns: readonly SymbolHistory[]): ScenarioHistory {
    return new ScenarioHistory(new Map(columns.map((own) => [own.symbol, own])), this.bounds, this.end);
  }

  /**
   * What a forecast for these positions may go by, until the next period closes. A symbol that has been sold stays in the
   * history while its moves are needed, but has no say in the common factors, the stand-ins or which markets are open.
   */
  heldIn(positions: readonly Position[]): ScenarioHistory {
    const held = new Set(positions.flatMap(factorsOf));
    const columns = [...this.symbols].filter(([symbol]) => held.has(symbol));
    if (columns.length === this.symbols.size) return this;
    return new ScenarioHistory(new Map(columns), this.bounds, this.end, this.factorCache);
  }

  /** Ends a period. A scenario ends when every symbol has traded, so a move that one shows a day late still lines up. */
  close(timeMs: number, period: number): void {
    const all = [...this.symbols.values()];
    for (const each of all) each.close(timeMs);
    // A flat portfolio grows older too.
    if (all.length > 0 && (!all.some(({ hasNews }) => hasNews) || all.some(({ awaited }) => awaited))) return;
    this.addScenario(period);
  }

  addScenario(period: number): void {
    for (const each of this.symbols.values()) each.addScenario(this.end);
    this.bounds[this.end++ % this.bounds.length] = period;
  }

  /**
   * Those of the open period. They share their residuals with the history, and so hold until the next period closes.
   * @param periods How many the forecast is for.
   */
  scenarios({ isSeasoned, stretchOf: stretchOver, spanOf }: Omit<Outlook, 'history'>, periods = 1): Scenarios {
    const [stretchOf, usualMs] = [(own: SymbolHistory) => stretchOver(own, periods), this.usualSpanMs(periods)];
    const spanMsOf = (own: SymbolHistory) =>
      (periods === 1 ? spanOf?.(own) : undefined) ?? spanAhead(own, periods, usualMs);
    const { end } = this;
    const symbols = new Map<string, SymbolScenarios>();
    const young = [];
    let peer = 0;
    for (const [symbol, own] of this.symbols) {
      const { residuals, moves, baseScale, scenarios, isChange, forecastScale } = own;
      const [count, stretch] = [Math.min(scenarios, residuals.length), stretchOf(own)];
      if (!isMature(own)) young.push(own);
      else {
        const [scale, spanMs] = [forecastScale * stretch, stretch > 0 ? spanMsOf(own) : 0];
        symbols.set(symbol, { residuals, moves, baseScale, count, scale, isChange, spanMs });
      }
      if (isMature(own) && !isChange && !own.finerThanPeriods) peer = Math.max(peer, forecastScale);
    }
    const joint = { end, symbols, common: this.commonOf(symbols, periods), weights: WEIGHTS };
    if (end < FEWEST_SCENARIOS && !isSeasoned) return joint;
    const standIns = new Map<string, Scaled>();
    for (const own of young) {
      const { symbol, isChange, returns, observedScenarios, finerThanPeriods, latest } = own;
      if (finerThanPeriods && observedScenarios === 0) continue;
      const perPeriod = finerThanPeriods ? Math.max((returns - ROUGH_RETURNS) / observedScenarios, 1) : 1;
      const seen = Math.min(Math.max(returns + 1, latest?.warmingUp === false ? ROUGH_RETURNS : 0), FEWEST_SCENARIOS);
      const cautious = cautiousScale(own.forecastScale * Math.sqrt(perPeriod), seen, isChange ? 0 : peer);
      if (cautious === undefined) continue;
      const stretch = stretchOf(own);
      standIns.set(symbol, { scale: cautious * stretch, isChange, spanMs: stretch > 0 ? spanMsOf(own) : 0 });
    }
    return { ...joint, standIns };
  }

  /** Of so many scenarios in a row, lately. Undefined if there are too few to tell. */
  private usualSpanMs(periods: number): number | undefined {
    const [{ bounds, end }, spans] = [this, [] as number[]];
    for (let s = end - 1; s >= Math.max(end - SPANS, periods); s--) {
      const spanMs = bounds[s % bounds.length] - bounds[(s - periods) % bounds.length];
      if (spanMs > 0) spans.push(spanMs);
    }
    return spans.sort((a, b) => a - b).at((spans.length - 1) >> 1);
  }

  private commonOf(symbols: ReadonlyMap<string, SymbolScenarios>, periods: number): CommonFactors | undefined {
    if (symbols.size < 2) return undefined;
    const rings = new Map<string, Float64Array>();
    let count = Infinity;
    for (const symbol of [...symbols.keys()].sort()) {
      const own = symbols.get(symbol) as SymbolScenarios;
      rings.set(symbol, own.residuals);
      count = Math.min(count, own.count);
    }
    return this.factorCache.factorsOf({ rings, bounds: this.bounds, end: this.end, count }, periods);
  }
}

/** A market that is shut has the whole of its closure in the period in which it opens. */
function spanAhead({ latest }: SymbolHistory, periods: number, usualMs: number | undefined): number {
  const { timeMs = NaN, perYear = NaN, more } = latest ?? {};
  const shutMs = more?.shut && timeMs >= more.shut.fromMs ? more.shut.toMs - timeMs : 0;
  return Math.max(usualMs ?? ((periods * YEAR_MS) / perYear || 0), shutMs);
}

/** A history, and the rest that its `scenarios` takes. */
export interface Outlook {
  readonly history: ScenarioHistory;
  /** Whether there are stand-ins although the history is young. */
  readonly isSeasoned: boolean;
  /**
   * Gives a symbol's scale in the period, over that of its own forecast. It is 0 for one that is shut. Over several
   * periods, it is the stretch of the forecast that the symbol's own horizon is measured against.
   */
  readonly stretchOf: (own: SymbolHistory, periods?: number) => number;
  /** Gives the time that one period takes, where that is known better than the history tells. */
  readonly spanOf?: (own: SymbolHistory) => number | undefined;
}
