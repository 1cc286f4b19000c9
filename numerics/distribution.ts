export interface LowerTail {
  readonly quantile: number;
  /** The mean of the outcomes below the quantile. */
  readonly mean: number;
}

/** A law on the real line. */
export interface Distribution {
  /** A typical size of an outcome, which rare large ones hardly move. */
  readonly scale: number;
  /** The standard deviation, which they may rule. */
  readonly sd: number;
  cdf(x: number): number;
  /** Finite even where the density itself underflows. */
  logDensity(x: number): number;
  /** For a probability strictly between 0 and 1. */
  lowerTail(probability: number): LowerTail;
}

/** The law of an outcome times a positive factor. */
export function stretched(law: Distribution, factor: number): Distribution {
  if (factor === 1) return law;
  return {
    scale: factor * law.scale,
    sd: factor * law.sd,
    cdf: (x) => law.cdf(x / factor),
    logDensity: (x) => law.logDensity(x / factor) - Math.log(factor),
    lowerTail(probability) {
      const { quantile, mean } = law.lowerTail(probability);
      return { quantile: factor * quantile, mean: factor * mean };
    },
  };
}
