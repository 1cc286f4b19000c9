import { type Dice, pick } from '../../numerics/dice';
import type { Parameters } from '../family';

/** Seven normals that stand for the log of a squared standard normal: Chib, Nardari and Shephard (1998), Table 1. */
const CHANCES = [0.0073, 0.10556, 0.00002, 0.04395, 0.34001, 0.24566, 0.2575];
const MEANS = [-11.40039, -5.24321, -9.83726, 1.50746, -0.65098, 0.52478, -2.35859];
const VARIANCES = [5.79596, 2.61369, 5.1795, 0.16735, 0.64009, 0.34023, 1.26261];
const HEIGHTS = CHANCES.map((chance, k) => chance / Math.sqrt(VARIANCES[k]));
const shares = new Float64Array(CHANCES.length);

/** Of the long-run variance. It is added to a squared residual, whose log must exist. */
const OFFSET = 1e-7;

/** The normal law of a path's first h. */
export interface Start {
  readonly mean: number;
  readonly sd: number;
}

/**
 * Gibbs draws of a path of h, for a model without leverage. Given which of seven normals each log squared residual came
 * from, and which periods h jumped into, the model is linear. So the path is drawn whole, and can be integrated out.
 */
export class PathSampler {
  /** Each is h plus a normal noise of that variance. */
  private readonly readings: Float64Array;
  private readonly noises: Float64Array;
  /** Of each h, given the readings up to it, under the parameters last tried. */
  private readonly means: Float64Array;
  private readonly variances: Float64Array;

  /** It changes both arrays as it draws. `leaps` has a 1 where h jumped on its way in. */
  constructor(
    readonly path: Float64Array,
    readonly leaps: Uint8Array = new Uint8Array(path.length),
  ) {
    [this.readings, this.noises, this.means, this.variances] = [0, 1, 2, 3].map(() => new Float64Array(path.length));
  }

  /**
   * @param residualAt A return, less its mean and its jump.
   * @param effects What covariates add to each h. The path leaves them out.
   */
  drawReadings({ theta }: Parameters, residualAt: (t: number) => number, dice: Dice, effects?: Float64Array): void {
    const { path, readings, noises } = this;
    const offset = OFFSET * Math.exp(theta);
    for (let t = 0; t < path.length; t++) {
      const logSquare = Math.log(residualAt(t) ** 2 + offset);
      const noise = logSquare - path[t] - (effects ? effects[t] : 0);
      let total = 0;
      for (let k = 0; k < shares.length; k++) {
        const exponent = (-0.5 * (noise - MEANS[k]) ** 2) / VARIANCES[k];
        total += shares[k] = exponent > -60 ? HEIGHTS[k] * Math.exp(exponent) : 0;
      }
      const part = total > 0 ? pick(shares, dice.uniform()) : 0;
      readings[t] = logSquare - MEANS[part];
      noises[t] = VARIANCES[part];
    }
  }

  /** Each period's jump given the others, with the path integrated out (Gerlach, Carter and Kohn 2000). */
  drawLeaps(parameters: Parameters, start: Start, dice: Dice): void {
    const { leaps, readings, noises, means: slopes, variances: curvatures } = this;
    const { volatilityJumpRate: rate = 0 } = parameters;
    const { kept, drifts, spreads } = motionOf(parameters);
    // The density of the readings from t on is exp(slope h - curvature h^2 / 2) in h[t].
    for (let t = leaps.length - 1, slope = 0, curvature = 0; t > 0; t--) {
      slopes[t] = slope += readings[t] / noises[t];
      curvatures[t] = curvature += 1 / noises[t];
      const damping = 1 / (1 + spreads[leaps[t]] * curvature);
      slope = kept * damping * (slope - curvature * drifts[leaps[t]]);
      curvature *= kept * kept * damping;
    }
    for (let t = 0, mean = start.mean, variance = start.sd ** 2; t < leaps.length; t++) {
      if (t > 0) {
        let [odds, exponent] = [rate / (1 - rate), 0];
        for (let leap = 0; leap < 2; leap++) {
          const centre = kept * mean + drifts[leap];
          const spread = kept * kept * variance + spreads[leap];
          const damping = 1 / (1 + spread * curvatures[t]);
          const fit = 0.5 * damping * (centre * (2 * slopes[t] - curvatures[t] * centre) + spread * slopes[t] ** 2);
          exponent += leap ? fit : -fit;
          odds *= Math.sqrt(leap ? damping : 1 / damping);
        }
        leaps[t] = Number(dice.uniform() * (odds + Math.exp(-exponent)) < odds);
        mean = kept * mean + drifts[leaps[t]];
        variance = kept * kept * variance + spreads[leaps[t]];
      }
      const gain = variance / (variance + noises[t]);
      mean += gain * (readings[t] - mean);
      variance = gain * noises[t];
    }
  }

