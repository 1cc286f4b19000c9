// The effects of signals, as further parameters of a fit. A return is exp(b . x) times a return of the model (Chib,
// Nardari and Shephard 1998, eq. 1), so the likelihood is the model's of the rescaled returns, less the sum of b . x.
import { linear, type Prior } from '../../filter/learning/space';
import type { Values } from '../../filter/model';
import type { EffectName } from '../../filter/signals/covariates';

/** By effect, and then by period: the covariate that was known before that period. */
export type CovariateColumns = Readonly<Partial<Record<EffectName, readonly number[]>>>;

const PRIOR_SD = 0.4;

/** How the effects rescale one series. */
export class Rescaling {
  readonly prior: Prior;
  private readonly columns: readonly { name: string; values: Float64Array; total: number }[];

  constructor(
    covariates: CovariateColumns,
    private readonly returns: Float64Array,
  ) {
    this.columns = Object.entries(covariates).map(([name, values]) => {
      return { name, values: Float64Array.from(values), total: values.reduce((sum, each) => sum + each, 0) };
    });
    this.prior = Object.fromEntries(this.columns.map(({ name }) => [name, linear(0, PRIOR_SD)]));
  }

  /** Each period's b . x. */
  logScales(effects: Values): Float64Array {
    const sums = new Float64Array(this.returns.length);
    for (const { name, values } of this.columns) {
      const effect = effects[name];
      for (let t = 0; t < sums.length; t++) sums[t] += effect * values[t];
    }
    return sums;
  }

  /** The returns as the model has them. */
  returnsAt(effects: Values): Float64Array {
    if (this.columns.length === 0) return this.returns;
    const rescaled = this.logScales(effects);
    for (let t = 0; t < rescaled.length; t++) rescaled[t] = this.returns[t] * Math.exp(-rescaled[t]);
    return rescaled;
  }

  /** What turns a log density of those into one of the real returns. */
  logJacobian(effects: Values): number {
    return this.columns.reduce((sum, { name, total }) => sum - effects[name] * total, 0);
  }

  /** The model's volatilities as those of the real returns. */
  realVolatility(effects: Values, volatility: ArrayLike<number>): Float64Array {
    return this.logScales(effects).map((logScale, t) => volatility[t] * Math.exp(logScale));
  }
}
