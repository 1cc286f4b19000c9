import type { Point } from '../../filter/bayes/draws';
import { Gibbs, jumpChance } from '../../filter/bayes/gibbs';
import { PathSampler, roughPath } from '../../filter/bayes/path-sampler';
import { noisePeak } from '../../filter/coefficients';
import { inEffect, laggedReturn, type Parameters, stationaryLaw } from '../../filter/family';
import { type Dice, gamma } from '../../numerics/dice';
import { Milestones, type Path } from '../chain';
import { Stepper } from '../moves/stepper';
import { Walker } from '../moves/walker';
import type { Problem } from '../problem';
import type { HiddenPath, PathChain } from '../signals/effect-chain';
import { logSum } from './factor';
import { LeapMoves } from './leap-moves';

const MOVES = 3;
const LEAP_ROUNDS = 4;

/**
 * The block sampler of Chib, Nardari and Shephard (1998), for sv and svt. The parameters of the volatility move together,
 * with its path integrated out. The path that is drawn leaves out the effects of the covariates.
 */
export class MixtureSampler implements PathChain {
  point: Point;
  private readonly sampler: PathSampler;
  /** By period: what multiplies the precision of Student's noise. */
  private readonly precisions: Float64Array;
  private readonly residuals: Float64Array;
  /** The covariates: each return as it acts on the next period, and twice the log of each level over its base. */
  private readonly lagged: Float64Array;
  private readonly logLevels: Float64Array;
  /** By period: what `mu`, `lagMean` and `levelMean` multiply. */
  private readonly regressors: number[][];
  private readonly walker: Walker;
  private readonly ofMean: Stepper;
  private readonly ofTails: Stepper;
  private readonly primings = new Milestones([0, 0.03, 0.08, 0.15, 0.3]);

  constructor(
    private readonly problem: Problem<Parameters>,
    private readonly dice: Dice,
  ) {
    const { returns, space, task } = problem;
    this.point = problem.start(dice);
    const parameters = space.at(this.point);
    this.sampler = new PathSampler(roughPath(returns, parameters));
    this.precisions = returns.map(() => 1);
    this.residuals = returns.slice();
    const unit = { ...parameters, theta: 0, levelPower: 1 };
    this.logLevels = returns.map((_, t) => inEffect(unit, { value: 0, level: task.periods[t].levelBefore }).theta);
    this.lagged = returns.slice();
    const { levelBase } = parameters;
    this.regressors = task.periods.map(({ levelBefore }) => [
      1,
      0,
      levelBase === undefined ? 0 : levelBefore - levelBase,
    ]);
    this.readLagged(parameters);
    this.walker = new Walker(problem.indexesOf(['kappa', 'theta', 'sigma', 'lagVariance', 'levelPower']), dice);
    this.ofMean = new Stepper(problem.indexesOf(['mu', 'lagMean', 'levelMean']), dice);
    this.ofTails = new Stepper(problem.indexesOf(['nu']), dice);
  }

  step(burnt: number): void {
    const { problem, sampler, residuals, precisions, dice } = this;
    // The seven normals' indicators come last before the block that rests on them.
    const offsets = this.offsetsOf(problem.space.at(this.point));
    sampler.drawReadings(problem.space.at(this.point), (t) => residuals[t] * Math.sqrt(precisions[t]), dice, offsets);
    const target = problem.posterior((each) => sampler.logLikelihood(each, stationaryLaw(each), this.offsetsOf(each)));
    if (this.primings.isDue(burnt)) this.point = this.walker.prime(target, this.point, 2);
    let place = { point: this.point, height: target(this.point) };
    for (let move = 0; move < MOVES; move++) place = this.walker.move(target, place, burnt);
    this.point = place.point;
    const parameters = problem.space.at(this.point);
    sampler.drawPath(parameters, stationaryLaw(parameters), dice, this.offsetsOf(parameters));

    const volatilities = this.path().volatility;
    this.drawMean(volatilities, burnt);
    if (parameters.nu !== undefined) this.drawTails(volatilities, burnt);
  }

