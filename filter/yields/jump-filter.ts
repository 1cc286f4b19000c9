import { LOG_ROOT_TWO_PI } from '../../numerics/normal';
import type { Values } from '../ranges';
import { type RateLines, ShortRateReading, type YieldFilter } from './yield-filter';

/** So many dates back, the time of the latest jump no longer matters. */
const AGES = 6;
/** Counts of jumps less likely than this are left out, from the fourth on. */
const LEAST_CHANCE = 1e-6;
/** With more jumps than this to be expected in a period, their sum is taken to be normal. */
const MANY_JUMPS = 20;
const MOST_LAWS = AGES + 64;

/** What a period does to the rate. */
interface Step {
  readonly decay: number;
  /** These two are without a jump. */
  readonly shift: number;
  readonly variance: number;
  /** Of each count of jumps, from none. */
  readonly chances: readonly number[];
  /** Of what is left of one jump at the period's end. */
  readonly jumpMean: number;
  readonly jumpVariance: number;
}

/**
 * Vasicek's rate with jumps. Given their times it would be a Kalman filter, so its law is a mixture of normals. It keeps one
 * for each number of dates since the latest jump, and merges the rest by their moments. Without jumps it is exact.
 */
export class JumpFilter implements YieldFilter {
  private readonly reading: ShortRateReading;
  private readonly steps = new Map<number, Step>();
  /** The first `AGES` are by dates since the latest jump. The rest are room for an update. */
  private readonly weights = new Float64Array(MOST_LAWS);
  private readonly means = new Float64Array(MOST_LAWS);
  private readonly variances = new Float64Array(MOST_LAWS);
  private readonly squares = new Float64Array(MOST_LAWS);

  constructor(
    private readonly parameters: Values,
    lines: RateLines,
  ) {
    this.reading = new ShortRateReading(lines, parameters.errorSd);
    this.weights[AGES - 1] = 1;
  }

  get factors(): number[] {
    return [this.means.subarray(0, AGES).reduce((sum, mean, i) => sum + this.weights[i] * mean, 0)];
  }

  get jumpProbability(): number {
    return this.weights[0];
  }

  update(years: number, rates: readonly number[]): number {
    const { weights, means, variances, squares, reading } = this;
    const count = this.predict(this.steps.get(years) ?? this.stepOver(years));
    reading.take(rates);
    let least = Infinity;
    for (let i = 1; i < count; i++) {
      const precision = 1 / (variances[i] + reading.variance);
      const surprise = reading.value - means[i];
      squares[i] = surprise * surprise * precision;
      if (weights[i] > 0 && squares[i] < least) least = squares[i];
      weights[i] *= Math.sqrt(precision);
      means[i] += variances[i] * precision * surprise;
      variances[i] *= reading.variance * precision;
    }
    let total = 0;
    for (let i = 1; i < count; i++) if (weights[i] > 0) total += weights[i] *= Math.exp((least - squares[i]) / 2);
    this.merge(AGES, count, 0);
    for (let i = 0; i < AGES; i++) weights[i] /= total;
    return reading.logRest + Math.log(total) - least / 2 - LOG_ROOT_TWO_PI;
  }

  /** Leaves the laws without a new jump at 1 to `AGES - 1`, and one for each count of jumps after them. Returns where those end. */
  private predict({ decay, shift, variance, chances, jumpMean, jumpVariance }: Step): number {
    const { weights, means, variances } = this;
    this.merge(0, AGES, AGES);
    const mean = decay * means[AGES] + shift;
    const spread = decay * decay * variances[AGES] + variance;
    for (let jumps = 1; jumps < chances.length; jumps++) {
      weights[AGES + jumps - 1] = chances[jumps];
      means[AGES + jumps - 1] = mean + jumps * jumpMean;
      variances[AGES + jumps - 1] = spread + jumps * jumpVariance;
    }
    this.merge(AGES - 2, AGES, AGES - 2);
    for (let age = AGES - 1; age > 0; age--) {
      weights[age] = chances[0] * weights[age - 1];
      means[age] = decay * means[age - 1] + shift;
      variances[age] = decay * decay * variances[age - 1] + variance;
    }
    return AGES + chances.length - 1;
  }

  private merge(from: number, to: number, into: number): void {
    const { weights, means, variances } = this;
    let weight = 0;
    let mean = 0;
    let variance = 0;
    for (let i = from; i < to; i++) {
      weight += weights[i];
      mean += weights[i] * means[i];
    }
    if (weight > 0) mean /= weight;
    for (let i = from; i < to; i++) variance += weights[i] * (variances[i] + (means[i] - mean) * (means[i] - mean));
    weights[into] = weight;
    means[into] = mean;
    variances[into] = weight > 0 ? variance / weight : 0;
  }

  private stepOver(years: number): Step {
    const { kappa, theta, sigma, jumpRate, jumpMean, jumpSd } = this.parameters;
    const [once, twice] = [kappa, 2 * kappa].map((pace) => -Math.expm1(-pace * years) / pace);
    const [expected, square] = [jumpRate * years, jumpMean ** 2 + jumpSd ** 2];
    const plain = { decay: Math.exp(-kappa * years), shift: kappa * once * theta, variance: sigma ** 2 * twice };
    let step: Step;
    if (expected <= MANY_JUMPS) {
      const chances = [Math.exp(-expected)];
      for (let n = 1; n <= Math.max(expected, 3) || (chances[n - 1] * expected) / n > LEAST_CHANCE; n++)
        chances.push((chances[n - 1] * expected) / n);
      const left = (jumpMean * once) / years;
      // The drift offsets the jumps' mean, so that theta stays the mean in the long run.
      const shift = plain.shift - expected * left;
      step = { ...plain, shift, chances, jumpMean: left, jumpVariance: (square * twice) / years - left ** 2 };
    } else {
      const variance = plain.variance + jumpRate * square * twice;
      step = { ...plain, variance, chances: [1], jumpMean: 0, jumpVariance: 0 };
    }
    if (this.steps.size < 64) this.steps.set(years, step);
    return step;
  }
}
