import { normalQuantile } from './normal';
import { QuickRandom } from './quick-random';
import { RandomStream } from './random';

/** Consecutive Fibonacci numbers: their ratio spreads every run of consecutive points evenly. */
const LATTICE_PERIOD = 75_025;
const LATTICE_STRIDE = 46_368;

/** frac(sqrt(2)) in units of 2^-32: the stride of a second evenly spread sequence, unrelated to the first. */
export const UNIFORM_STRIDE = 0x6a09e667;

/** The `index`-th of the uniforms that begin at `start`, which is in units of 2^-32. */
export function evenUniform(start: number, index: number): number {
  return ((start + Math.imul(index, UNIFORM_STRIDE)) >>> 8) / 2 ** 24;
}

/**
 * Normal quantiles of a Fibonacci lattice, each followed by its negative. Reading `count` of them from a `latticeStart`
 * gives draws that are each standard normal, and together far more even than independent ones.
 */
export function normalLattice(count: number): Float32Array {
  const draws = new Float32Array(2 * LATTICE_PERIOD + count);
  for (let i = 0, rank = 0; i < draws.length; i += 2, rank = (rank + LATTICE_STRIDE) % LATTICE_PERIOD) {
    draws[i] = i < 2 * LATTICE_PERIOD ? normalQuantile((rank + 0.5) / LATTICE_PERIOD) : draws[i - 2 * LATTICE_PERIOD];
    draws[i + 1] = -draws[i];
  }
  return draws;
}

/** Turns a uniform draw into the place of a pair. */
export function latticeStart(uniform: number): number {
  return 2 * Math.floor(uniform * LATTICE_PERIOD);
}

/** How far past a `latticeStart` the table of `noise` reaches. */
const NOISE_REACH = 2 ** 16 + 2 ** 13;
let shuffled: Float32Array | undefined;

/** Normal quantiles in a fixed random order. Read from a `latticeStart`, they serve as independent draws. */
export function noise(): Float32Array {
  if (shuffled) return shuffled;
  const length = 2 * LATTICE_PERIOD + NOISE_REACH;
  const draws = new Float32Array(length).map((_, i) => normalQuantile((i + 0.5) / length));
  const dice = new QuickRandom(new RandomStream(0, 'noise'), 0);
  for (let i = length - 1; i > 0; i--) {
    const other = Math.floor((i + 1) * dice.uniform());
    [draws[i], draws[other]] = [draws[other], draws[i]];
  }
  return (shuffled = draws);
}
