import { roughPath } from '../../filter/bayes/path-sampler';
import type { Parameters } from '../../filter/family';
import { clamp } from '../../numerics/clamp';
import type { Dice } from '../../numerics/dice';
import type { Path } from '../chain';
import type { Problem } from '../problem';
import { Approximation } from './approximation';

const [MOST_ROUNDS, TOLERANCE] = [100, 1e-4];

/**
 * A normal law for sv's whole path of h, whose precision is tridiagonal. Laplace's is centred on the mode. The
 * variational one is the closest to the posterior, and differs only in that a return's fit is averaged over it.
 */
export class NormalPath {
  private readonly means: Float64Array;
  private readonly variances: Float64Array;
  /** Of the precision's LDL factors. */
  private readonly pivots: Float64Array;
  private coupling = 0;

  constructor(
    returns: Float64Array,
    theta: number,
    private readonly isVariational: boolean,
  ) {
    this.means = roughPath(returns, { theta, sigma: 0.05 });
    [this.variances, this.pivots] = [0, 1].map(() => new Float64Array(returns.length));
  }

  /** Fits the law, from where it last was. Returns its estimate of the log likelihood, up to a constant. */
  fit({ mu, kappa, theta, sigma }: Parameters, returns: Float64Array): number {
    const { means, variances, pivots } = this;
    const [kept, precision, last] = [1 - kappa, sigma ** -2, returns.length - 1];
    const coupling = (this.coupling = -kept * precision);
    const steps = new Float64Array(returns.length);
    let estimate = NaN;
    for (let round = 0, longest = Infinity; round < MOST_ROUNDS && longest > TOLERANCE; round++) {
      estimate = 0.5 * Math.log(1 - kept * kept);
      for (let t = 0; t <= last; t++) {
        const curvature = 0.5 * (returns[t] - mu) ** 2 * Math.exp(variances[t] / 2 - means[t]);
        const own = precision * (t === 0 || t === last ? 1 : 1 + kept * kept);
        const neighbours = (t > 0 ? means[t - 1] - theta : 0) + (t < last ? means[t + 1] - theta : 0);
        const pull = own * (means[t] - theta) + coupling * neighbours;
        const carried = t > 0 ? coupling / pivots[t - 1] : 0;
        pivots[t] = own + curvature - carried * coupling;
        steps[t] = curvature - 0.5 - pull - (t > 0 ? carried * steps[t - 1] : 0);
        const penalty = means[t] + pull * (means[t] - theta) + Math.log(pivots[t] / precision);
        estimate += curvature * (variances[t] / 2 - 1) - penalty / 2;
      }
      longest = 0;
      for (let t = last, step = 0, variance = 0; t >= 0; t--) {
        step = (steps[t] - coupling * step) / pivots[t];
        variance = 1 / pivots[t] + (coupling / pivots[t]) ** 2 * variance;
        means[t] += clamp(step, -1, 1);
        const change = this.isVariational ? Math.min(variance, 10) - variances[t] : 0;
        variances[t] += change;
        longest = Math.max(longest, Math.abs(step), Math.abs(change));
      }
    }
    return estimate;
  }

  draw(dice: Dice): Path {
    const { means, pivots, coupling } = this;
    const volatility = new Float64Array(means.length);
    for (let t = means.length - 1, offset = 0; t >= 0; t--) {
      offset = dice.normal() / Math.sqrt(pivots[t]) - (coupling * offset) / pivots[t];
      volatility[t] = Math.exp((means[t] + offset) / 2);
    }
    return { volatility };
  }
}

/** The path's law depends on the parameters. Taking the two as independent would make the intervals far too narrow. */
export class NormalPathFit extends Approximation<Parameters> {
  private readonly law: NormalPath;

  constructor(problem: Problem<Parameters>, isVariational: boolean, dice: Dice) {
    const law = new NormalPath(problem.returns, problem.task.size.theta, isVariational);
    super(problem, (parameters) => law.fit(parameters, problem.rescaling.returnsAt(parameters)), dice);
    this.law = law;
  }

  path(): Path {
    const parameters = this.problem.space.at(this.point);
    this.law.fit(parameters, this.problem.rescaling.returnsAt(parameters));
    return this.law.draw(this.dice);
  }
}
