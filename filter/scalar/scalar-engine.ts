import { clamp } from '../../numerics/clamp';
import { evenUniform, normalLattice } from '../../numerics/lattice';
import { type Coefficients, driftOf, type Leaps, noiseExponent, type Substeps } from '../coefficients';
import type { Bins, Draws, Engine, EngineShape, Filtered, StepRequest, StepResult } from '../engine';
import { bucketsPerBin, leapFactors, leapingPairs, massOfPlace } from '../engine';
import { FORECAST_BINS, LARGEST_SHOCK, LEAP_EVERY, LOG_VARIANCE_RANGE } from '../limits';
import { isMarked, withMark } from '../marks';
import { copyCloud, type SavedCloud } from '../saved-cloud';
import { Lineage } from './lineage';
import { Branches } from './substeps';

interface Cloud {
  /** Draws of the coming period's h, in nearly ascending order. */
  readonly logVariances: Float64Array;
  /** Their probabilities before the return is seen. */
  readonly masses: Float64Array;
  highest: number;
  readonly lineages: readonly Lineage[];
}

/**
 * The fully adapted auxiliary particle filter in plain TypeScript: the reference for the other back ends.
 * Ancestors are selected on the exact density of the return and moved given it, so no second weighting is needed.
 */
export class ScalarEngine implements Engine {
  private readonly clouds: Cloud[] = [];
  private readonly normals: Float32Array;

  // Working space, shared by all clouds.
  private readonly weights: Float64Array;
  private readonly volatilities: Float64Array;
  private readonly jumpShares: Float64Array;
  private readonly ancestors: Int32Array;
  private readonly moved: Float64Array;
  private readonly buckets: Int32Array;
  private readonly bucketEnds: Int32Array;
  private readonly parents: Int32Array;
  private readonly branches: Branches;

  constructor(private readonly shape: EngineShape) {
    const { particles } = shape;
    this.normals = normalLattice(particles);
    this.weights = new Float64Array(particles);
    this.volatilities = new Float64Array(particles);
    this.jumpShares = new Float64Array(particles);
    this.ancestors = new Int32Array(particles + 1);
    this.moved = new Float64Array(particles);
    this.buckets = new Int32Array(particles);
    this.bucketEnds = new Int32Array(FORECAST_BINS * bucketsPerBin(particles));
    this.parents = new Int32Array(particles);
    this.branches = new Branches(this.normals, particles);
  }

  addCloud(): number {
    const { particles, lags } = this.shape;
    const scratch = { values: this.moved, places: this.buckets };
    const lineages = lags.map((lag) => new Lineage(lag, particles, scratch));
    const masses = new Float64Array(particles).fill(1 / particles);
    return this.clouds.push({ logVariances: new Float64Array(particles), masses, highest: 0, lineages }) - 1;
  }

  save(index: number): Promise<SavedCloud> {
    return Promise.resolve(arraysOf(this.clouds[index]));
  }

  restore(index: number, saved: SavedCloud): void {
    copyCloud(saved, arraysOf(this.clouds[index]));
    this.clouds[index].highest = saved.highest;
  }

  step(requests: readonly StepRequest[]): Promise<StepResult[]> {
    return Promise.resolve(requests.map((request) => this.advance(this.clouds[request.cloud], request)));
  }

  private advance(cloud: Cloud, { step, period, draws, lagged }: StepRequest): StepResult {
    const { extension } = period;
    if (extension?.kind === 'substeps') this.weighPaths(cloud, period, extension, draws);
    else this.weigh(cloud, period);
    const filtered = this.normalise(cloud, period);
    const smoothed = lagged.map((earlier, k) => earlier && cloud.lineages[k].smooth(step, this.weights, earlier));
    this.resample(draws);
    if (extension?.kind === 'substeps') this.chooseBranch(draws);
    else this.move(cloud, period, draws);
    if (extension?.kind === 'leaps') this.leap(period, extension, draws);
    this.order(cloud, period);
    for (const lineage of cloud.lineages) lineage.extend(step + 1, cloud.logVariances, this.parents);
    return { filtered, smoothed, bins: this.bin(cloud) };
  }

