// What a period has made, and how the forecast that stood for it has fared. The history has its marks, and has yet to close.
import { heldBy, type Standing } from './appraisal';
import type { PeriodMoves } from './period-moves';
import { type ProfitScore, scoreOf, UNTESTED } from './profit-law';
import { riskOf } from './risk-of';
import type { ScenarioHistory } from './scenarios';
import type { SymbolHistory } from './symbol-history';
import type { Trading } from './trading';
import { factorsOf } from './valuation';

interface ClosingPeriod {
  readonly history: ScenarioHistory;
  readonly timeMs: number;
  readonly levels: readonly number[];
  /** Of the time at which the forecast was made: whether it may have had a closure, and as in `Outlook`. */
  readonly wasShut: boolean;
  readonly isSeasoned: boolean;
}

export function profitsOf({ covered, uncovered }: Standing, since: PeriodMoves, trading: Trading) {
  const [pnl, rest] = [covered, uncovered].map((positions) =>
    positions.reduce((sum, position) => sum + since.profitOf(position), 0),
  );
  const { profit, hasTrades } = trading;
  return { pnl, actualPnl: pnl + rest + profit, hasTraded: profit !== 0 || hasTrades };
}

/** A portfolio that is flat, or whose markets are all shut, has nothing to test. */
export function testOf(standing: Standing, pnl: number, period: ClosingPeriod): ProfitScore {
  const { history, timeMs, levels, wasShut, isSeasoned } = period;
  const factors = standing.covered.flatMap(factorsOf).flatMap((symbol) => history.symbols.get(symbol) ?? []);
  const stretchOf = (own: SymbolHistory) => own.stretchUpTo(timeMs);
  if (standing.covered.length === 0 || (factors.length > 0 && factors.every((own) => stretchOf(own) === 0)))
    return UNTESTED;
  // A period that spans a closure, or lies within one, is tested against the same scenarios at the scales that it called for.
  if (!wasShut && factors.every((own) => stretchOf(own) === 1)) return scoreOf(standing, levels, pnl);
  const spanOf = ({ latest, closing }: SymbolHistory) => (latest && latest.timeMs - closing.timeMs) || undefined;
  const scenarios = history.heldIn(heldBy(standing)).scenarios({ isSeasoned, stretchOf, spanOf });
  return scoreOf(riskOf(scenarios, standing.covered, levels), levels, pnl);
}
