import { type Draws, massOfPlace } from '../engine';

/** Resamples in the order of the states, onto the places of the tuned step. The weights sum to one. */
export function resampleInOrder(states: Float64Array, weights: Float64Array, draws: Draws, parents: Uint16Array): void {
  const [count, { resampling }] = [states.length, draws];
  // Sorting keys that carry their places is several times as fast as sorting places with a comparison.
  const keys = states.map((state, i) => Math.round(state * 2 ** 20) * 2 ** 16 + i).sort();
  const placeOf = (rank: number) => keys[rank] - 2 ** 16 * Math.floor(keys[rank] / 2 ** 16);
  for (let i = 0, rank = 0, reached = weights[placeOf(0)], below = 0; i < count; i++) {
    const mass = massOfPlace(i, count);
    const point = below + mass * (((i + 4) & 8) === 0 ? resampling : 1 - resampling);
    while (reached < point && rank < count - 1) reached += weights[placeOf(++rank)];
    parents[i] = placeOf(rank);
    below += mass;
  }
}
