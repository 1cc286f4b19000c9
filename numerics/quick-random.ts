import { normalQuantile } from './normal';
import type { RandomStream } from './random';

const TABLE_BITS = 16;
let normals: Float32Array | undefined;

/**
 * Draws in bulk, some fifty times as fast as a `RandomStream`'s: Marsaglia's (2003) xor128, started from one step
 * of a stream. Its normals are 65,536 evenly spaced quantiles.
 */
export class QuickRandom {
  private readonly state = new Int32Array(4);
  private readonly normals = (normals ??= new Float32Array(2 ** TABLE_BITS).map((_, i) =>
    normalQuantile((i + 0.5) / 2 ** TABLE_BITS),
  ));

  constructor(stream: RandomStream, step: number) {
    for (let i = 0; i < 4; i++) this.state[i] = stream.uniform(step, i) * 2 ** 32;
  }

  /** Strictly between 0 and 1. */
  uniform(): number {
    return ((this.bits() >>> 0) + 0.5) / 2 ** 32;
  }

  normal(): number {
    return this.normals[this.bits() >>> (32 - TABLE_BITS)];
  }

  private bits(): number {
    const { state } = this;
    const mixed = state[0] ^ (state[0] << 11);
    const last = state[3];
    state[0] = state[1];
    state[1] = state[2];
    state[2] = last;
    return (state[3] = last ^ (last >>> 19) ^ mixed ^ (mixed >>> 8));
  }
}