  /** Weights by the density of the return given h, with the jump integrated out. */
  private weigh({ logVariances, masses, highest }: Cloud, period: Coefficients): void {
    const { theta, deviation, jumpRate, jumpMean, jumpVariance } = period;
    const { weights, volatilities, jumpShares } = this;
    const calmSquare = deviation ** 2;
    const jumpExponent = -0.5 * (deviation - jumpMean) ** 2;

    // Both exponents rise with h. Taking out their largest value keeps the weights from all underflowing.
    const top = Math.exp(levelOf(highest, theta) / 2);
    const offset = Math.max(
      jumpRate < 1 ? noiseExponent(calmSquare * (1 / top) * (1 / top), period) : -Infinity,
      jumpRate > 0 ? jumpExponent * (1 / (top * top + jumpVariance)) : -Infinity,
    );

    for (let i = 0; i < weights.length; i++) {
      const volatility = Math.exp(levelOf(logVariances[i], theta) / 2);
      const inverse = 1 / volatility;
      const exponent = noiseExponent(calmSquare * inverse * inverse, period);
      const calm = masses[i] * (1 - jumpRate) * inverse * Math.exp(bounded(exponent - offset));
      let jump = 0;
      if (jumpRate > 0) {
        const precision = 1 / (volatility * volatility + jumpVariance);
        jump = masses[i] * jumpRate * Math.sqrt(precision) * Math.exp(bounded(jumpExponent * precision - offset));
      }
      weights[i] = calm + jump;
      volatilities[i] = volatility;
      jumpShares[i] = jump / (calm + jump);
    }
  }

  /** Weights by the density of the return given two paths through the period: one with a jump and one without. */
  private weighPaths({ logVariances, masses }: Cloud, period: Coefficients, substeps: Substeps, draws: Draws): void {
    const { weights, volatilities, jumpShares, branches } = this;
    const { theta, jumpRate } = period;
    const offset = branches.simulate(logVariances, period, substeps, draws);
    for (let i = 0; i < weights.length; i++) {
      const calm = masses[i] * (1 - jumpRate) * Math.exp(bounded(branches.calm.exponents[i] - offset));
      const jump = masses[i] * jumpRate * Math.exp(bounded(branches.jump.exponents[i] - offset));
      weights[i] = calm + jump;
      volatilities[i] = Math.exp(levelOf(logVariances[i], theta) / 2);
      jumpShares[i] = jump / (calm + jump);
    }
  }

  private normalise({ logVariances }: Cloud, { extension }: Coefficients): Filtered {
    const { weights, volatilities, jumpShares } = this;
    let total = 0;
    let squares = 0;
    let volatilitySum = 0;
    let jumpSum = 0;
    for (let i = 0; i < weights.length; i++) {
      total += weights[i];
      squares += weights[i] * weights[i];
      volatilitySum += weights[i] * volatilities[i];
      jumpSum += weights[i] * jumpShares[i];
    }
    const normaliser = 1 / total;
    for (let i = 0; i < weights.length; i++) weights[i] *= normaliser;
    const filtered = {
      volatility: volatilitySum / total,
      jumpProbability: jumpSum / total,
      effectiveSampleSize: (total * total) / squares,
    };
    if (extension?.kind !== 'leaps') return filtered;
    const leapProbability = weights.reduce((sum, weight, i) => (isMarked(logVariances[i]) ? sum + weight : sum), 0);
    return { ...filtered, leapProbability };
  }

  /**
   * Systematic resampling onto places of unequal mass. Each particle marks where its offspring begin; a running maximum
   * fills the rest.
   */
  private resample({ resampling }: Draws): void {
    const { weights, ancestors } = this;
    const count = weights.length;
    ancestors.fill(0);
    let below = 0;
    for (let i = 1; i < count; i++) {
      below += weights[i - 1];
      const position = count * (below < 0.5 ? Math.sqrt(below / 2) : 1 - Math.sqrt(Math.max(1 - below, 0) / 2));
      const offset = ((position + 4) & 8) === 0 ? resampling : 1 - resampling;
      ancestors[Math.min((position + offset) | 0, count)] = i;
    }
    for (let i = 1; i < count; i++) ancestors[i] = Math.max(ancestors[i], ancestors[i - 1]);
  }

  /** Draws whether there was a jump, then the next h given that and the return. */
  private move({ logVariances }: Cloud, period: Coefficients, { normalStart, uniformStart }: Draws): void {
    const { theta, deviation, jumpMean, jumpVariance, persistence, leverage, residualVariance } = period;
    const { ancestors, volatilities, jumpShares, moved, normals } = this;
    const calmSd = Math.sqrt(residualVariance);
    const centre = theta + driftOf(period);
    for (let i = 0; i < moved.length; i++) {
      const ancestor = ancestors[i];
      const volatility = volatilities[ancestor];
      let shock = deviation / volatility;
      let sd = calmSd;
      if (evenUniform(uniformStart, i) < jumpShares[ancestor]) {
        const precision = 1 / (volatility * volatility + jumpVariance);
        shock = volatility * (deviation - jumpMean) * precision;
        sd = Math.sqrt(residualVariance + leverage * leverage * jumpVariance * precision);
      }
      const level =
        persistence * levelOf(logVariances[ancestor], theta) +
        leverage * clamp(shock, -LARGEST_SHOCK, LARGEST_SHOCK) +
        sd * normals[normalStart + i];
      moved[i] = centre + clamp(level, -LOG_VARIANCE_RANGE, LOG_VARIANCE_RANGE);
    }
  }

