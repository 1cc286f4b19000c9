import { percentLevel } from '../figures';
import type { ExpertName } from '../forecaster';
import type { LevelReport, TestName } from './backtest';
import { HORIZON_TEST_NAMES, type HorizonReport } from './horizon-backtest';
import type { TestResult } from './result';
import { BASEL_WINDOW } from './traffic-light';

const SIGNIFICANCE = 0.05;
/** The tests that can reject a model, beside a red traffic light. They share the significance, as do the levels and horizons. */
const DECIDING: readonly TestName[] = ['kupiec', 'conditionalCoverage', 'acerbiSzekely'];
/** The other tests are mentioned below this p-value. */
const NOTEWORTHY = 0.01;

export const BASELINE_TITLES: Record<ExpertName, string> = {
  ewma: 'EWMA',
  historical: 'historical simulation',
  garch: 'GARCH',
};

const CAUTIONS: readonly (readonly [TestName, string])[] = [
  ['dynamicQuantile', 'breaches are partly predictable'],
  ['berkowitz', 'the centre or the width of the forecasts is off, or returns follow one another'],
  ['jarqueBera', 'the forecasts do not have quite the right shape'],
  ['ljungBox', 'returns follow one another, which the forecasts ignore'],
  ['ljungBoxSquares', 'the forecasts miss some swings of volatility'],
];

export interface Verdict {
  readonly verdict: 'accepted' | 'rejected' | 'inconclusive';
  /** Sentences: the grounds, any cautions, and how the model compares with the baselines. */
  readonly reasons: readonly string[];
}

/** What a portfolio's forecasts and its baselines left out. */
export interface Omissions {
  /** How many of the tested periods lacked a position. */
  readonly partial: number;
  /** The positions that are still left out at the end. */
  readonly excluded: readonly string[];
  /** In how many of the compared periods the mix of positions was far from the one that the baselines had learned. */
  readonly shifted: number;
}

/** The horizons above one period, and the reports on those that were tested. */
export interface Horizons {
  readonly asked: readonly number[];
  readonly reports: readonly HorizonReport[];
}

/** What the reports of one period and of a horizon share. */
type Judged = Pick<LevelReport, 'level' | 'observations' | 'breaches' | 'coverage'> & {
  readonly periods?: number;
  readonly tests: Readonly<Partial<Record<TestName, TestResult>>>;
};

/** Judges one series from the reports on its levels. */
export function verdictOf(
  reports: readonly LevelReport[],
  { partial, excluded, shifted }: Omissions = { partial: 0, excluded: [], shifted: 0 },
  horizons: Horizons = { asked: [], reports: [] },
): Verdict {
  if (reports.length === 0)
    return { verdict: 'inconclusive', reasons: ['No period was left to test after the warm-up.'] };
  const bar = SIGNIFICANCE / (DECIDING.length * reports.length + HORIZON_TEST_NAMES.length * horizons.reports.length);
  const all = [...reports, ...horizons.reports];
  const faults = all.flatMap((report) => faultsOf(report, bar));
  const lacking =
    partial > 0 ? [`Caution: ${partial} of the periods left out a position with too little history.`] : [];
  const rest = [
    ...lacking,
    ...cautionsOf(all),
    ...doubtsOf(horizons),
    ...comparisonsOf(reports),
    ...limitsOf(reports[0], shifted),
  ];
  if (faults.length > 0) return { verdict: 'rejected', reasons: [...faults, ...rest] };

  if (excluded.length > 0) {
    return {
      verdict: 'inconclusive',
      reasons: [`It was not tested whole: it leaves out ${excluded.join(', ')}.`, ...rest],
    };
  }
  const { observations } = reports[0];
  if (observations < BASEL_WINDOW) {
    const reason = `${observations} tested periods are too few to accept a model; it takes ${BASEL_WINDOW}.`;
    return { verdict: 'inconclusive', reasons: [reason, ...rest] };
  }
  const grounds = 'The number, the spacing and the size of the breaches are consistent with the forecasts.';
  return { verdict: 'accepted', reasons: [grounds, ...rest] };
}