  path(): { volatility: Float64Array } {
    const offsets = this.offsetsOf(this.problem.space.at(this.point));
    return { volatility: this.sampler.path.map((each, t) => Math.exp((each + (offsets?.[t] ?? 0)) / 2)) };
  }

  hiddenPath(): HiddenPath {
    const { problem, sampler, residuals, precisions, lagged } = this;
    const parameters = problem.space.at(this.point);
    const { mu, lagMean = 0 } = parameters;
    // A model of the level takes no signals, so the mean has no other covariate.
    const readReturns = () => {
      this.readLagged(parameters);
      for (let t = 0; t < lagged.length; t++)
        residuals[t] = problem.returns[t] - mu - (t > 0 ? lagMean * lagged[t - 1] : 0);
    };
    return {
      motion: parameters,
      logDensity: (falls) => {
        readReturns();
        const offsets = this.offsetsOf(parameters);
        let sum = logDensityOfPath(parameters, sampler, falls);
        for (let t = 0; t < residuals.length; t++) {
          const logVariance = sampler.path[t] - falls[t] + (offsets?.[t] ?? 0);
          sum -= 0.5 * (logVariance + precisions[t] * residuals[t] ** 2 * Math.exp(-logVariance));
        }
        return sum;
      },
      lower(falls) {
        readReturns();
        lowerPath(sampler, falls);
      },
    };
  }

  /** Sets `lagged`, and its place in `regressors`, from the returns. */
  private readLagged(parameters: Parameters): void {
    const { lagged, regressors } = this;
    const { returns, task } = this.problem;
    const usual = { ...parameters, theta: task.size.theta };
    for (let t = 0; t < returns.length; t++) {
      lagged[t] = laggedReturn(usual, returns[t]);
      if (t > 0) regressors[t][1] = lagged[t - 1];
    }
  }

  /** What the covariates add to each period's log variance. */
  private offsetsOf(parameters: Parameters): Float64Array | undefined {
    const { kappa, lagVariance, levelPower = 0 } = parameters;
    if (lagVariance === undefined) return undefined;
    const { lagged, logLevels } = this;
    const offsets = new Float64Array(lagged.length);
    for (let t = 0, carried = 0; t < lagged.length; t++) {
      offsets[t] = carried + levelPower * logLevels[t];
      carried = (1 - kappa) * carried + lagVariance * lagged[t];
    }
    return offsets;
  }

  /** A weighted regression on the mean's covariates. */
  private drawMean(volatilities: Float64Array, burnt: number): void {
    const { problem, precisions, residuals, regressors } = this;
    const { returns } = problem;
    const products = [0, 1, 2].map(() => [0, 0, 0, 0]);
    regressors.forEach((row, t) => {
      const weight = precisions[t] / volatilities[t] ** 2;
      for (let i = 0; i < 3; i++) {
        for (let j = 0; j < 4; j++) products[i][j] += weight * row[i] * (j < 3 ? row[j] : returns[t]);
      }
    });
    const slopesOf = ({ mu, lagMean = 0, levelMean = 0 }: Parameters) => [mu, lagMean, levelMean];
    const dot = (a: readonly number[], b: readonly number[]) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    const target = problem.posterior((parameters) => {
      const slopes = slopesOf(parameters);
      return products.reduce((sum, row, i) => sum + slopes[i] * (row[3] - dot(row, slopes) / 2), 0);
    });
    this.point = this.ofMean.sweep(target, this.point, burnt, 4);
    const slopes = slopesOf(problem.space.at(this.point));
    regressors.forEach((row, t) => (residuals[t] = returns[t] - dot(row, slopes)));
  }

