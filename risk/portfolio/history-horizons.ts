// What a portfolio's history gives to its horizons: the ratios for the forecasts, and the moves that test them.
import type { ExpectedScales, FactorMove, HorizonForecasts } from '../horizon/horizon-tests';
import { type HorizonRatios, ratioAt } from '../horizon/ratios';
import { inputsOf } from './contracts/terms';
import { slopesOf } from './exposures';
import { horizonRisksOf } from './horizon-risk';
import type { PeriodMoves } from './period-moves';
import type { Outlook, Scenarios } from './scenarios';
import type { SymbolHistory } from './symbol-history';
import { bare, isBoughtOption, type Position } from './valuation';

/**
 * Undefined if no horizon was asked for.
 * @param scenarios Those of one period.
 */
export function forecastsFrom(
  outlook: Outlook,
  scenarios: Scenarios,
  positions: readonly Position[],
  { levels, horizons = [] }: { readonly levels: readonly number[]; readonly horizons?: readonly number[] },
): HorizonForecasts | undefined {
  if (horizons.length === 0) return undefined;
  const { history } = outlook;
  const ratios = new Map([...history.symbols].map(([symbol, own]) => [symbol, ratiosOf(own)]));
  return {
    positions: positions.map(bare),
    horizons: horizons.flatMap((periods) =>
      horizonRisksOf(history.scenarios(outlook, periods), positions, levels, [periods], ratios),
    ),
    expected: expectedScales(outlook, scenarios, positions, horizons),
  };
}

/** For when the history has the period's marks, and has yet to close. */
export function movesIn({ history: { symbols }, contracts }: PeriodMoves): Map<string, FactorMove> {
  const moves = new Map<string, FactorMove>();
  for (const [symbol, own] of symbols) {
    if (own.isUnmoved) continue;
    const stretch = own.stretchUpTo(Infinity);
    const scale = (scalesOf(own)?.expected ?? 1) * stretch;
    moves.set(symbol, { move: own.move, isChange: own.isChange, scale, spansClosure: stretch !== 1 });
  }
  for (const [symbol, { priced, move }] of contracts) {
    const { scale = 0, spansClosure = false } =
      inputsOf(priced)
        .flatMap((each) => moves.get(each) ?? [])
        .at(0) ?? {};
    moves.set(symbol, { move, isChange: true, scale, spansClosure });
  }
  return moves;
}

/** A symbol's horizons count its own returns, so they serve only if those are the portfolio's periods. */
function ratiosOf(own: SymbolHistory): HorizonRatios | undefined {
  const isFiner = own.finerThanPeriods || (own.spansNights && own.latest?.scales);
  return isFiner ? undefined : (own.latest?.more?.ratios ?? undefined);
}

/** Undefined where the portfolio's periods are all alike. */
function scalesOf(own: SymbolHistory | undefined) {
  return own?.spansNights ? undefined : (own?.latest?.scales ?? undefined);
}

function expectedScales(
  { history, stretchOf }: Outlook,
  scenarios: Scenarios,
  positions: readonly Position[],
  horizons: readonly number[],
): ExpectedScales {
  const all = positions.map((position) => {
    const slopes = slopesOf(scenarios, position).map(([symbol, amount]) => ({
      own: history.symbols.get(symbol),
      amount,
    }));
    const size = slopes.reduce((sum, { own, amount }) => sum + Math.abs(amount) * (own?.forecastScale ?? 0), 0);
    const [{ own }] = slopes;
    return { size, next: scalesOf(own)?.next ?? 1, own };
  });
  const mostOf = (position: Position) =>
    isBoughtOption(position) ? position.amount * (position.contract?.worth ?? 0) : Infinity;
  const most = positions.reduce((sum, position) => sum + mostOf(position), 0);
  const sumAt = (periods: number) =>
    all.reduce(
      (sum, { size, own }) =>
        sum + size * (own ? stretchOf(own, periods) * (ratioAt(ratiosOf(own), periods)?.timeOfDay ?? 1) : 1),
      0,
    );
  return { weights: all.map(({ size, next }) => size / next), sums: horizons.map(sumAt), most };
}