function nameOf({ level, periods }: Judged): string {
  return `${periods ? `${periods}-period ` : ''}${percentLevel(level)}`;
}

function faultsOf(report: Judged, bar: number): string[] {
  const { level, observations, breaches, tests, coverage } = report;
  const [count, spacing, size] = DECIDING.map((name) => (tests[name]?.p ?? 1) < bar);
  const expected = observations * (1 - level);
  const name = nameOf(report);
  const faults = [];
  if (count) {
    const side = breaches > expected ? 'low' : 'high';
    faults.push(`${name} VaR is too ${side}: ${breaches} breaches, where ${expected.toFixed(1)} were expected.`);
  } else if (spacing) {
    faults.push(`Breaches of ${name} VaR depend on whether the period before had one.`);
  }
  if (size) faults.push(`${name} ES is too low for the losses that came.`);
  if (coverage.trafficLight === 'red') {
    faults.push(
      `The ${name} traffic light is red: ${coverage.breaches} breaches in the last ${coverage.observations}.`,
    );
  }
  return faults;
}

function cautionsOf(reports: readonly Judged[]): string[] {
  const found = CAUTIONS.filter(([name]) => reports.some(({ tests }) => (tests[name]?.p ?? 1) < NOTEWORTHY));
  const alone = reports.flatMap((report) =>
    DECIDING.some((name) => (report.tests[name]?.p ?? 1) < SIGNIFICANCE) ? [nameOf(report)] : [],
  );
  return [
    ...(alone.length > 0 ? [`Taken alone, a test at ${alone.join(' and at ')} fails at 5% significance.`] : []),
    ...found.map(([, text]) => `Caution: ${text}.`),
  ];
}

function doubtsOf({ asked, reports }: Horizons): string[] {
  return asked.flatMap((periods) => {
    const own = reports.filter((report) => report.periods === periods);
    if (own.length === 0) return `Caution: no window of ${periods} periods was tested.`;
    const worth = Math.round(Math.max(...own.map(({ effectiveObservations }) => effectiveObservations)));
    return worth < BASEL_WINDOW
      ? `Caution: the windows of ${periods} periods count for ${worth} independent ones, too few to show any but a large error.`
      : [];
  });
}

/** Of the comparison with the baselines. */
function limitsOf({ observations, compared }: LevelReport, shifted: number): string[] {
  if (!compared) return ['It is not compared with the baselines, which need 100 periods of its profits first.'];
  const limits = [];
  if (compared.observations < observations)
    limits.push(
      `The comparison covers ${compared.observations} of the periods: the baselines first had to learn from its profits.`,
    );
  if (shifted > 0) {
    limits.push(
      `The baselines follow the portfolio's size but not its mix, which had just changed in ${shifted} of the periods. ` +
        'That flatters the model.',
    );
  }
  return limits;
}

function comparisonsOf(reports: readonly LevelReport[]): string[] {
  return reports[0].baselines.flatMap(({ name }, i) => {
    const logRatios = reports.map((report) => Math.log(report.baselines[i].lossRatio));
    const change = Math.expm1(logRatios.reduce((sum, each) => sum + each) / reports.length);
    // Zero is the baseline against itself.
    if (!Number.isFinite(change) || change === 0) return [];
    const clear = reports.filter(({ baselines }) => {
      const test = baselines[i].dieboldMariano;
      return test && test.p < SIGNIFICANCE && test.statistic * change > 0;
    });
    const where = clear.map(({ level }) => percentLevel(level)).join(', ');
    return (
      `Its quantile loss is ${Math.abs(100 * change).toFixed(1)}% ${change < 0 ? 'lower' : 'higher'} than that of ` +
      `${BASELINE_TITLES[name]}, ${where ? `significantly so at ${where}` : 'which could be chance'}.`
    );
  });
}