  /** Of the readings, by the Kalman filter, up to a constant. */
  logLikelihood(parameters: Parameters, start: Start, effects?: Float64Array): number {
    const { leaps, readings, noises, means, variances } = this;
    const { kept, drifts, spreads } = motionOf(parameters);
    let [sum, product] = [0, 1];
    for (let t = 0, mean = start.mean, variance = start.sd ** 2; t < leaps.length; t++) {
      if (t > 0) {
        mean = kept * mean + drifts[leaps[t]];
        variance = kept * kept * variance + spreads[leaps[t]];
      }
      const precision = 1 / (variance + noises[t]);
      const surprise = readings[t] - (effects ? effects[t] : 0) - mean;
      sum -= surprise * surprise * precision;
      product *= precision;
      if (t % 64 === 63) [sum, product] = [sum + Math.log(product), 1];
      means[t] = mean += variance * precision * surprise;
      variances[t] = variance *= precision * noises[t];
    }
    return 0.5 * (sum + Math.log(product));
  }

  /** Returns the law of the h that follows the path. */
  drawPath(parameters: Parameters, start: Start, dice: Dice, effects?: Float64Array): Start {
    const { path, leaps, means, variances } = this;
    const { kept, drifts, spreads } = motionOf(parameters);
    const last = path.length - 1;
    this.logLikelihood(parameters, start, effects);
    path[last] = means[last] + Math.sqrt(variances[last]) * dice.normal();
    for (let t = last - 1; t >= 0; t--) {
      const leap = leaps[t + 1];
      const share = variances[t] / (kept * kept * variances[t] + spreads[leap]);
      const mean = means[t] + kept * share * (path[t + 1] - kept * means[t] - drifts[leap]);
      path[t] = mean + Math.sqrt(share * spreads[leap]) * dice.normal();
    }
    return { mean: kept * means[last] + drifts[0], sd: Math.sqrt(kept * kept * variances[last] + spreads[0]) };
  }
}

/** h' = kept h + drift + a normal noise whose variance is `spread`, without a jump and with one. */
function motionOf({ kappa, theta, sigma, volatilityJumpMean = 0, volatilityJumpSd = 0 }: Parameters) {
  const variance = Math.max(sigma * sigma, 1e-12);
  return {
    kept: 1 - kappa,
    drifts: [kappa * theta, kappa * theta + volatilityJumpMean],
    spreads: [variance, variance + volatilityJumpSd ** 2],
  };
}

/** The log of a two-sided moving average of the squared returns. */
export function roughPath(returns: Float64Array, { theta, sigma }: Pick<Parameters, 'theta' | 'sigma'>): Float64Array {
  const rate = Math.min(sigma / 1.5, 0.5);
  const [forwards, backwards] = [returns, returns.toReversed()].map((values) => {
    let variance = Math.exp(theta);
    return values.map((value) => (variance += rate * (value * value - variance)));
  });
  return forwards.map((variance, t) =>
    Math.log((variance + backwards[returns.length - 1 - t]) / 2 + 1e-7 * Math.exp(theta)),
  );
}