  /** `nu` with the precisions integrated out, and then those. */
  private drawTails(volatilities: Float64Array, burnt: number): void {
    const { problem, precisions, dice } = this;
    const squares = this.residuals.map((each, t) => (each / volatilities[t]) ** 2);
    const target = problem.posterior(({ nu = Infinity }) => {
      let sum = 0;
      for (let t = 0; t < squares.length; t++) sum += Math.log1p(squares[t] / (nu - 2));
      return squares.length * noisePeak(1 / (nu - 2)) - ((nu + 1) / 2) * sum;
    });
    this.point = this.ofTails.sweep(target, this.point, burnt, 2);
    const { nu = Infinity } = problem.space.at(this.point);
    squares.forEach((square, t) => (precisions[t] = (2 * gamma((nu + 1) / 2, dice)) / (nu - 2 + square)));
  }
}

/** The same seven normals for svjj, by the sweep that `sgpf` makes and further moves of the volatility's jumps. */
export class JumpingMixture implements PathChain {
  private readonly gibbs: Gibbs;
  private readonly sampler: PathSampler;
  private readonly leapMoves: LeapMoves;

  constructor(
    private readonly problem: Problem<Parameters>,
    private readonly dice: Dice,
  ) {
    this.gibbs = new Gibbs(problem.space, problem.start(dice), dice, problem.logPrior);
    this.sampler = new PathSampler(roughPath(problem.returns, this.gibbs.parameters));
    this.leapMoves = new LeapMoves(problem, this.sampler, dice);
  }

  get point(): Point {
    return this.gibbs.point;
  }

  step(burnt: number): void {
    const { gibbs, sampler, leapMoves, problem } = this;
    gibbs.sweep(problem.returns, sampler);
    if (!gibbs.parameters.volatilityJumpRate) return;
    for (let round = 0; round < LEAP_ROUNDS; round++) gibbs.point = leapMoves.draw(gibbs.point, burnt);
    gibbs.parameters = problem.space.at(gibbs.point);
    sampler.drawPath(gibbs.parameters, stationaryLaw(gibbs.parameters), this.dice);
  }

  path(): Path {
    const [{ path }, { returns }] = [this.sampler, this.problem];
    return {
      volatility: path.map((each) => Math.exp(each / 2)),
      jumps: path.map((each, t) => jumpChance(this.gibbs.parameters, returns[t], Math.exp(each))),
    };
  }

  hiddenPath(): HiddenPath {
    const [{ sampler }, { parameters }, { returns }] = [this, this.gibbs, this.problem];
    const { mu, jumpRate, jumpMean, jumpSd } = parameters;
    const logOdds = Math.log(jumpRate / (1 - jumpRate));
    return {
      motion: parameters,
      logDensity(falls) {
        let sum = logDensityOfPath(parameters, sampler, falls);
        for (let t = 0; t < returns.length; t++) {
          const logVariance = sampler.path[t] - falls[t];
          const variance = Math.exp(logVariance);
          const wide = variance + jumpSd * jumpSd;
          const calm = -0.5 * (logVariance + (returns[t] - mu) ** 2 / variance);
          sum += logSum(calm, logOdds - 0.5 * (Math.log(wide) + (returns[t] - mu - jumpMean) ** 2 / wide));
        }
        return sum;
      },
      lower: (falls) => lowerPath(sampler, falls),
    };
  }
}

/** Of the lowered path given its jumps, up to a constant. */
function logDensityOfPath(parameters: Parameters, { path, leaps }: PathSampler, falls: Float64Array): number {
  const { kappa, theta, sigma, volatilityJumpMean = 0, volatilityJumpSd = 0 } = parameters;
  const start = stationaryLaw(parameters);
  let squares = ((path[0] - falls[0] - start.mean) / start.sd) ** 2;
  for (let t = 1; t < path.length; t++) {
    const before = path[t - 1] - falls[t - 1];
    const step = path[t] - falls[t] - before - kappa * (theta - before) - leaps[t] * volatilityJumpMean;
    squares += (step * step) / (sigma * sigma + leaps[t] * volatilityJumpSd * volatilityJumpSd);
  }
  return -squares / 2;
}

function lowerPath({ path }: PathSampler, falls: Float64Array): void {
  for (let t = 0; t < path.length; t++) path[t] -= falls[t];
}
