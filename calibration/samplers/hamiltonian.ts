import type { Point } from '../../filter/bayes/draws';
import { roughPath } from '../../filter/bayes/path-sampler';
import type { Parameters } from '../../filter/family';
import { type Dice, exponential } from '../../numerics/dice';
import { type Path, Tuned } from '../chain';
import { Stepper } from '../moves/stepper';
import type { Problem } from '../problem';
import type { HiddenPath, PathChain } from '../signals/effect-chain';
import { NoisePath } from './noise-path';

/** How far a trajectory turns the noises, in radians. */
const TURN = 1.2;
const MOST_STEPS = 40;

/**
 * Hamiltonian Monte Carlo on the noise that drives the path (Beskos, Kalogeropoulos and Pazos 2013). Its integrator
 * turns the standard normal prior exactly, so a finer grid needs no shorter steps. The parameters move with the noise
 * held, and those of the drift again with the path held: neither depends on the grid.
 */
export class Hamiltonian implements PathChain {
  point: Point;
  readonly stride = new Tuned(0.05, 0.7, TURN);
  private noises: Float64Array;
  private trial: Float64Array;
  private readonly velocities: Float64Array;
  private readonly forces: Float64Array;
  private readonly model: NoisePath;
  private readonly withNoise: Stepper;
  private readonly withPath: Stepper;

  constructor(
    private readonly problem: Problem<Parameters>,
    private readonly dice: Dice,
  ) {
    this.point = problem.start(dice);
    const { substeps = 1 } = this.parameters;
    this.model = new NoisePath(problem.returns, substeps);
    const blank = () => this.model.logVariances.slice();
    [this.noises, this.trial, this.velocities, this.forces] = [blank(), blank(), blank(), blank()];
    const rough = roughPath(problem.returns, { theta: problem.task.size.theta, sigma: 0.05 });
    const start = blank().map((_, k) => rough[Math.min(Math.floor(k / substeps), rough.length - 1)]);
    this.model.noisesOf(this.parameters, start, this.noises);
    this.withNoise = new Stepper([...this.point.keys()], dice);
    this.withPath = new Stepper(problem.indexesOf(['kappa', 'theta']), dice);
    for (let round = 0; round < 20; round++) this.drawNoise(0);
  }

  private get parameters(): Parameters {
    return this.problem.space.at(this.point);
  }

  step(burnt: number): void {
    const { problem, model } = this;
    this.drawNoise(burnt);
    const { noises, trial } = this;
    const givenNoise = problem.posterior((parameters) => model.logLikelihood(parameters, noises));
    this.point = this.withNoise.sweep(givenNoise, this.point, burnt);

    model.logLikelihood(this.parameters, noises);
    const path = model.logVariances.slice();
    // Without leverage, the returns depend on the path alone.
    const givenPath = problem.posterior(
      (each) => model.noisesOf(each, path, trial) + (each.rho === 0 ? 0 : model.logLikelihood(each, trial)),
    );
    this.point = this.withPath.sweep(givenPath, this.point, burnt, 2);
    model.noisesOf(this.parameters, path, noises);
  }

  path(): Path {
    const { model } = this;
    model.logLikelihood(this.parameters, this.noises);
    return { volatility: this.problem.returns.map((_, t) => Math.exp(model.logVariances[t * model.substeps] / 2)) };
  }

  hiddenPath(): HiddenPath {
    const { model, parameters, noises, trial } = this;
    model.logLikelihood(parameters, noises);
    const path = model.logVariances.slice();
    const lowered = (falls: Float64Array) =>
      path.map((each, k) => {
        const place = k / model.substeps;
        const before = falls[Math.floor(place)];
        return each - before - (place % 1) * (falls[Math.ceil(place)] - before);
      });
    return {
      motion: parameters,
      logDensity: (falls) => model.noisesOf(parameters, lowered(falls), trial) + model.logLikelihood(parameters, trial),
      lower: (falls) => void model.noisesOf(parameters, lowered(falls), noises),
    };
  }

  private drawNoise(burnt: number): void {
    const { parameters, model, trial, velocities, forces, dice } = this;
    const stride = this.stride.size * (0.7 + 0.6 * dice.uniform());
    const [cosine, sine] = [1 - stride ** 2 / 4, stride].map((each) => each / (1 + stride ** 2 / 4));
    const energy = (logLikelihood: number) => {
      let squares = 0;
      for (let k = 0; k < trial.length; k++) squares += trial[k] * trial[k] + velocities[k] * velocities[k];
      return squares / 2 - logLikelihood;
    };
    trial.set(this.noises);
    for (let k = 0; k < trial.length; k++) velocities[k] = dice.normal();
    let logLikelihood = model.logLikelihood(parameters, trial);
    const before = energy(logLikelihood);
    model.gradient(parameters, trial, forces);
    for (let left = Math.min(Math.ceil(TURN / stride), MOST_STEPS); left > 0; left--) {
      for (let k = 0; k < trial.length; k++) {
        const velocity = velocities[k] + (stride / 2) * forces[k];
        velocities[k] = cosine * velocity - sine * trial[k];
        trial[k] = cosine * trial[k] + sine * velocity;
      }
      logLikelihood = model.logLikelihood(parameters, trial);
      model.gradient(parameters, trial, forces);
      for (let k = 0; k < trial.length; k++) velocities[k] += (stride / 2) * forces[k];
    }
    const accepted = -exponential(dice) < before - energy(logLikelihood);
    this.stride.note(accepted, burnt);
    if (accepted) [this.noises, this.trial] = [trial, this.noises];
  }
}
