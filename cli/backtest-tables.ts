// A backtest's findings as rows of text, for the terminal and the report alike. Each row is a title and a cell a level.
import type { SeriesReport } from '../monitor/backtest/backtester';
import { type LevelReport, TEST_NAMES, type TestName } from '../risk/backtest/backtest';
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

export function nameOf({ symbol, portfolio }: Pick<SeriesReport, 'symbol' | 'portfolio'>): string {
  return symbol ?? `portfolio ${portfolio ?? ''}`;
}

/** The series must have a level. */
export function sampleOf({ levels, from, to }: SeriesReport): string {
  const tested = counted(Math.max(...levels.map(({ observations }) => observations)), 'period');
  return `${tested} tested, ${shortTime(from)} to ${shortTime(to)}`;
}

export function expectedBreaches({ level, observations }: LevelReport): string {
  return (observations * (1 - level)).toFixed(1);
}

export function breachRows(levels: readonly LevelReport[]): string[][] {
  return [
    ['Breaches', ...levels.map(({ breaches }) => String(breaches))],
    ['Expected', ...levels.map(expectedBreaches)],
    [
      'Traffic light, and breaches in the last 250',
      ...levels.map(({ coverage }) => `${coverage.trafficLight} ${coverage.breaches}`),
    ],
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
    ...levels.map(({ quantileLoss, baselines }) => {
      const { quantileLoss: theirs, dieboldMariano } = baselines[i];
      return `${(quantileLoss / theirs).toFixed(3)} (${pValue(dieboldMariano)})`;
    }),
  ]);
}

export function pValue(result: { readonly p: number } | undefined): string {
  if (!result) return '-';
  return `${result.p < 0.05 ? '*' : ''}${result.p < 0.001 ? '<0.001' : result.p.toFixed(3)}`;
}
