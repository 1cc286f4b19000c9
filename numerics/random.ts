import { normalQuantile } from './normal';

const ROTATIONS = [13, 15, 26, 6, 17, 29, 16, 24];
const TWO_TO_32 = 2 ** 32;

export type Words = readonly [number, number];

/** Threefry-2x32 with 20 rounds (Salmon, Moraes, Dror and Shaw, 2011): 64 random bits for a key and a counter. */
export function threefry(key: Words, counter: Words): Words {
  const schedule = [key[0] | 0, key[1] | 0, 0x1bd11bda ^ key[0] ^ key[1]];
  let left = (counter[0] + schedule[0]) | 0;
  let right = (counter[1] + schedule[1]) | 0;
  for (let round = 0; round < 20; round++) {
    const rotation = ROTATIONS[round & 7];
    left = (left + right) | 0;
    right = ((right << rotation) | (right >>> (32 - rotation))) ^ left;
    if ((round & 3) === 3) {
      const injection = (round >> 2) + 1;
      left = (left + schedule[injection % 3]) | 0;
      right = (right + schedule[(injection + 1) % 3] + injection) | 0;
    }
  }
  return [left >>> 0, right >>> 0];
}

/**
 * Random numbers that are a pure function of (seed, label, step, lane). There is no state to save, and no draw
 * depends on which others were made. Lanes, from 0 to 255, are the independent draws of one step.
 */
export class RandomStream {
  private readonly key: Words;

  constructor(seed: number, label: string) {
    let key: Words = [seed >>> 0, Math.floor(seed / TWO_TO_32) >>> 0];
    for (let i = 0; i < label.length; i++) key = threefry(key, [label.charCodeAt(i), i]);
    this.key = key;
  }

  /** Strictly between 0 and 1. */
  uniform(step: number, lane: number): number {
    const [high, low] = threefry(this.key, [step >>> 0, (Math.floor(step / TWO_TO_32) << 8) | lane]);
    return (high * 2 ** 20 + (low >>> 12) + 0.5) / 2 ** 52;
  }

  normal(step: number, lane: number): number {
    return normalQuantile(this.uniform(step, lane));
  }
}
