import { squaredLength } from '../../numerics/cholesky';
import { type Dice, exponential } from '../../numerics/dice';
import { type Parameters, stationaryLaw } from '../family';
import type { Space } from '../learning/space';
import type { Point } from './draws';
import type { PathSampler } from './path-sampler';

type Name = keyof Parameters;

const DYNAMIC: readonly Name[] = [
  'kappa',
  'theta',
  'sigma',
  'volatilityJumpRate',
  'volatilityJumpMean',
  'volatilityJumpSd',
];

/** The dynamics are the slowest to mix and the cheapest to draw, so a sweep draws them this many times. */
const ROUNDS = 3;
/** Of a random walk's steps: in the prior's standard deviations, times the root of the number of periods. */
const STEP_RANGE = [10, 50];

/** A chain on the parameters of a model without leverage. Every draw leaves their conditional law as it is. */
export class Gibbs {
  parameters: Parameters;

  constructor(
    private readonly space: Space<Parameters>,
    public point: Point,
    private readonly dice: Dice,
    private readonly logPrior = (at: Point) => -0.5 * squaredLength(at),
  ) {
    this.parameters = space.at(point);
  }

  /** Draws the jumps, the parameters unless they are to stay, and the path. */
  sweep(returns: Float64Array, sampler: PathSampler, learns = true): void {
    const { dice } = this;
    const residuals = this.drawPrices(returns, sampler.path, learns);
    sampler.drawReadings(this.parameters, (t) => residuals[t], dice);
    for (let round = 0; round < ROUNDS; round++) {
      if (this.parameters.volatilityJumpRate) sampler.drawLeaps(this.parameters, stationaryLaw(this.parameters), dice);
      if (learns) this.drawDynamics(sampler);
    }
    sampler.drawPath(this.parameters, stationaryLaw(this.parameters), dice);
  }

  /** Draws each in turn by slice sampling (Neal 2003), which needs no tuning and suits a cheap likelihood. */
  draw(names: readonly Name[], logLikelihood: (parameters: Parameters) => number): void {
    const { space, dice } = this;
    for (const name of names) {
      const index = space.names.indexOf(name);
      if (index < 0) continue;
      const from = this.point[index];
      const height = logLikelihood(this.parameters) + this.logPrior(this.point) - exponential(dice);
      let lowest = from - 2 * dice.uniform();
      for (let highest = lowest + 2; highest - lowest > 1e-9;) {
        const to = lowest + (highest - lowest) * dice.uniform();
        const parameters = { ...this.parameters, [name]: space.valueAt(index, to) };
        const point = this.point.with(index, to);
        if (logLikelihood(parameters) + this.logPrior(point) > height && space.allows(parameters)) {
          [this.point, this.parameters] = [point, parameters];
          break;
        }
        if (to < from) lowest = to;
        else highest = to;
      }
    }
  }

  /** Which periods jumped, then the parameters of the returns with the jumps' sizes integrated out, then those sizes. */
  private drawPrices(returns: Float64Array, path: Float64Array, learns: boolean): Float64Array {
    const { dice } = this;
    const jumps: { t: number; value: number; variance: number }[] = [];
    let [precision, weighted] = [0, 0];
    const before = this.parameters;
    for (let t = 0; t < returns.length; t++) {
      const variance = Math.exp(path[t]);
      if (before.jumpRate > 0 && dice.uniform() < jumpChance(before, returns[t], variance)) {
        jumps.push({ t, value: returns[t], variance });
        continue;
      }
      precision += 1 / variance;
      weighted += returns[t] / variance;
    }
    if (learns) {
      const calm = returns.length - jumps.length;
      this.draw(['jumpRate'], ({ jumpRate }) => jumps.length * Math.log(jumpRate) + calm * Math.log1p(-jumpRate));
      this.draw(['mu', 'jumpMean', 'jumpSd'], ({ mu, jumpMean, jumpSd }) =>
        jumps.reduce(
          (sum, { value, variance }) => {
            const wide = variance + jumpSd * jumpSd;
            return sum - 0.5 * (Math.log(wide) + (value - mu - jumpMean) ** 2 / wide);
          },
          mu * (weighted - 0.5 * mu * precision),
        ),
      );
    }
    const { mu, jumpMean, jumpSd } = this.parameters;
    const residuals = returns.map((value) => value - mu);
    for (const { t, variance } of jumps) {
      const share = variance / (variance + jumpSd * jumpSd);
      residuals[t] = share * (residuals[t] - jumpMean) + Math.sqrt(share) * jumpSd * dice.normal();
    }
    return residuals;
  }

  /**
   * Random-walk Metropolis with the path integrated out: given the path, these would hardly move. `theta` moves along
   * with the others, so that the path's mean level stays.
   */
  private drawDynamics(sampler: PathSampler): void {
    const { space, dice } = this;
    const periods = sampler.leaps.length - 1;
    const leaps = sampler.leaps.reduce((sum, leap, t) => (t > 0 ? sum + leap : 0), 0);
    const logPosterior = (point: Point, parameters: Parameters) => {
      const { volatilityJumpRate: rate } = parameters;
      const ofLeaps = rate ? leaps * Math.log(rate) + (periods - leaps) * Math.log1p(-rate) : 0;
      return sampler.logLikelihood(parameters, stationaryLaw(parameters)) + ofLeaps + this.logPrior(point);
    };
    const rise = ({ kappa, volatilityJumpMean = 0 }: Parameters) =>
      (leaps * volatilityJumpMean) / (kappa * (periods + 1));
    const theta = space.names.indexOf('theta');
    const thetaUnit = theta < 0 ? 0 : space.valueAt(theta, 1) - space.valueAt(theta, 0);

    let current = logPosterior(this.point, this.parameters);
    for (const index of DYNAMIC.map((name) => space.names.indexOf(name)).filter((each) => each >= 0)) {
      const spread = Math.min(
        (STEP_RANGE[0] * (STEP_RANGE[1] / STEP_RANGE[0]) ** dice.uniform()) / Math.sqrt(periods + 1),
        2,
      );
      const point = this.point.with(index, this.point[index] + spread * dice.normal());
      if (theta >= 0) point[theta] += (rise(this.parameters) - rise(space.at(point))) / thetaUnit;
      const parameters = space.at(point);
      if (!space.allows(parameters)) continue;
      const proposed = logPosterior(point, parameters);
      if (-exponential(dice) < proposed - current)
        [this.point, this.parameters, current] = [point, parameters, proposed];
    }
  }
}

export function jumpChance({ mu, jumpRate, jumpMean, jumpSd }: Parameters, value: number, variance: number): number {
  const wide = variance + jumpSd * jumpSd;
  const lead = 0.5 * ((value - mu - jumpMean) ** 2 / wide - (value - mu) ** 2 / variance);
  return jumpRate / (jumpRate + (1 - jumpRate) * Math.sqrt(wide / variance) * Math.exp(lead));
}
