// What `backtest` prints for several models.
import type { SeriesReport } from '../monitor/backtest/backtester';
import type { Standing, Table } from '../monitor/backtest/model-comparison';
import { percentLevel } from '../risk/figures';
import { backtestRecords, backtestRows, csvOf } from './backtest-records';
import { breachRate, nameOf, pValue } from './backtest-tables';
import { counted } from './messages';
import { aligned } from './table';

export interface Results {
  readonly tables: readonly Table[];
  /** By model. */
  readonly reports: ReadonlyMap<string, readonly SeriesReport[]>;
  /** The one whose breaches are shown. */
  readonly level: number;
}

type Named = Pick<Table, 'symbol' | 'portfolio'>;

const keyOf = ({ symbol, portfolio }: Named, model: string) => JSON.stringify([symbol, portfolio, model]);
const isOverall = ({ symbol, portfolio }: Named) => symbol === null && portfolio === null;

function reportFinder(reports: Results['reports']): (table: Table, model: string) => SeriesReport | undefined {
  const all = [...reports].flatMap(([model, own]) => own.map((report) => [keyOf(report, model), report] as const));
  const lookup = new Map(all);
  return (table, model) => lookup.get(keyOf(table, model));
}

export function rankingLines({ tables, reports, level }: Results): string[] {
  const reportOf = reportFinder(reports);
  const tested = [...reports.values()].flat().flatMap((report) => report.horizons ?? []);
  const horizons = [...new Set(tested.map(({ periods }) => periods))].sort((a, b) => a - b);
  const parts = tables.flatMap((table) => {
    const rows = table.standings.map((standing) => {
      const report = reportOf(table, standing.model);
      const own = report?.levels.find((each) => each.level === level);
      const ahead = horizons.map((periods) =>
        breachRate(report?.horizons?.find((each) => each.periods === periods && each.level === level)),
      );
      return [...standingCells(standing), ...(report ? [breachRate(own), ...ahead, report.verdict] : [])];
    });
    const titles = ['Model', 'Rank', 'Log Bayes factor', 'Loss rank', 'Quantile loss'];
    const more = isOverall(table)
      ? []
      : [`${percentLevel(level)} VaR breached`, ...horizons.map((periods) => `Over ${periods}`), 'Verdict'];
    const heading = `${isOverall(table) ? 'All symbols' : nameOf(table)}: ${counted(table.observations, 'period')} in common`;
    return [heading, ...aligned([[...titles, ...more], ...rows]), ''];
  });
  const legend = 'Both figures are against the best model. In brackets is the Diebold-Mariano p; * is below 0.05.';
  return [...parts, legend, rankingConclusion(tables)];
}

function standingCells({ model, rank, logBayesFactor, logBayesFactorP, lossRank, lossRatio, lossP }: Standing) {
  const withP = (figure: string, p: number | null) => (p === null ? figure : `${figure} (${pValue({ p })})`);
  const factor = logBayesFactor === null ? '-' : withP(logBayesFactor.toFixed(1), logBayesFactorP);
  return [model, String(rank ?? '-'), factor, String(lossRank), withP(lossRatio.toFixed(3), lossP)];
}

/** The winners of the whole run, in one line. */
export function rankingConclusion(tables: readonly Table[]): string {
  const { standings } = tables.find(isOverall) ?? tables.find(({ standings }) => standings[0].rank) ?? tables[0];
  const first = (key: 'rank' | 'lossRank') => standings.flatMap((each) => (each[key] === 1 ? each.model : []));
  const byDensity = standings[0].rank ? `${first('rank').join(', ')} by predictive likelihood, and ` : '';
  return `Best: ${byDensity}${first('lossRank').join(', ')} by quantile loss.`;
}

export function rankingJson({ tables, reports }: Results): string[] {
  const rankings = tables.flatMap(({ standings, ...series }) =>
    standings.map((standing) => ({ type: 'ranking', ...series, ...standing })),
  );
  const tests = [...reports].flatMap(([model, own]) => backtestRecords(own).map((record) => ({ ...record, model })));
  return [...tests, ...rankings].map((record) => JSON.stringify(record));
}

/** A row for each series, model and level, which repeats the model's standing. */
export function rankingCsv({ tables, reports }: Results): string[] {
  const reportOf = reportFinder(reports);
  return csvOf(
    tables.flatMap((table) =>
      table.standings.flatMap((standing) => {
        const report = reportOf(table, standing.model);
        return backtestRows(report ? [report] : [], { ...standing });
      }),
    ),
  );
}
