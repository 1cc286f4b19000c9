import type { SeriesReport } from '../monitor/backtester';
import { type LevelReport, TEST_NAMES, type TestName } from '../risk/backtest/backtest';
import type { TestResult } from '../risk/backtest/result';
import { BASELINE_TITLES } from '../risk/backtest/verdict';
import { percentLevel } from '../risk/figures';
import { counted } from './messages';
import { aligned, shortTime } from './table';

const TEST_TITLES: Record<TestName, string> = {
  kupiec: 'Kupiec: number of breaches',
  independence: 'Christoffersen: independence',
  conditionalCoverage: 'Christoffersen: conditional coverage',
  dynamicQuantile: 'Dynamic quantile',
  acerbiSzekely: 'Acerbi-Szekely: ES',
  berkowitz: 'Berkowitz',
  jarqueBera: 'Jarque-Bera',
  ljungBox: 'Ljung-Box',
  ljungBoxSquares: 'Ljung-Box on squares',
};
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

function nameOf({ symbol, portfolio }: SeriesReport): string {
  return symbol ?? `portfolio ${portfolio ?? ''}`;
}

function seriesLines(report: SeriesReport): string[] {
  const { levels, from, to, verdict, reasons } = report;
  const ending = [`  ${verdict[0].toUpperCase()}${verdict.slice(1)}.`, ...reasons.map((reason) => `  - ${reason}`)];
  if (levels.length === 0) return [nameOf(report), ...ending];

  const row = (title: string, cell: (level: LevelReport) => string) => [title, ...levels.map(cell)];
  const run = TEST_NAMES.filter((name) => levels.some(({ tests }) => tests[name]));
  const rows = [
    row('Level', ({ level }) => percentLevel(level)),
    row('Breaches', ({ breaches }) => String(breaches)),
    row('Expected', ({ level, observations }) => (observations * (1 - level)).toFixed(1)),
    row(
      'Traffic light, and breaches in the last 250',
      ({ coverage }) => `${coverage.trafficLight} ${coverage.breaches}`,
    ),
    row('Most breaches in any 250', ({ worstWindow }) => String(worstWindow)),
    ['p-values (* is below 0.05)'],
    ...run.map((name) => row(`  ${TEST_TITLES[name]}`, ({ tests }) => pValue(tests[name]))),
    ...(levels[0].baselines.length > 0 ? [['Quantile loss over that of (Diebold-Mariano p)']] : []),
    ...levels[0].baselines.map(({ name }, i) =>
      row(`  ${BASELINE_TITLES[name]}`, ({ quantileLoss, baselines }) => {
        const { quantileLoss: theirs, dieboldMariano } = baselines[i];
        return `${(quantileLoss / theirs).toFixed(3)} (${pValue(dieboldMariano)})`;
      }),
    ),
  ];
  const tested = counted(Math.max(...levels.map(({ observations }) => observations)), 'period');
  return [`${nameOf(report)}: ${tested} tested, ${shortTime(from)} to ${shortTime(to)}`, ...aligned(rows), ...ending];
}

function pValue(result: TestResult): string {
  if (!result) return '-';
  return `${result.p < 0.05 ? '*' : ''}${result.p < 0.001 ? '<0.001' : result.p.toFixed(3)}`;
}
