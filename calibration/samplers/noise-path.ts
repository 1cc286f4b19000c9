import { type Parameters, stationaryLaw } from '../../filter/family';

/**
 * The likelihood of a path of h, as a function of the standard normals that drive it: one for its start, and one for
 * each substep. A period's variance is the mean over its substeps, and the price's jump is integrated out.
 */
export class NoisePath {
  /** Of the latest evaluation, at the start of each substep. */
  readonly logVariances: Float64Array;
  private readonly sds: Float64Array;
  /** By period: the slopes of its log density in its variance, and in the part of its return that h's noise explains. */
  private readonly byVariance: Float64Array;
  private readonly byExplained: Float64Array;

  constructor(
    private readonly returns: Float64Array,
    readonly substeps: number,
  ) {
    [this.logVariances, this.sds] = [0, 1].map(() => new Float64Array(returns.length * substeps + 1));
    [this.byVariance, this.byExplained] = [0, 1].map(() => new Float64Array(returns.length));
  }

  /** Up to a constant. */
  logLikelihood(parameters: Parameters, noises: Float64Array): number {
    const { returns, substeps, logVariances, sds } = this;
    const { mu, kappa, theta, sigma, rho, jumpRate, jumpMean, jumpSd } = parameters;
    const [root, rest] = [Math.sqrt(1 / substeps), 1 - rho * rho];
    let sum = 0;
    let h = (logVariances[0] = theta + stationaryLaw(parameters).sd * noises[0]);
    for (let t = 0, k = 0; t < returns.length; t++) {
      let explained = 0;
      let variance = 0;
      for (let step = 0; step < substeps; step++) {
        const sd = (sds[k++] = root * Math.exp(h / 2));
        explained += rho * sd * noises[k];
        variance += rest * sd * sd;
        logVariances[k] = h += (kappa * (theta - h)) / substeps + sigma * root * noises[k];
      }
      const deviation = returns[t] - mu - explained;
      const wide = variance + jumpSd * jumpSd;
      const calm = deviation / variance;
      const jump = (deviation - jumpMean) / wide;
      const lead = 0.5 * (calm * deviation - jump * (deviation - jumpMean));
      const odds = jumpRate && (jumpRate / (1 - jumpRate)) * Math.sqrt(variance / wide) * Math.exp(Math.min(lead, 300));
      const chance = odds / (1 + odds);
      sum += 0.5 * (Math.log((1 + odds) ** 2 / variance) - calm * deviation) + (jumpRate && Math.max(lead - 300, 0));
      this.byExplained[t] = rho * (calm + chance * (jump - calm));
      this.byVariance[t] = rest * ((1 - chance) * (calm * calm - 1 / variance) + chance * (jump * jump - 1 / wide));
    }
    return sum + returns.length * Math.log1p(-jumpRate);
  }

  /** Of the latest evaluation, by carrying the slope in h backwards. */
  gradient(parameters: Parameters, noises: Float64Array, into: Float64Array): void {
    const { substeps, sds, byVariance, byExplained } = this;
    const [kept, spread] = [1 - parameters.kappa / substeps, parameters.sigma / Math.sqrt(substeps)];
    let slope = 0;
    for (let t = byVariance.length - 1, k = noises.length - 1; t >= 0; t--) {
      for (let step = 0; step < substeps; step++, k--) {
        const sd = sds[k - 1];
        into[k] = spread * slope + byExplained[t] * sd;
        slope = kept * slope + 0.5 * sd * (byVariance[t] * sd + byExplained[t] * noises[k]);
      }
    }
    into[0] = stationaryLaw(parameters).sd * slope;
  }

  /** Sets the noises that give these log variances. Returns the log density of those, up to the part that `sigma` sets. */
  noisesOf(parameters: Parameters, logVariances: Float64Array, into: Float64Array): number {
    const [{ kappa, theta, sigma }, { sd }] = [parameters, stationaryLaw(parameters)];
    const [rate, spread] = [kappa / this.substeps, sigma / Math.sqrt(this.substeps)];
    let squares = (into[0] = (logVariances[0] - theta) / sd) ** 2;
    for (let k = 1; k < into.length; k++) {
      into[k] = (logVariances[k] - logVariances[k - 1] - rate * (theta - logVariances[k - 1])) / spread;
      squares += into[k] * into[k];
    }
    return -squares / 2 - Math.log(sd);
  }
}
