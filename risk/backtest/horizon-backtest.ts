import { clamp } from '../../numerics/clamp';
import type { TestedRisk } from '../forecast';
import type { LevelReport } from './backtest';
import { quantileLoss } from './comparison';
import { CoverageTests } from './coverage';
import { neighboursOf, type Overlap, USUAL_JUMP_SHARE, varianceInflation } from './overlap';
import type { TestResult } from './result';
import { ShortfallTest } from './shortfall';
import { type Coverage, RollingCoverage } from './traffic-light';

/** The tests that have a form for overlapping windows. */
export const HORIZON_TEST_NAMES = ['kupiec', 'acerbiSzekely'] as const;

/** What is assumed of the runs of breaches counts for as much as this many runs that were seen. */
const PRIOR_RUNS = 5;

export interface HorizonReport extends Omit<LevelReport, 'tests' | 'baselines' | 'compared'> {
  readonly periods: number;
  /** The ends of the first and the last window. */
  readonly from: string;
  readonly to: string;
  /** How many independent windows would tell as much about the breach rate. */
  readonly effectiveObservations: number;
  readonly tests: Readonly<Record<(typeof HORIZON_TEST_NAMES)[number], TestResult>>;
}

/**
 * The tests of one series' forecasts at one horizon and level, in constant memory. Breaches come in runs, whose length
 * depends on the tails of the returns. So it is measured, and each test counts that many windows as one.
 */
export class HorizonBacktest {
  private readonly tail: number;
  private readonly counts: CoverageTests;
  private readonly shortfall: ShortfallTest;
  private readonly rolling: RollingCoverage;
  private coverage: Coverage | undefined;
  private worstWindow = 0;
  private loss = 0;
  private from = '';
  private to = '';
  /** The numbers of the breaches that overlap the latest one, with its own. */
  private run: number[] = [];
  /** Pairs of breaches whose windows overlap. */
  private pairs = 0;

  constructor(
    readonly level: number,
    readonly overlap: Overlap,
  ) {
    this.tail = 1 - level;
    this.counts = new CoverageTests(this.tail);
    this.shortfall = new ShortfallTest(this.tail);
    this.rolling = new RollingCoverage(level, overlap);
  }

  add(time: string, value: number, tested: TestedRisk): void {
    this.from ||= time;
    this.to = time;
    this.loss += quantileLoss(value, tested.var, this.tail);
    this.counts.add(tested.breach);
    this.shortfall.add(value, tested);
    this.coverage = this.rolling.add(tested.breach);
    this.worstWindow = Math.max(this.worstWindow, this.coverage.breaches);
    if (!tested.breach) return;
    const { observations } = this.counts;
    this.run = this.run.filter((each) => observations - each <= neighboursOf(this.overlap));
    this.pairs += this.run.push(observations) - 1;
  }

  /** Undefined if nothing was tested. */
  report(): HorizonReport | undefined {
    const { level, counts, coverage, worstWindow, from, to } = this;
    const { observations, breaches } = counts;
    if (!coverage) return undefined;
    const inflation = this.inflation();
    return {
      ...{ periods: this.overlap.periods, level, from, to, observations, breaches, coverage, worstWindow },
      effectiveObservations: observations / inflation,
      tests: { kupiec: counts.kupiec(inflation), acerbiSzekely: this.shortfall.result(inflation) },
      quantileLoss: this.loss / observations,
    };
  }

  /** As `varianceInflation`, from the autocovariances of the breaches over the lags at which windows overlap. */
  private inflation(): number {
    const { level, overlap, pairs } = this;
    const { observations, breaches } = this.counts;
    const [least, assumed, most] = [0, USUAL_JUMP_SHARE, 1].map((jumpShare) =>
      varianceInflation(level, overlap, observations, jumpShare),
    );
    if (breaches === 0 || breaches === observations) return assumed;
    const rate = breaches / observations;
    const seen = 1 + (2 * (pairs / breaches - neighboursOf(overlap) * rate)) / (1 - rate);
    const weight = breaches / (breaches + PRIOR_RUNS * assumed);
    return clamp(weight * seen + (1 - weight) * assumed, least, most);
  }
}
