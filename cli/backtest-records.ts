import type { SeriesReport } from '../monitor/backtest/backtester';
import { csvLine } from '../monitor/sinks/text';
import { type LevelReport, TEST_NAMES } from '../risk/backtest/backtest';
import type { HorizonReport } from '../risk/backtest/horizon-backtest';
import type { TestResult } from '../risk/backtest/result';
import { EXPERT_NAMES } from '../risk/forecaster';

type Flat = Record<string, string | number | null>;

function testFields(name: string, result: TestResult): Flat {
  return { [name]: result?.statistic ?? null, [`${name}P`]: result?.p ?? null };
}

/** The report on one period has all of these, and that on a horizon has what its tests give. */
type Tested = Omit<LevelReport, 'tests' | 'baselines' | 'compared'> &
  Partial<Pick<LevelReport, 'baselines' | 'compared'> & Omit<HorizonReport, 'tests'>> & {
    readonly tests: Partial<LevelReport['tests']>;
  };

/** Every record of a run has the same fields, with null for a test that could not be run. */
function flat(series: SeriesReport, report: Tested, more: Flat): Flat {
  const { symbol, portfolio, verdict } = series;
  const { level, from = series.from, to = series.to, observations, breaches, coverage, worstWindow } = report;
  const fields: Flat = {
    symbol,
    portfolio,
    level,
    from,
    to,
    observations,
    breaches,
    breachRate: breaches / observations,
    trafficLight: coverage.trafficLight,
    rollingBreaches: coverage.breaches,
    worstRollingBreaches: worstWindow,
  };
  for (const name of TEST_NAMES) Object.assign(fields, testFields(name, report.tests[name]));
  fields.quantileLoss = report.quantileLoss;
  for (const name of EXPERT_NAMES) {
    const baseline = report.baselines?.find((each) => each.name === name);
    fields[`${name}Loss`] = baseline?.quantileLoss ?? null;
    Object.assign(fields, testFields(`${name}DieboldMariano`, baseline?.dieboldMariano));
  }
  const { periods: horizon = 1, effectiveObservations = observations } = report;
  return {
    ...fields,
    verdict,
    ...(series.horizons && { horizon, effectiveObservations }),
    ...more,
    // Programs may read the columns above by their places.
    comparedObservations: report.compared?.observations ?? null,
    comparedLoss: report.compared?.quantileLoss ?? null,
  };
}

/** @param more Further fields for every row. */
export function backtestRows(reports: readonly SeriesReport[], more: Flat = {}): Flat[] {
  return reports.flatMap((series) =>
    [...series.levels, ...(series.horizons ?? [])].map((each) => flat(series, each, more)),
  );
}

export function backtestRecords(reports: readonly SeriesReport[]): object[] {
  const verdicts = reports.map(({ symbol, portfolio, verdict, reasons }) => ({
    type: 'verdict',
    symbol,
    portfolio,
    verdict,
    reasons,
  }));
  return [...backtestRows(reports).map((row) => ({ type: 'backtest', ...row })), ...verdicts];
}

export function backtestJson(reports: readonly SeriesReport[]): string[] {
  return backtestRecords(reports).map((record) => JSON.stringify(record));
}

export function backtestCsv(reports: readonly SeriesReport[]): string[] {
  return csvOf(backtestRows(reports));
}

/** There must be a row. */
export function csvOf(rows: readonly Flat[]): string[] {
  return [Object.keys(rows[0]), ...rows.map((row) => Object.values(row))].map(csvLine);
}
