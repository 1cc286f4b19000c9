import type { Start } from '../../filter/bayes/path-sampler';
import type { Values } from '../../filter/model';
import { openingLaw } from '../../filter/models/heston';

/** Of the long-run variance: the model keeps the variance above this. */
const LEAST_VARIANCE = 1e-3;
/** Of the long-run volatility. A step needs a density, even if `sigma` is held at zero. */
const LEAST_SIGMA = 1e-6;

/** In `rises`, a period that did not jump. */
export const CALM = -1;

/** One period of the heston models at given parameters. `look` sets the last five fields, so that it allocates nothing. */
export class HestonLaw {
  /** Of the first log variance. */
  readonly opening: Start;
  private readonly floor: number;
  private readonly mu: number;
  private readonly premium: number;
  readonly kept: number;
  private readonly inflow: number;
  readonly sigmaSquared: number;
  readonly leverage: number;
  private readonly jumpMean: number;
  private readonly jumpSlope: number;
  private readonly jumpVariance: number;

  /** The return's distance from its mean, its precision, and the square of the one times the other. */
  deviation = NaN;
  precision = NaN;
  misfit = NaN;
  /** Given the return, the Euler step of the variance ends at a normal with these, before it is reflected. */
  stepMean = NaN;
  stepVariance = NaN;

  constructor(parameters: Values) {
    const { kappa, longVariance, rho, jumpSd } = parameters;
    const sigma = Math.max(parameters.sigma, LEAST_SIGMA * Math.sqrt(longVariance));
    this.opening = openingLaw({ ...parameters, sigma });
    this.floor = LEAST_VARIANCE * longVariance;
    [this.mu, this.premium] = [parameters.mu, parameters.premium];
    [this.kept, this.inflow] = [1 - kappa, kappa * longVariance];
    [this.sigmaSquared, this.leverage] = [sigma * sigma, sigma * rho];
    [this.jumpMean, this.jumpSlope, this.jumpVariance] = [parameters.jumpMean, parameters.jumpSlope, jumpSd * jumpSd];
  }

  /** @param rise What a jump in this period adds to the next variance, or `CALM`. */
  look(value: number, variance: number, rise: number): void {
    const isCalm = rise === CALM;
    const deviation = value - this.mu - this.premium * variance - (isCalm ? 0 : this.jumpMean + this.jumpSlope * rise);
    this.precision = 1 / (isCalm ? variance : variance + this.jumpVariance);
    this.deviation = deviation;
    this.misfit = deviation * deviation * this.precision;
    const lean = isCalm ? this.leverage : this.leverage * variance * this.precision;
    this.stepMean = this.kept * variance + this.inflow + lean * deviation;
    this.stepVariance = variance * (this.sigmaSquared - this.leverage * lean);
  }

  /** Of a return and of the end of its step, up to a constant. */
  logDensity(value: number, variance: number, rise: number, end: number): number {
    this.look(value, variance, rise);
    const { precision, misfit, stepMean, stepVariance } = this;
    return 0.5 * (Math.log(precision / stepVariance) - misfit - (end - stepMean) ** 2 / stepVariance);
  }

  /**
   * A path holds the first log variance, and then where each Euler step ends. Every such path is valid, since
   * reflection, the jump and the floor come afterwards.
   */
  varianceAt(path: Float64Array, rises: Float64Array, t: number): number {
    const variance = t > 0 ? Math.abs(path[t]) + (rises[t - 1] > 0 ? rises[t - 1] : 0) : Math.exp(path[0]);
    return variance < this.floor ? this.floor : variance;
  }
}
