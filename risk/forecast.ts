import type { NormalMixture } from '../numerics/normal-mixture';

/** Losses over one period, as positive numbers in the units of the returns. */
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

/** Keyed by confidence level, such as "0.99". */
export type ByLevel<T> = Readonly<Record<string, T>>;

export interface Forecast {
  readonly distribution: NormalMixture;
  readonly risk: ByLevel<TailRisk>;
}

export interface Score {
  readonly logLikelihood: number;
  readonly pit: number;
  readonly tested: ByLevel<TestedRisk>;
}

export function forecastOf(distribution: NormalMixture, levels: readonly number[]): Forecast {
  const risk: Record<string, TailRisk> = {};
  for (const level of levels) {
    const { quantile, mean } = distribution.lowerTail(1 - level);
    risk[level] = { var: -quantile, es: -mean };
  }
  return { distribution, risk };
}

/** Every part of the score comes from the one distribution, so a breach and a PIT below 1 - level are the same event. */
export function score({ distribution, risk }: Forecast, value: number): Score {
  const tested: Record<string, TestedRisk> = {};
  for (const level in risk) {
    tested[level] = { var: risk[level].var, es: risk[level].es, breach: value < -risk[level].var };
  }
  return { logLikelihood: distribution.logDensity(value), pit: distribution.cdf(value), tested };
}
