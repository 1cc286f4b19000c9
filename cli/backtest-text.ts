import type { SeriesReport } from '../monitor/backtest/backtester';
import { percentLevel } from '../risk/figures';
import { breachRows, comparisonRows, horizonTables, nameOf, sampleOf, testRows } from './backtest-tables';
import { aligned } from './table';

const NAMES_SHOWN = 10;

export function backtestLines(reports: readonly SeriesReport[]): string[] {
  return [...reports.flatMap((report) => [...seriesLines(report), '']), conclusionOf(reports)];
}

/** The verdict on the whole run, in one line. */
export function conclusionOf(reports: readonly SeriesReport[]): string {
  const phrases = { rejected: 'rejected', inconclusive: 'neither accepted nor rejected', accepted: 'accepted' };
  const parts = Object.entries(phrases).flatMap(([verdict, phrase]) => {
    const names = reports.filter((report) => report.verdict === verdict).map(nameOf);
    const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : '';
    return names.length > 0 ? `${phrase} for ${names.slice(0, NAMES_SHOWN).join(', ')}${more}` : [];
  });
  return `Verdict: the model is ${parts.join('; ')}.`;
}

function seriesLines(report: SeriesReport): string[] {
  const { levels, verdict, reasons } = report;
  const ending = [`  ${verdict[0].toUpperCase()}${verdict.slice(1)}.`, ...reasons.map((reason) => `  - ${reason}`)];
  if (levels.length === 0) return [nameOf(report), ...ending];

  const under = (heading: string, rows: string[][]) =>
    rows.length > 0 ? [[heading], ...rows.map(([title, ...cells]) => [`  ${title}`, ...cells])] : [];
  const rows = [
    ['Level', ...levels.map(({ level }) => percentLevel(level))],
    ...breachRows(levels),
    ...under('p-values (* is below 0.05)', testRows(levels)),
    ...under('Quantile loss over that of (Diebold-Mariano p)', comparisonRows(levels)),
    ...horizonTables(report).flatMap((table) => under(table.title, table.rows)),
  ];
  return [`${nameOf(report)}: ${sampleOf(report)}`, ...aligned(rows), ...ending];
}
