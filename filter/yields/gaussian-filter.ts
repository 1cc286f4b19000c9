import { LOG_ROOT_TWO_PI } from '../../numerics/normal';
import type { Values } from '../ranges';
import { byFactor, noiseCovariance } from './models';
import type { RateLines, YieldFilter } from './yield-filter';

/** The factors of each covariance in `moments`. */
const PAIRS = [0, 1, 2].flatMap((i) => [0, 1, 2].slice(i).map((j) => [i, j]));

/** The Kalman filter of up to three factors. It is written out for three, and those that a model lacks stay at zero. */
export class GaussianFilter implements YieldFilter {
  /** The three means, and then the covariances in the order of `PAIRS`. */
  readonly moments = new Float64Array(9);
  private readonly kappas: readonly number[];
  private readonly thetas: readonly number[];
  private readonly noise: readonly number[];
  private readonly errorVariance: number;
  private readonly intercepts: Float64Array;
  private readonly slopes: readonly Float64Array[];
  /** By length of period: what each moment is multiplied by, and then what is added to each. */
  private readonly steps = new Map<number, Float64Array>();

  constructor(parameters: Values, { intercepts, slopes }: RateLines) {
    const covariance = noiseCovariance(parameters);
    [this.kappas, this.thetas] = [byFactor(parameters, 'kappa'), byFactor(parameters, 'theta')];
    this.noise = PAIRS.map(([i, j]) => covariance.at(i)?.at(j) ?? 0);
    this.errorVariance = parameters.errorSd ** 2;
    this.intercepts = Float64Array.from(intercepts);
    this.slopes = [0, 1, 2].map((k) => Float64Array.from(intercepts, (_, i) => slopes.at(k)?.[i] ?? 0));
  }

  get factors(): number[] {
    return this.kappas.map((_, k) => this.moments[k]);
  }

  /** Of the sum of the factors, each with its weight. */
  varianceOf(weights: readonly number[]): number {
    const term = ([i, j]: number[]) => (i === j ? 1 : 2) * (weights.at(i) ?? 0) * (weights.at(j) ?? 0);
    return Math.max(
      PAIRS.reduce((sum, pair, k) => sum + term(pair) * this.moments[3 + k], 0),
      0,
    );
  }

  /** By the exact transition. */
  predict(years: number): void {
    const { moments } = this;
    const step = this.steps.get(years) ?? this.stepOver(years);
    for (let k = 0; k < 9; k++) moments[k] = step[k] * moments[k] + step[9 + k];
  }

  /** The errors are independent, so the rates are taken one at a time, and no matrix is inverted. */
  update(years: number, rates: readonly number[]): number {
    this.predict(years);
    const { moments, intercepts, slopes, errorVariance } = this;
    const first = slopes[0];
    const second = slopes[1];
    const third = slopes[2];
    // prettier-ignore
    let x = moments[0], y = moments[1], z = moments[2], xx = moments[3], xy = moments[4], xz = moments[5],
      yy = moments[6], yz = moments[7], zz = moments[8];
    let logDensity = 0;
    let determinant = 1;
    for (let i = 0; i < rates.length; i++) {
      if (Number.isNaN(rates[i])) continue;
      const withX = xx * first[i] + xy * second[i] + xz * third[i];
      const withY = xy * first[i] + yy * second[i] + yz * third[i];
      const withZ = xz * first[i] + yz * second[i] + zz * third[i];
      const variance = errorVariance + withX * first[i] + withY * second[i] + withZ * third[i];
      const surprise = rates[i] - intercepts[i] - x * first[i] - y * second[i] - z * third[i];
      const precision = 1 / variance;
      x += withX * precision * surprise;
      y += withY * precision * surprise;
      z += withZ * precision * surprise;
      xx -= withX * withX * precision;
      xy -= withX * withY * precision;
      xz -= withX * withZ * precision;
      yy -= withY * withY * precision;
      yz -= withY * withZ * precision;
      zz -= withZ * withZ * precision;
      logDensity -= LOG_ROOT_TWO_PI + 0.5 * surprise * surprise * precision;
      determinant *= variance;
      if (determinant > 1e-250) continue;
      logDensity -= 0.5 * Math.log(determinant);
      determinant = 1;
    }
    // prettier-ignore
    {
      moments[0] = x; moments[1] = y; moments[2] = z; moments[3] = xx; moments[4] = xy; moments[5] = xz;
      moments[6] = yy; moments[7] = yz; moments[8] = zz;
    }
    return logDensity - 0.5 * Math.log(determinant);
  }

  private stepOver(years: number): Float64Array {
    const step = new Float64Array(18);
    const { kappas, thetas, noise } = this;
    kappas.forEach((kappa, k) => {
      step[k] = Math.exp(-kappa * years);
      step[9 + k] = -Math.expm1(-kappa * years) * thetas[k];
    });
    PAIRS.forEach(([i, j], k) => {
      if (j >= kappas.length) return;
      step[3 + k] = step[i] * step[j];
      step[12 + k] = (-Math.expm1(-(kappas[i] + kappas[j]) * years) * noise[k]) / (kappas[i] + kappas[j]);
    });
    // A feed with uneven times has no end of lengths.
    if (this.steps.size < 64) this.steps.set(years, step);
    return step;
  }
}
