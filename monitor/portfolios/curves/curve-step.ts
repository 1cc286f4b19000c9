import { GaussianFilter } from '../../../filter/yields/gaussian-filter';
import { riskNeutralLaw, SHORT_RATE, shortRateOf, YEAR_MS } from '../../../filter/yields/models';
import { rateAt } from '../../../filter/yields/yield-filter';
import { isoTime } from '../../../ingest/time';
import { is, type Saved } from '../../../numerics/saved';
import { gaussianLoadings, type Loadings } from '../../../pricing/affine';
import { zeroRates } from '../../../pricing/zero-rates';
import type { CurveRecord } from '../../curve-records';
import type { CurveModel, CurveSettings } from '../../settings/curves';

export const SAVED_STATE = is.fields({
  timeMs: is.number,
  /** As the filter's. */
  moments: is.list(is.number, 9),
  /** The lengths of the latest periods. */
  gapsMs: is.numbers,
});

/** All that a period needs of those before it. */
export type CurveState = Saved<typeof SAVED_STATE>;

export const NO_STATE: CurveState = { timeMs: -Infinity, moments: new Array<number>(9).fill(0), gapsMs: [] };

/** Their median is a day on daily data, whatever the weekends and holidays. */
const GAPS = 5;

/** Takes a curve's model from one period to the next. It keeps nothing between calls. */
export class CurveStep {
  private readonly loadings: Loadings;
  private readonly filter: GaussianFilter;

  constructor(
    private readonly name: string,
    private readonly curve: CurveSettings,
    private readonly model: CurveModel,
  ) {
    this.loadings = gaussianLoadings(riskNeutralLaw(model.parameters), curve.years);
    this.filter = new GaussianFilter(model.parameters, this.loadings);
  }

  /**
   * Undefined if the yields give no zero rate.
   * @param percents By tenor, with NaN for one that is missing.
   */
  from(
    before: CurveState,
    timeMs: number,
    percents: readonly number[],
  ): { state: CurveState; record: CurveRecord } | undefined {
    const { curve, loadings, filter } = this;
    const rates = zeroRates(curve, percents);
    if (rates.every(Number.isNaN)) return undefined;
    const gapMs = timeMs - before.timeMs;
    filter.moments.set(before.moments);
    const logLikelihood = filter.update(gapMs / YEAR_MS, rates);
    const gapsMs = [...before.gapsMs, gapMs].filter(Number.isFinite).slice(-GAPS);
    const state = { timeMs, moments: [...filter.moments], gapsMs };

    const means = filter.factors;
    const sdOf = (weights: readonly number[], added = 0) => 100 * Math.sqrt(filter.varianceOf(weights) + added);
    const now = {
      shortRate: 100 * shortRateOf(means),
      shortRateSd: sdOf(SHORT_RATE),
      factors: means.map((mean, k) => ({ mean: 100 * mean, sd: sdOf(means.map((_, j) => Number(j === k))) })),
    };
    const aheadMs = gapsMs.toSorted((a, b) => a - b).at((gapsMs.length - 1) >> 1);
    if (aheadMs) filter.predict(aheadMs / YEAR_MS);
    const tenors = curve.symbols.map((symbol, i) => {
      const [zero, fitted] = [Number.isNaN(rates[i]) ? null : 100 * rates[i], 100 * rateAt(loadings, means, i)];
      const slopes = loadings.slopes.map((byTenor) => byTenor[i]);
      return {
        ...{ symbol, years: curve.years[i], zero, fitted, errorBp: zero === null ? null : 100 * (zero - fitted) },
        next: aheadMs ? 100 * rateAt(loadings, filter.factors, i) : null,
        nextSd: aheadMs ? sdOf(slopes, this.model.parameters.errorSd ** 2) : null,
      };
    });
    const errorsBp = tenors.flatMap(({ errorBp }) => errorBp ?? []);
    const rmsErrorBp = Math.hypot(...errorsBp) / Math.sqrt(errorsBp.length);
    const about = { type: 'curve', curve: this.name, time: isoTime(timeMs) } as const;
    const nextSeconds = aheadMs ? aheadMs / 1000 : null;
    return { state, record: { ...about, ...now, rmsErrorBp, logLikelihood, nextSeconds, tenors } };
  }
}
