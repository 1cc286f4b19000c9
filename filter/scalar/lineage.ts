import { clamp } from '../../numerics/clamp';
import type { Coefficients } from '../coefficients';
import { momentsFrom, type SmoothedMoments } from '../engine';
import { LARGEST_SHOCK, LOG_VARIANCE_RANGE } from '../limits';
import type { SavedLineage } from '../saved-cloud';

/**
 * The last `lag` generations of a cloud, for fixed-lag smoothing (Olsson and Strojby 2011).
 *
 * Following every particle back would cost `lag` look-ups each step. Instead, every `lag` steps the present becomes
 * the anchor: the stored generations are rearranged so that column i is the path that leads to the anchor's particle
 * i. Until the next anchor, a particle only has to remember which of those it descends from.
 */
export class Lineage {
  /** Generation k is in row k mod (lag + 1). */
  private readonly generations: Float64Array[];
  /** For each generation since the anchor, its particles' places in the generation before. */
  private readonly parents: Uint16Array[];
  /** Holds the rows. */
  readonly saved: SavedLineage;

  constructor(
    private readonly lag: number,
    particles: number,
    private readonly scratch: { readonly values: Float64Array; readonly places: Int32Array },
  ) {
    const generations = new Float64Array((lag + 1) * particles);
    const parents = new Uint16Array(lag * particles);
    const bounds = (row: number) => [row * particles, (row + 1) * particles];
    this.generations = Array.from({ length: lag + 1 }, (_, row) => generations.subarray(...bounds(row)));
    this.parents = Array.from({ length: lag }, (_, row) => parents.subarray(...bounds(row)));
    this.saved = { origins: new Int32Array(particles), generations, parents };
  }

  /** Stores the cloud that step number `step` will weigh. */
  extend(step: number, logVariances: Float64Array, parents: Int32Array): void {
    this.generation(step).set(logVariances);
    this.parents[step % this.lag].set(parents);
    if (step % this.lag === 0) {
      this.anchor(step);
      return;
    }
    const { origins } = this.saved;
    const { places } = this.scratch;
    for (let i = 0; i < origins.length; i++) places[i] = origins[parents[i]];
    origins.set(places);
  }

  /** The moments of the period `lag` steps before `step`, under the present weights. */
  smooth(step: number, weights: Float64Array, period: Coefficients): SmoothedMoments {
    const pathWeights = this.scratch.values.fill(0);
    const { origins } = this.saved;
    for (let i = 0; i < weights.length; i++) pathWeights[origins[i]] += weights[i];
    return momentsOf(pathWeights, this.generation(step - this.lag), this.generation(step - this.lag + 1), period);
  }

  private anchor(step: number): void {
    const { origins } = this.saved;
    const { values, places } = this.scratch;
    for (let i = 0; i < origins.length; i++) origins[i] = places[i] = i;
    for (let child = step; child > step - this.lag; child--) {
      const parents = this.parents[child % this.lag];
      const older = this.generation(child - 1);
      for (let i = 0; i < places.length; i++) {
        places[i] = parents[places[i]];
        values[i] = older[places[i]];
      }
      older.set(values);
    }
  }

  private generation(step: number): Float64Array {
    return this.generations[step % (this.lag + 1)];
  }
}

const NO_MOMENTS = new Float64Array(16);

/** Given a path's two log variances and the return, the jump and the shock are integrated out exactly. */
function momentsOf(weights: Float64Array, before: Float64Array, after: Float64Array, period: Coefficients) {
  const { theta, deviation, jumpRate, jumpMean, jumpVariance, persistence, leverage, residualVariance } = period;
  const excess = deviation - jumpMean;
  const sum = momentsFrom(NO_MOMENTS);
  for (let i = 0; i < weights.length; i++) {
    const weight = weights[i];
    if (weight === 0) continue;
    const level = clamp(before[i] - theta, -LOG_VARIANCE_RANGE, LOG_VARIANCE_RANGE);
    const innovation = after[i] - theta - persistence * level;
    const volatility = Math.exp(level / 2);
    const inverse = 1 / volatility;
    const standardised = deviation * inverse;
    const calmShock = clamp(standardised, -LARGEST_SHOCK, LARGEST_SHOCK);

    let shock = calmShock;
    let shockSquared = calmShock * calmShock;
    if (jumpRate > 0) {
      // The shock given a jump and the return, then given the innovation too.
      const totalPrecision = 1 / (volatility * volatility + jumpVariance);
      const priorMean = clamp(volatility * excess * totalPrecision, -LARGEST_SHOCK, LARGEST_SHOCK);
      const priorVariance = jumpVariance * totalPrecision;
      const innovationPrecision = 1 / (residualVariance + leverage * leverage * priorVariance);
      const surprise = innovation - leverage * priorMean;
      const mean = priorMean + leverage * priorVariance * innovationPrecision * surprise;
      const variance = priorVariance * residualVariance * innovationPrecision;

      const calmDistance = standardised ** 2 + (innovation - leverage * calmShock) ** 2 / residualVariance;
      const jumpDistance = excess * excess * totalPrecision + surprise * surprise * innovationPrecision;
      const jumpFactor = jumpRate * volatility * Math.sqrt(totalPrecision * innovationPrecision * residualVariance);
      const calmOdds = (1 - jumpRate) * Math.exp(Math.min(0.5 * (jumpDistance - calmDistance), 700));
      const jump = jumpFactor / (jumpFactor + calmOdds);

      const size = deviation - volatility * mean;
      sum.jump += weight * jump;
      sum.jumpSize += weight * jump * size;
      sum.jumpSizeSquared += weight * jump * (size * size + volatility * volatility * variance);
      shock += jump * (mean - shock);
      shockSquared += jump * (mean * mean + variance - shockSquared);
    }
    sum.volatility += weight * volatility;
    sum.level += weight * level;
    sum.levelSquared += weight * level * level;
    sum.innovation += weight * innovation;
    sum.innovationSquared += weight * innovation * innovation;
    sum.innovationByLevel += weight * innovation * level;
    sum.shock += weight * shock;
    sum.shockSquared += weight * shockSquared;
    sum.shockByLevel += weight * shock * level;
    sum.shockByInnovation += weight * shock * innovation;
    sum.precision += weight * inverse * inverse;
    sum.shockOverVolatility += weight * shock * inverse;
    sum.innovationOverVolatility += weight * innovation * inverse;
  }
  return sum;
}
