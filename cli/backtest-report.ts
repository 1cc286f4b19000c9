import { accessSync, constants, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import type { ChartData, Recipe, ReportView, SeriesSection } from '../dashboards/report/view';
import type { ValueKind } from '../ingest/input';
import type { SeriesReport } from '../monitor/backtest/backtester';
import { SettingsError } from '../monitor/settings/schema';
import type { Settings } from '../monitor/settings/settings';
import type { Summary } from '../monitor/sinks/summary';
import { zonesOf } from '../risk/backtest/traffic-light';
import { BASELINE_TITLES } from '../risk/backtest/verdict';
import { percentLevel } from '../risk/figures';
import { EXPERT_NAMES } from '../risk/forecaster';
import {
  breachRows,
  comparisonRows,
  expectedBreaches,
  horizonTables,
  nameOf,
  sampleOf,
  testRows,
} from './backtest-tables';
import { conclusionOf } from './backtest-text';
import { describeRejection } from './messages';

const FILES_NAMED = 3;

export interface ReportStyle {
  readonly settings: Settings;
  /** That of the charts and the overview. */
  readonly level: number;
  /** Of the symbols whose instruments do not say. */
  readonly values: ValueKind | undefined;
}

/** Fails before the run rather than after it. The ending keeps a forgotten name from overwriting an input. */
export function checkReportPath(path: string): void {
  if (!/\.html?$/i.test(path)) throw new SettingsError(`--report needs a name that ends in .html, not ${path}`);
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory()) throw new Error('it is a folder');
    accessSync(stats ? path : `${dirname(path)}/`, constants.W_OK);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new SettingsError(
      `cannot write the report to ${path}: ${code === 'ENOENT' ? 'there is no such folder' : message}`,
    );
  }
}

export function reportView(
  reports: readonly SeriesReport[],
  { rejected, firstRejections }: Pick<Summary, 'rejected' | 'firstRejections'>,
  style: ReportStyle,
  recipe: Recipe,
): ReportView {
  const { expert, pooled, model } = style.settings;
  const files = recipe.inputs.map(([path]) => basename(path));
  const more = files.length > FILES_NAMED ? ` and ${files.length - FILES_NAMED} more` : '';
  return {
    title: files.slice(0, FILES_NAMED).join(', ') + more,
    model: expert ?? (pooled ? `the pool with ${model}` : model),
    conclusion: conclusionOf(reports),
    rejectedRows: { count: rejected, first: firstRejections.map((record) => describeRejection(record.reason, record)) },
    overview: ['Periods', `Breaches at ${percentLevel(style.level)}`, 'Expected', 'Light', "Loss over GARCH's"],
    series: reports.map((report) => sectionOf(report, style)),
    recipe,
  };
}

function sectionOf(report: SeriesReport, style: ReportStyle): SeriesSection {
  const { verdict, reasons, levels } = report;
  const leading = levels.find(({ level }) => level === style.level);
  const garch = leading?.baselines.find(({ name }) => name === 'garch');
  const overview = leading && [
    leading.observations.toLocaleString('en-US'),
    String(leading.breaches),
    expectedBreaches(leading),
    leading.coverage.trafficLight,
    garch?.lossRatio.toFixed(3) ?? '-',
  ];
  return {
    name: nameOf(report),
    isPortfolio: report.portfolio !== null,
    verdict,
    reasons,
    sample: levels.length > 0 ? sampleOf(report) : '',
    overview: overview ?? ['0', '-', '-', '-', '-'],
    levels: levels.map(({ level }) => percentLevel(level)),
    breaches: breachRows(levels),
    tests: testRows(levels),
    comparisons: comparisonRows(levels),
    horizons: horizonTables(report),
    charts: leading && chartsOf(report, style),
  };
}

function chartsOf(
  { symbol, portfolio, sketch, pitCounts }: SeriesReport,
  { settings, level, values }: ReportStyle,
): ChartData {
  const isChange = (settings.instruments.get(symbol ?? '')?.values ?? values) === 'levels';
  const { stride, points } = sketch;
  const column = (read: (point: (typeof points)[number]) => number) =>
    points.map((point) => Number(read(point).toPrecision(6)));
  const { yellow, red } = zonesOf(level);
  return {
    level,
    unit: portfolio !== null ? 'money' : isChange ? 'plain' : 'percent',
    yellow,
    red,
    stride,
    timesMs: points.map(({ time }) => Date.parse(time)),
    columns: {
      result: column((point) => point.result),
      var: column((point) => point.var),
      es: column((point) => point.es),
      breach: column((point) => Number(point.breach)),
      best: stride > 1 ? column((point) => point.best) : [],
      breaches: column((point) => point.rollingBreaches),
    },
    leads: points[points.length - 1].lead.map((_, i) => ({
      baseline: BASELINE_TITLES[EXPERT_NAMES[i]],
      // A portfolio's baselines may start late.
      values: column(({ lead }) => lead.at(i) ?? 0),
    })),
    pits: pitCounts,
  };
}
