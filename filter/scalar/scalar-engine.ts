import { clamp } from '../../numerics/clamp';
import { normalLattice, UNIFORM_STRIDE } from '../../numerics/lattice';
import type { Coefficients } from '../coefficients';
import type { Bins, Draws, Engine, EngineShape, Filtered, StepRequest, StepResult } from '../engine';
import { bucketsPerBin, massOfPlace } from '../engine';
import { FORECAST_BINS, LARGEST_SHOCK, LOG_VARIANCE_RANGE } from '../limits';
import { copyCloud, type SavedCloud } from '../saved-cloud';
import { Lineage } from './lineage';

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
    const filtered = this.weigh(cloud, period);
    const smoothed = lagged.map((earlier, k) => earlier && cloud.lineages[k].smooth(step, this.weights, earlier));
    this.resample(draws);
    this.move(cloud, period, draws);
    this.order(cloud);
    for (const lineage of cloud.lineages) lineage.extend(step + 1, cloud.logVariances, this.parents);
    return { filtered, smoothed, bins: this.bin(cloud) };
  }

  /** Weights by the density of the return given h, with the jump integrated out. */
  private weigh({ logVariances, masses, highest }: Cloud, period: Coefficients): Filtered {
    const { theta, deviation, jumpRate, jumpMean, jumpVariance } = period;
    const { weights, volatilities, jumpShares } = this;
    const calmExponent = -0.5 * deviation ** 2;
    const jumpExponent = -0.5 * (deviation - jumpMean) ** 2;

    // Both exponents rise with h. Taking out their largest value keeps the weights from all underflowing.
    const top = Math.exp(levelOf(highest, theta) / 2);
    const offset = Math.max(
      jumpRate < 1 ? calmExponent * (1 / top) * (1 / top) : -Infinity,
      jumpRate > 0 ? jumpExponent * (1 / (top * top + jumpVariance)) : -Infinity,
    );

    let total = 0;
    let squares = 0;
    let volatilitySum = 0;
    let jumpSum = 0;
    for (let i = 0; i < weights.length; i++) {
      const volatility = Math.exp(levelOf(logVariances[i], theta) / 2);
      const inverse = 1 / volatility;
      const calm = masses[i] * (1 - jumpRate) * inverse * Math.exp(bounded(calmExponent * inverse * inverse - offset));
      let jump = 0;
      if (jumpRate > 0) {
        const precision = 1 / (volatility * volatility + jumpVariance);
        jump = masses[i] * jumpRate * Math.sqrt(precision) * Math.exp(bounded(jumpExponent * precision - offset));
      }
      const weight = calm + jump;
      weights[i] = weight;
      volatilities[i] = volatility;
      jumpShares[i] = jump / weight;
      total += weight;
      squares += weight * weight;
      volatilitySum += weight * volatility;
      jumpSum += jump;
    }
    const normaliser = 1 / total;
    for (let i = 0; i < weights.length; i++) weights[i] *= normaliser;
    return {
      volatility: volatilitySum / total,
      jumpProbability: jumpSum / total,
      effectiveSampleSize: (total * total) / squares,
    };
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
    for (let i = 0; i < moved.length; i++) {
      const ancestor = ancestors[i];
      const volatility = volatilities[ancestor];
      const uniform = ((uniformStart + Math.imul(i, UNIFORM_STRIDE)) >>> 8) / 2 ** 24;
      let shock = deviation / volatility;
      let sd = calmSd;
      if (uniform < jumpShares[ancestor]) {
        const precision = 1 / (volatility * volatility + jumpVariance);
        shock = volatility * (deviation - jumpMean) * precision;
        sd = Math.sqrt(residualVariance + leverage * leverage * jumpVariance * precision);
      }
      const level =
        persistence * levelOf(logVariances[ancestor], theta) +
        leverage * clamp(shock, -LARGEST_SHOCK, LARGEST_SHOCK) +
        sd * normals[normalStart + i];
      moved[i] = theta + clamp(level, -LOG_VARIANCE_RANGE, LOG_VARIANCE_RANGE);
    }
  }

  /** A counting sort. Evenly spread draws only pay off when neighbouring particles are alike. */
  private order(cloud: Cloud): void {
    const { moved, buckets, bucketEnds, ancestors, parents } = this;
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
