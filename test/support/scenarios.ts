// Scenarios that are written by hand, or made from rows of residuals.
import { ScenarioHistory } from '../../risk/portfolio/scenarios';
import { SymbolHistory } from '../../risk/portfolio/symbol-history';

/** The same scenarios, with all the weight on one member of the pool. */
export const alone = (member, scenarios) => ({
  ...scenarios,
  weights: { residuals: 0, factors: 0, profits: 0, [member]: 1 },
});

/** Scenarios in which each symbol's moves are just its residuals times its scale. */
export function byHand({ symbols, ...rest }) {
  const whole = ([symbol, own]) => [symbol, { ...own, moves: Float32Array.from(own.residuals), baseScale: 1 }];
  return alone('residuals', { ...rest, symbols: new Map([...symbols].map(whole)) });
}

/** Adds a scenario for each row, which has a residual for each symbol. Every scale is `scale`. */
export function addRows(history, rows, firstDay, scale = 0.01) {
  rows.forEach((row, t) => {
    [...history.symbols.values()].forEach((own, i) => {
      own.latest ??= { isChange: false, next: { scale } };
      own.gather(row[i], scale * row[i]);
    });
    history.addScenario((firstDay + t) * 86_400_000);
  });
  return history;
}

/** Of the symbols S0, S1 and so on. */
export function historyOf(rows, firstDay = 0) {
  const columns = rows[0].map((_, i) => new SymbolHistory(`S${i}`, 1000, false));
  return addRows(ScenarioHistory.empty(1000).of(columns), rows, firstDay);
}

export const scenariosOf = (history, periods = 1) =>
  history.scenarios({ isSeasoned: true, stretchOf: () => 1 }, periods);
export const positionsOf = (amounts) => amounts.map((amount, i) => ({ symbol: `S${i}`, amount }));
