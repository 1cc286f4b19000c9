export interface LowerTail {
  readonly quantile: number;
  /** The mean of the outcomes below the quantile. */
  readonly mean: number;
}

/** A law on the real line. */
export interface Distribution {
  /** A typical size of an outcome, which rare large ones hardly move. */
  readonly scale: number;
  cdf(x: number): number;
  /** Finite even where the density itself underflows. */
  logDensity(x: number): number;
  /** For a probability strictly between 0 and 1. */
  lowerTail(probability: number): LowerTail;
}
