import type { Point } from '../../filter/bayes/draws';
import type { PathSampler } from '../../filter/bayes/path-sampler';
import { type Parameters, stationaryLaw } from '../../filter/family';
import { type Dice, exponential } from '../../numerics/dice';
import { Stepper } from '../moves/stepper';
import type { Problem, Target } from '../problem';

/**
 * The jumps of svjj's volatility and the parameters that they trade against, with the path integrated out. Many small
 * jumps fit nearly as well as a few large ones, but given the jumps their rate is pinned, so this is the slow direction.
 */
export class LeapMoves {
  private readonly stepper: Stepper;
  private readonly theta: number;
  private readonly rate: number;

  constructor(
    private readonly problem: Problem<Parameters>,
    private readonly sampler: PathSampler,
    private readonly dice: Dice,
  ) {
    [this.theta, this.rate] = ['theta', 'volatilityJumpRate'].map((name) => problem.space.names.indexOf(name));
    this.stepper = new Stepper(problem.indexesOf(['theta', 'sigma', 'volatilityJumpMean']), dice);
  }

  /** The path must be drawn again afterwards. */
  draw(point: Point, burnt: number): Point {
    const { problem, sampler } = this;
    const given = problem.space.at(point);
    sampler.drawLeaps(given, stationaryLaw(given), this.dice);
    const periods = sampler.leaps.length - 1;
    let leaps = 0;
    for (let t = 1; t <= periods; t++) leaps += sampler.leaps[t];
    const target = problem.posterior((parameters) => {
      const { volatilityJumpRate: rate = 0 } = parameters;
      const ofLeaps = leaps * Math.log(rate) + (periods - leaps) * Math.log1p(-rate);
      return ofLeaps + sampler.logLikelihood(parameters, stationaryLaw(parameters));
    });
    const seen = leaps / periods;
    const start = this.shifted(this.mirrorRate(target, point, leaps, periods), seen);
    return this.shifted(
      this.stepper.sweep((each) => target(this.shifted(each, -seen)), start, burnt),
      -seen,
    );
  }

  /** Offers the rate its mirror image in its conditional peak, which goes twice as far as a draw would. */
  private mirrorRate(target: Target, point: Point, leaps: number, periods: number): Point {
    const { rate } = this;
    if (rate < 0) return point;
    const { space } = this.problem;
    const fit = (at: number) => {
      const chance = space.valueAt(rate, at);
      return leaps * Math.log(chance) + (periods - leaps) * Math.log1p(-chance) - 0.5 * at * at;
    };
    // Any centre is valid that does not depend on the rate itself.
    let [low, high] = [-8, 8];
    while (high - low > 1e-3) {
      const middle = (low + high) / 2;
      if (fit(middle + 1e-4) > fit(middle)) low = middle;
      else high = middle;
    }
    const mirrored = point.with(rate, low + high - point[rate]);
    return -exponential(this.dice) < target(mirrored) - target(point) ? mirrored : point;
  }

  /** Adds to `theta` what jumps at this rate add to the path's level, which the returns fix. */
  private shifted(point: Point, rate: number): Point {
    const { theta } = this;
    if (theta < 0) return point;
    const { space } = this.problem;
    const { kappa, volatilityJumpMean = 0 } = space.at(point);
    const unit = space.valueAt(theta, 1) - space.valueAt(theta, 0);
    return point.with(theta, point[theta] + (rate * volatilityJumpMean) / (kappa * unit));
  }
}
