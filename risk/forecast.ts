import type { Distribution } from '../numerics/distribution';

/** Losses, as positive numbers in the units of the returns. */
export interface TailRisk {
  /** Value at risk: the loss that is exceeded with probability 1 - level. */
  readonly var: number;
  /** Expected shortfall: the mean loss when it is. */
  readonly es: number;
}

export interface TestedRisk extends TailRisk {
  /** Whether the return fell below -var. */
  readonly breach: boolean;
}

export interface Forecast {
  readonly distribution: Distribution;
  /** One for each level. */
  readonly risks: readonly TailRisk[];
}

export interface Score {
  readonly logLikelihood: number;
  readonly pit: number;
  /** One for each level. */
  readonly tested: readonly TestedRisk[];
}

export function forecastOf(distribution: Distribution, levels: readonly number[]): Forecast {
  const risks = levels.map((level) => {
    const { quantile, mean } = distribution.lowerTail(1 - level);
    return { var: -quantile, es: -mean };
  });
  return { distribution, risks };
}

/** Every part of the score comes from the one distribution, so a breach and a PIT below 1 - level are the same event. */
export function score({ distribution, risks }: Forecast, value: number): Score {
  const tested = risks.map((risk) => ({ var: risk.var, es: risk.es, breach: value < -risk.var }));
  return { logLikelihood: distribution.logDensity(value), pit: distribution.cdf(value), tested };
}
