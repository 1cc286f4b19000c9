// AssemblyScript: the stages that jumps of the volatility add to a step.
import { LEAP_EVERY } from '../../limits';
import { Lanes } from './lanes';
import { Workspace } from './memory';

export function leap(space: Workspace, normalStart: u32, leaping: i32, mean: f32, widening: f32): void {
  const bytes = space.bytes;
  const moved = space.moved;
  const normals = space.normals + (normalStart << 2);
  const means = Lanes.of(mean);
  const widenings = Lanes.of(widening);
  const chosen = Lanes.ofInteger(leaping);
  let pairs = i32x4(0, 0, 1, 1);
  for (let at: usize = 0; at < bytes; at += 16) {
    const leaps = i32x4.eq(v128.and(pairs, i32x4.splat(LEAP_EVERY - 1)), chosen);
    const size = v128.and(Lanes.affine(widenings, v128.load(normals + at), means), leaps);
    v128.store(moved + at, Lanes.withMark(f32x4.add(v128.load(moved + at), size), leaps));
    pairs = i32x4.add(pairs, i32x4.splat(2));
  }
}

export function reweighLeaps(space: Workspace, cloud: usize, masses: usize, calm: f32, leap: f32): void {
  const bytes = space.bytes;
  const calmFactor = Lanes.of(calm);
  const leapFactor = Lanes.of(leap);
  for (let at: usize = 0; at < bytes; at += 16) {
    const factor = v128.bitselect(leapFactor, calmFactor, Lanes.isMarked(v128.load(cloud + at)));
    v128.store(masses + at, f32x4.mul(v128.load(masses + at), factor));
  }
}

/** The weight of the marked particles. */
export function sumMarked(space: Workspace, cloud: usize): f64 {
  const bytes = space.bytes;
  const weights = space.weights;
  let sum = Lanes.of(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    sum = f32x4.add(sum, v128.and(v128.load(weights + at), Lanes.isMarked(v128.load(cloud + at))));
  }
  return Lanes.sum(sum);
}
