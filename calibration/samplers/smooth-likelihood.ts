import { observedPeriod, substepsOf } from '../../filter/coefficients';
import { drawsFrom } from '../../filter/engine';
import { type Parameters, stationaryLaw } from '../../filter/family';
import { Branches } from '../../filter/scalar/substeps';
import type { Dice } from '../../numerics/dice';
import { normalLattice } from '../../numerics/lattice';
import { LOG_ROOT_TWO_PI, normalQuantile } from '../../numerics/normal';
import { QuickRandom } from '../../numerics/quick-random';
import { RandomStream } from '../../numerics/random';
import type { Problem } from '../problem';
import { Approximation } from './approximation';

const PARTICLES = 64;

/**
 * Ko's (2024) filter, whose likelihood is smooth in every parameter of svcj once its random numbers are fixed. Each
 * particle takes both branches, with a jump and without, and the next cloud is the normal law with their moments.
 */
export class SmoothFilter {
  private readonly nodes: Float64Array;
  private readonly branches: Branches;

  constructor(particles: number) {
    const quantiles = new Float64Array(particles).map((_, i) => normalQuantile((i + 0.5) / particles));
    const sd = Math.sqrt(quantiles.reduce((sum, each) => sum + each * each, 0) / particles);
    this.nodes = quantiles.map((each) => each / sd);
    this.branches = new Branches(normalLattice(particles), particles);
  }

  logLikelihood(parameters: Parameters, returns: Float64Array, dice: Dice): number {
    const { nodes, branches } = this;
    const { theta, jumpRate } = parameters;
    const [substeps, cloud] = [substepsOf(parameters), nodes.slice()];
    let [mean, sd] = [0, stationaryLaw(parameters).sd];
    let sum = -returns.length * (theta / 2 + LOG_ROOT_TWO_PI + Math.log(nodes.length));
    for (const value of returns) {
      for (let i = 0; i < nodes.length; i++) cloud[i] = mean + sd * nodes[i];
      const offset = branches.simulate(cloud, observedPeriod(parameters, theta, value), substeps, drawsFrom(dice));
      let [total, first, second] = [0, 0, 0];
      for (const { exponents, ends } of jumpRate > 0 ? [branches.calm, branches.jump] : [branches.calm]) {
        const chance = ends === branches.calm.ends ? 1 - jumpRate : jumpRate;
        for (let i = 0; i < nodes.length; i++) {
          const weight = chance * Math.exp(exponents[i] - offset);
          total += weight;
          first += weight * ends[i];
          second += weight * ends[i] * ends[i];
        }
      }
      sum += offset + Math.log(total);
      mean = first / total;
      sd = Math.sqrt(Math.max(second / total - mean * mean, 0));
    }
    return sum;
  }
}

export function smoothFit(problem: Problem<Parameters>, dice: Dice): Approximation<Parameters> {
  const filter = new SmoothFilter(problem.task.particles ?? PARTICLES);
  const stream = new RandomStream(Math.floor(dice.uniform() * 2 ** 32), 'smooth');
  const logLikelihood = (each: Parameters) =>
    filter.logLikelihood(each, problem.rescaling.returnsAt(each), new QuickRandom(stream, 0));
  return new Approximation(problem, logLikelihood, dice);
}