  /** Takes the end of one of the ancestor's two paths. */
  private chooseBranch({ uniformStart }: Draws): void {
    const { ancestors, jumpShares, moved, branches } = this;
    for (let i = 0; i < moved.length; i++) {
      const jumped = evenUniform(uniformStart, i) < jumpShares[ancestors[i]];
      moved[i] = withMark((jumped ? branches.jump : branches.calm).ends[ancestors[i]], jumped);
    }
  }

  /** Adds a jump of h in some of the places. Its size and the rest of the innovation are one normal draw. */
  private leap({ residualVariance }: Coefficients, { rate, mean, variance }: Leaps, draws: Draws): void {
    const { moved, normals } = this;
    const widening = Math.sqrt(residualVariance + variance) - Math.sqrt(residualVariance);
    const leaping = leapingPairs(rate, draws);
    for (let i = 0; i < moved.length; i++) {
      const leaps = (i >> 1) % LEAP_EVERY === leaping;
      moved[i] = withMark(leaps ? moved[i] + mean + widening * normals[draws.normalStart + i] : moved[i], leaps);
    }
  }

  /** A counting sort. Evenly spread draws only pay off when neighbouring particles are alike. */
  private order(cloud: Cloud, { extension }: Coefficients): void {
    const { moved, buckets, bucketEnds, ancestors, parents } = this;
    const factors = extension?.kind === 'leaps' ? leapFactors(extension.rate) : undefined;
    let lowest = Infinity;
    let highest = -Infinity;
    for (let i = 0; i < moved.length; i++) {
      if (moved[i] < lowest) lowest = moved[i];
      if (moved[i] > highest) highest = moved[i];
    }
    const scale = (bucketEnds.length - 0.5) / Math.max(highest - lowest, 1e-6);
    bucketEnds.fill(0);
    for (let i = 0; i < moved.length; i++) {
      buckets[i] = (moved[i] - lowest) * scale;
      bucketEnds[buckets[i]]++;
    }
    for (let bucket = 0, start = 0; bucket < bucketEnds.length; bucket++) {
      const size = bucketEnds[bucket];
      bucketEnds[bucket] = start;
      start += size;
    }
    for (let i = 0; i < moved.length; i++) {
      const place = bucketEnds[buckets[i]]++;
      cloud.logVariances[place] = moved[i];
      cloud.masses[place] = massOfPlace(i, moved.length);
      if (factors) cloud.masses[place] *= isMarked(moved[i]) ? factors.leap : factors.calm;
      parents[place] = ancestors[i];
    }
    cloud.highest = highest;
  }

  private bin({ logVariances, masses }: Cloud): Bins {
    const bins: number[] = [];
    const stride = this.bucketEnds.length / FORECAST_BINS;
    for (let bin = 1, start = 0; bin <= FORECAST_BINS; bin++) {
      const end = this.bucketEnds[bin * stride - 1];
      if (end === start) continue;
      let weight = 0;
      let sum = 0;
      let squares = 0;
      for (let i = start; i < end; i++) {
        const offset = logVariances[i] - logVariances[start];
        weight += masses[i];
        sum += masses[i] * offset;
        squares += masses[i] * offset * offset;
      }
      const shift = sum / weight;
      bins.push(weight, logVariances[start] + shift, squares / weight - shift * shift);
      start = end;
    }
    return bins;
  }
}

function arraysOf(cloud: Cloud): SavedCloud {
  return { ...cloud, lineages: cloud.lineages.map(({ saved }) => saved) };
}

function levelOf(logVariance: number, theta: number): number {
  return clamp(logVariance - theta, -LOG_VARIANCE_RANGE, LOG_VARIANCE_RANGE);
}

/** Keeps a weight above zero, and below one where rounding has left the difference of huge exponents positive. */
function bounded(exponent: number): number {
  return exponent < -300 ? -300 : exponent > 0 ? 0 : exponent;
}
