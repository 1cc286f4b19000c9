// The chance that a Brownian bridge leaves a band.
import type { Bounds } from './unit-form';

/** Nested, from 1 on. */
export type Bands = (layer: number) => Bounds;

/** That a bridge from a to b touches a barrier that both lie on one side of. */
export const touchChance = (a: number, b: number, length: number, barrier: number) =>
  Math.exp((-2 * (barrier - a) * (barrier - b)) / length);

/** By the method of images. The terms alternate and fall, so the sum stops where they no longer count. */
export function escapeChance(a: number, b: number, length: number, [low, high]: Bounds): number {
  if (!(Math.min(a, b) > low && Math.max(a, b) < high)) return 1;
  const width = high - low;
  let sum = 0;
  for (let shift = 0; ; shift += width) {
    const once = touchChance(a, b, length, high + shift) + touchChance(a, b, length, low - shift);
    const reach = shift + width;
    if (!(once > 1e-17 * sum)) return Math.min(sum, 1);
    sum += once - Math.exp((-2 * reach * (reach + a - b)) / length) - Math.exp((-2 * reach * (reach - a + b)) / length);
  }
}

/** In a bridge's root length: how much wider each band is than the one before. */
const WIDENING = 0.6;

/** They close in on an end of the domain without reaching it. */
export function bandsAround(a: number, b: number, length: number, [lowest, highest]: Bounds): Bands {
  const [low, high, step] = [Math.min(a, b), Math.max(a, b), WIDENING * Math.sqrt(length)];
  return (layer) => [
    Math.max(low - layer * step, lowest + (low - lowest) * 0.65 ** layer || -Infinity),
    Math.min(high + layer * step, highest - (highest - high) * 0.65 ** layer || Infinity),
  ];
}
