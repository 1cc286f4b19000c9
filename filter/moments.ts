import { clamp } from '../numerics/clamp';
import type { Coefficients } from './coefficients';
import { LARGEST_SHOCK, LOG_VARIANCE_RANGE } from './limits';

/**
 * Expectations for an earlier period, in the units of its coefficients, given returns up to the present. With
 * `level` x = h - theta, `innovation` n = (h' - theta) - (1 - kappa) x, the return's `shock` e, `volatility` s, and
 * `jumpSize` zero where there was no jump.
 */
export type SmoothedMoments = Readonly<ReturnType<typeof momentsFrom>> & {
  /** With `leaps`: that h jumped on its way into the period. */
  readonly leapProbability?: number;
  /** Of the log density of the path, in the parameters of the model's extension. */
  readonly scores?: Readonly<Record<string, number>>;
};

/** Names the moments in the order that a kernel writes them. */
export function momentsFrom(values: Float64Array) {
  return {
    volatility: values[0],
    jump: values[1],
    jumpSize: values[2],
    jumpSizeSquared: values[3],
    level: values[4],
    levelSquared: values[5],
    innovation: values[6],
    innovationSquared: values[7],
    innovationByLevel: values[8],
    shock: values[9],
    shockSquared: values[10],
    shockByLevel: values[11],
    shockByInnovation: values[12],
    precision: values[13],
    shockOverVolatility: values[14],
    innovationOverVolatility: values[15],
  };
}

const ZEROS = new Float64Array(16);

export function noMoments() {
  return momentsFrom(ZEROS);
}

/** Values of h at the two ends of a period. The weights sum to one, and many are zero. */
export interface Paths {
  readonly weights: ArrayLike<number>;
  readonly before: ArrayLike<number>;
  readonly after: ArrayLike<number>;
}

/** Given a path's two log variances and the return, the jump and the shock are integrated out exactly. */
export function plainMoments({ weights, before, after }: Paths, period: Coefficients) {
  const { theta, deviation, jumpRate, jumpMean, jumpVariance, persistence, leverage, residualVariance } = period;
  const excess = deviation - jumpMean;
  const sum = noMoments();
  for (let i = 0; i < weights.length; i++) {
    const weight = weights[i];
    if (weight === 0) continue;
    const level = clamp(before[i] - theta, -LOG_VARIANCE_RANGE, LOG_VARIANCE_RANGE);
    const innovation = after[i] - theta - persistence * level;
    const volatility = Math.exp(level / 2);
    const inverse = 1 / volatility;
    const standardised = deviation * inverse;
    const calmShock = clamp(standardised, -LARGEST_SHOCK, LARGEST_SHOCK);

    let shock = calmShock;
    let shockSquared = calmShock * calmShock;
    if (jumpRate > 0) {
      // The shock given a jump and the return, then given the innovation too.
      const totalPrecision = 1 / (volatility * volatility + jumpVariance);
      const priorMean = clamp(volatility * excess * totalPrecision, -LARGEST_SHOCK, LARGEST_SHOCK);
      const priorVariance = jumpVariance * totalPrecision;
      const innovationPrecision = 1 / (residualVariance + leverage * leverage * priorVariance);
      const surprise = innovation - leverage * priorMean;
      const mean = priorMean + leverage * priorVariance * innovationPrecision * surprise;
      const variance = priorVariance * residualVariance * innovationPrecision;

      const calmDistance = standardised ** 2 + (innovation - leverage * calmShock) ** 2 / residualVariance;
      const jumpDistance = excess * excess * totalPrecision + surprise * surprise * innovationPrecision;
      const jumpFactor = jumpRate * volatility * Math.sqrt(totalPrecision * innovationPrecision * residualVariance);
      const calmOdds = (1 - jumpRate) * Math.exp(Math.min(0.5 * (jumpDistance - calmDistance), 700));
      const jump = jumpFactor / (jumpFactor + calmOdds);

      const size = deviation - volatility * mean;
      sum.jump += weight * jump;
      sum.jumpSize += weight * jump * size;
      sum.jumpSizeSquared += weight * jump * (size * size + volatility * volatility * variance);
      shock += jump * (mean - shock);
      shockSquared += jump * (mean * mean + variance - shockSquared);
    }
    sum.volatility += weight * volatility;
    sum.level += weight * level;
    sum.levelSquared += weight * level * level;
    sum.innovation += weight * innovation;
    sum.innovationSquared += weight * innovation * innovation;
    sum.innovationByLevel += weight * innovation * level;
    sum.shock += weight * shock;
    sum.shockSquared += weight * shockSquared;
    sum.shockByLevel += weight * shock * level;
    sum.shockByInnovation += weight * shock * innovation;
    sum.precision += weight * inverse * inverse;
    sum.shockOverVolatility += weight * shock * inverse;
    sum.innovationOverVolatility += weight * innovation * inverse;
  }
  return sum;
}
