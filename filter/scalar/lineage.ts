import type { Coefficients } from '../coefficients';
import { momentsOfPaths } from '../extended-moments';
import type { SmoothedMoments } from '../moments';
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
    const [before, after] = [this.generation(step - this.lag), this.generation(step - this.lag + 1)];
    return momentsOfPaths({ weights: pathWeights, before, after }, period);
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
