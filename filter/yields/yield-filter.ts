import { LOG_ROOT_TWO_PI } from '../../numerics/normal';

/** By tenor: the zero rate is `intercepts[i]` plus `slopes[k][i]` times each factor k. */
export interface RateLines {
  readonly intercepts: readonly number[];
  readonly slopes: readonly (readonly number[])[];
}

/** Follows the factors behind zero rates that are seen with independent normal errors. It starts at their stationary law. */
export interface YieldFilter {
  /**
   * Returns the log density of one date's rates, given the earlier ones.
   * @param years Since the date before. Infinity for the first.
   * @param rates By tenor, with NaN for one that is missing. At least one is there.
   */
  update(years: number, rates: readonly number[]): number;
  /** The factors' means. */
  readonly factors: readonly number[];
  /** That the latest period had a jump. */
  readonly jumpProbability?: number;
}

/** With one factor, all that a date's rates say of it is one normal reading. */
export class ShortRateReading {
  value = NaN;
  variance = NaN;
  /** The rates' log density is this plus that of the reading. */
  logRest = NaN;
  private readonly logScale: number;

  constructor(
    private readonly lines: RateLines,
    private readonly errorSd: number,
  ) {
    this.logScale = LOG_ROOT_TWO_PI + Math.log(errorSd);
  }

  take(rates: readonly number[]): void {
    const { intercepts } = this.lines;
    const slopes = this.lines.slopes[0];
    let [count, weight, product, squares] = [0, 0, 0, 0];
    for (let i = 0; i < rates.length; i++) {
      const rest = rates[i] - intercepts[i];
      if (Number.isNaN(rates[i])) continue;
      count++;
      weight += slopes[i] * slopes[i];
      product += slopes[i] * rest;
      squares += rest * rest;
    }
    const errorVariance = this.errorSd * this.errorSd;
    this.value = product / weight;
    this.variance = errorVariance / weight;
    this.logRest =
      -(count - 1) * this.logScale - Math.log(weight) / 2 - (squares - product * this.value) / (2 * errorVariance);
  }
}

export function rateAt({ intercepts, slopes }: RateLines, factors: readonly number[], tenor: number): number {
  return factors.reduce((sum, factor, k) => sum + slopes[k][tenor] * factor, intercepts[tenor]);
}
