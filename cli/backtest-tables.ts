// A backtest's findings as rows of text, for the terminal and the report alike. Each row is a title and a cell a level.
import type { SeriesReport } from '../monitor/backtest/backtester';
import { type LevelReport, TEST_NAMES, type TestName } from '../risk/backtest/backtest';
import { HORIZON_TEST_NAMES, type HorizonReport } from '../risk/backtest/horizon-backtest';
import { BASELINE_TITLES } from '../risk/backtest/verdict';
import { counted } from './messages';
import { shortTime } from './table';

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

const LIGHT_TITLE = 'Traffic light, and breaches in the last 250';

export function nameOf({ symbol, portfolio }: Pick<SeriesReport, 'symbol' | 'portfolio'>): string {
  return symbol ?? `portfolio ${portfolio ?? ''}`;
}

/** The series must have a level. */
export function sampleOf({ levels, from, to }: SeriesReport): string {
  const tested = counted(Math.max(...levels.map(({ observations }) => observations)), 'period');
  return `${tested} tested, ${shortTime(from)} to ${shortTime(to)}`;
}

export function expectedBreaches({ level, observations }: Pick<LevelReport, 'level' | 'observations'>): string {
  return (observations * (1 - level)).toFixed(1);
}

export function breachRate(report: Pick<LevelReport, 'breaches' | 'observations'> | undefined): string {
  return report ? `${((100 * report.breaches) / report.observations).toFixed(2)}%` : '-';
}

export function breachRows(levels: readonly LevelReport[]): string[][] {
  return [
    ['Breaches', ...levels.map(({ breaches }) => String(breaches))],
    ['Expected', ...levels.map(expectedBreaches)],
    [LIGHT_TITLE, ...levels.map(lightOf)],
    ['Most breaches in any 250', ...levels.map(({ worstWindow }) => String(worstWindow))],
  ];
}

export function testRows(levels: readonly LevelReport[]): string[][] {
  const run = TEST_NAMES.filter((name) => levels.some(({ tests }) => tests[name]));
  return run.map((name) => [TEST_TITLES[name], ...levels.map(({ tests }) => pValue(tests[name]))]);
}

export function comparisonRows(levels: readonly LevelReport[]): string[][] {
  return (levels.at(0)?.baselines ?? []).map(({ name }, i) => [
    BASELINE_TITLES[name],
    ...levels.map(({ baselines }) => {
      const { lossRatio, dieboldMariano } = baselines[i];
      return `${lossRatio.toFixed(3)} (${pValue(dieboldMariano)})`;
    }),
  ]);
}

/** A table for each horizon that was tested, with the same levels as the others. */
export function horizonTables({ levels, horizons = [] }: SeriesReport): { title: string; rows: string[][] }[] {
  return [...new Set(horizons.map(({ periods }) => periods))].map((periods) => {
    const reports = levels.map(({ level }) => horizons.find((own) => own.periods === periods && own.level === level));
    const row = (title: string, cellOf: (report: HorizonReport) => string) => [
      title,
      ...reports.map((report) => (report ? cellOf(report) : '-')),
    ];
    const whole = (count: number) => Math.round(count).toLocaleString('en-US');
    const rows = [
      row('Windows', ({ observations }) => whole(observations)),
      row('Their worth in independent windows', ({ effectiveObservations }) => whole(effectiveObservations)),
      row('Breaches', ({ breaches }) => String(breaches)),
      row('Expected', expectedBreaches),
      row('Breach rate', breachRate),
      row(LIGHT_TITLE, lightOf),
      ...HORIZON_TEST_NAMES.map((name) => row(`p of ${TEST_TITLES[name]}`, ({ tests }) => pValue(tests[name]))),
    ];
    return { title: `Over ${periods} periods, allowing for overlap`, rows };
  });
}

function lightOf({ coverage }: Pick<LevelReport, 'coverage'>): string {
  return `${coverage.trafficLight} ${coverage.breaches}`;
}

export function pValue(result: { readonly p: number } | undefined): string {
  if (!result) return '-';
  return `${result.p < 0.05 ? '*' : ''}${result.p < 0.001 ? '<0.001' : result.p.toFixed(3)}`;
}
