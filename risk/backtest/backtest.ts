import type { TestedRisk } from '../forecast';
import { EXPERT_NAMES, type ExpertName } from '../forecaster';
import { Comparison, quantileLoss } from './comparison';
import { CoverageTests } from './coverage';
import { DynamicQuantile } from './dynamic-quantile';
import type { PitTests } from './pit-tests';
import type { TestResult } from './result';
import { ShortfallTest } from './shortfall';
import { type Coverage, RollingCoverage } from './traffic-light';

export const TEST_NAMES = [
  'kupiec',
  'independence',
  'conditionalCoverage',
  'dynamicQuantile',
  'acerbiSzekely',
  'berkowitz',
  'jarqueBera',
  'ljungBox',
  'ljungBoxSquares',
] as const;
export type TestName = (typeof TEST_NAMES)[number];

export interface BaselineReport {
  readonly name: ExpertName;
  readonly quantileLoss: number;
  /** The model's loss over this one, in the same periods. */
  readonly lossRatio: number;
  readonly dieboldMariano: TestResult;
}

export interface LevelReport {
  readonly level: number;
  readonly observations: number;
  readonly breaches: number;
  readonly tests: Readonly<Record<TestName, TestResult>>;
  /** At the end of the sample. */
  readonly coverage: Coverage;
  /** The most breaches in any 250 periods. */
  readonly worstWindow: number;
  readonly quantileLoss: number;
  /** The periods that the baselines forecast too, and the model's mean loss in them. Undefined if there were none. */
  readonly compared: { readonly observations: number; readonly quantileLoss: number } | undefined;
  readonly baselines: readonly BaselineReport[];
}

/** Every test of one series' forecasts at one level, in constant memory. */
export class LevelBacktest {
  private readonly tail: number;
  private readonly counts: CoverageTests;
  private readonly dynamicQuantile: DynamicQuantile;
  private readonly shortfall: ShortfallTest;
  private readonly rolling: RollingCoverage;
  private coverage: Coverage | undefined;
  private worstWindow = 0;
  private loss = 0;
  private readonly compared = { observations: 0, loss: 0 };
  private readonly comparisons: Comparison[] = [];

  constructor(readonly level: number) {
    this.tail = 1 - level;
    this.counts = new CoverageTests(this.tail);
    this.dynamicQuantile = new DynamicQuantile(this.tail);
    this.shortfall = new ShortfallTest(this.tail);
    this.rolling = new RollingCoverage(level);
  }

  /** `baselineVars` is in the order of `EXPERT_NAMES`, or empty if they have no forecast. */
  add(value: number, tested: TestedRisk, baselineVars: readonly number[]): void {
    const loss = quantileLoss(value, tested.var, this.tail);
    this.loss += loss;
    this.counts.add(tested.breach);
    this.dynamicQuantile.add(tested.breach, tested.var);
    this.shortfall.add(value, tested);
    this.coverage = this.rolling.add(tested.breach);
    this.worstWindow = Math.max(this.worstWindow, this.coverage.breaches);
    if (baselineVars.length === 0) return;
    this.compared.observations++;
    this.compared.loss += loss;
    baselineVars.forEach((each, i) =>
      (this.comparisons[i] ??= new Comparison()).add(loss, quantileLoss(value, each, this.tail)),
    );
  }

  /** As of the latest period. */
  get standing(): { rollingBreaches: number; lead: number[] } {
    return { rollingBreaches: this.coverage?.breaches ?? 0, lead: this.comparisons.map(({ lead }) => lead) };
  }

  /** Undefined if nothing was tested. */
  report(pits: PitTests): LevelReport | undefined {
    const { level, counts, coverage, worstWindow } = this;
    const { observations, breaches } = counts;
    if (!coverage) return undefined;
    const tests = {
      kupiec: counts.kupiec(),
      independence: counts.independence(),
      conditionalCoverage: counts.conditionalCoverage(),
      dynamicQuantile: this.dynamicQuantile.result(),
      acerbiSzekely: this.shortfall.result(),
      berkowitz: pits.berkowitz(),
      jarqueBera: pits.jarqueBera(),
      ljungBox: pits.ljungBox(),
      ljungBoxSquares: pits.ljungBoxSquares(),
    };
    const compared = {
      observations: this.compared.observations,
      quantileLoss: this.compared.loss / this.compared.observations,
    };
    const baselines = this.comparisons.map((each, i) => ({
      name: EXPERT_NAMES[i],
      quantileLoss: each.baselineLoss,
      lossRatio: compared.quantileLoss / each.baselineLoss,
      dieboldMariano: each.dieboldMariano(),
    }));
    const loss = this.loss / observations;
    return {
      level,
      observations,
      breaches,
      tests,
      coverage,
      worstWindow,
      quantileLoss: loss,
      compared: baselines.length > 0 ? compared : undefined,
      baselines,
    };
  }
}
