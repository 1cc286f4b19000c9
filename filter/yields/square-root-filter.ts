import { logGamma } from '../../numerics/gamma';
import { LOG_ROOT_TWO_PI } from '../../numerics/normal';
import type { Values } from '../ranges';
import { type RateLines, ShortRateReading, type YieldFilter } from './yield-filter';

/** Of the trapezoid rule on the log of the rate: in standard deviations, and at most. */
const [STEP, LONGEST_STEP] = [1, 0.25];
const NEGLIGIBLE = 1e-7;

/**
 * The rate of Cox, Ingersoll and Ross. Its law before each date is taken to be the gamma with the exact mean and variance,
 * as the stationary law is, so it is never negative. The update is by quadrature.
 */
export class SquareRootFilter implements YieldFilter {
  private readonly reading: ShortRateReading;
  private mean = 0;
  private variance = 0;

  constructor(
    private readonly parameters: Values,
    lines: RateLines,
  ) {
    this.reading = new ShortRateReading(lines, parameters.errorSd);
  }

  get factors(): number[] {
    return [this.mean];
  }

  update(years: number, rates: readonly number[]): number {
    const { reading } = this;
    const { kappa, theta, sigma } = this.parameters;
    const gone = -Math.expm1(-kappa * years);
    const kept = 1 - gone;
    const mean = kept * this.mean + gone * theta;
    const variance =
      kept * kept * this.variance + ((sigma * sigma * gone) / kappa) * (kept * this.mean + (gone * theta) / 2);
    reading.take(rates);

    // With t for the rate in the reading's standard deviations, log t has a density of t^shape exp(tilt t - t²/2).
    const unit = Math.sqrt(reading.variance);
    const shape = (mean * mean) / variance;
    const pace = (unit * mean) / variance;
    const seen = reading.value / unit;
    const tilt = seen - pace;
    const root = Math.sqrt(tilt * tilt + 4 * shape);
    const peak = tilt > 0 ? (tilt + root) / 2 : (2 * shape) / (root - tilt);
    const step = Math.min(STEP / Math.sqrt(peak * peak + shape), LONGEST_STEP);
    let total = 1;
    let first = 0;
    let second = 0;
    for (let side = -1; side <= 1; side += 2) {
      const ratio = Math.exp(side * step);
      for (let n = 1, t = peak * ratio, weight = 1; weight > NEGLIGIBLE; n++, t *= ratio) {
        const away = t - peak;
        weight = Math.exp(shape * side * n * step + away * (tilt - peak - away / 2));
        // Near zero only the power is left, so the remaining weights are a geometric series.
        const isLast = side < 0 && t * (Math.abs(tilt) + 1) < 1e-5 * Math.min(shape, 1);
        if (isLast) weight /= -Math.expm1(-shape * step);
        total += weight;
        first += weight * away;
        second += weight * away * away;
        if (isLast) break;
      }
    }
    this.mean = unit * (peak + first / total);
    this.variance = reading.variance * (second / total - (first / total) ** 2);
    const atPeak = shape * Math.log(pace * peak) - pace * peak - logGamma(shape) - (seen - peak) ** 2 / 2;
    return reading.logRest + atPeak + Math.log((step * total) / unit) - LOG_ROOT_TWO_PI;
  }
}
