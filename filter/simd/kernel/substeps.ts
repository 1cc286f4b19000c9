// AssemblyScript: the stages that take the place of `weigh` and `move` where a period has substeps.
import { GUIDANCE, NOISE_STRIDE } from '../../limits';
import { HALF_LOG2_E, Lanes } from './lanes';
import { Period, Workspace } from './memory';
import { normalise } from './step';

const NOISE_BYTES: usize = 4 * NOISE_STRIDE;

/** Leaves each path's exponent, to base 2, and returns the largest. */
function follow(space: Workspace, period: Period, cloud: usize, normalStart: u32, jumps: bool): f32 {
  const bytes = space.bytes;
  const exponents = jumps ? space.jumpShares : space.weights;
  const ends = jumps ? space.jumpEnds : space.calmEnds;
  const normals = space.normals + (normalStart << 2);
  const noise = space.noise + (normalStart << 2);
  const count = <u32>period.substeps;

  const one = Lanes.of(1);
  const theta = Lanes.of(period.theta);
  const excess = Lanes.of(jumps ? period.deviation - period.jumpMean : period.deviation);
  const wide = Lanes.of(jumps ? period.jumpVariance : 0);
  const persistence = Lanes.of(period.substepPersistence);
  const sd = Lanes.of(period.substepSd);
  const rho = Lanes.of(period.rho);
  const guidance = Lanes.of(<f32>GUIDANCE * period.rho * period.rho);
  const halfJump = Lanes.of(0.5 * period.varianceJump);
  const root = Lanes.of(sqrt(period.substeps));
  const slope = Lanes.of(period.rho / sqrt(period.substeps));
  const unexplained = Lanes.of((1 - period.rho * period.rho) / period.substeps);

  let largest = Lanes.of(-Infinity);
  for (let at: usize = 0, place = normalStart; at < bytes; at += 16, place += 4) {
    const jumpAt = i32x4(place % count, (place + 1) % count, (place + 2) % count, (place + 3) % count);
    const first = v128.load(noise + at);
    const second = v128.load(noise + at + NOISE_BYTES);
    const size = f32x4.mul(halfJump, Lanes.affine(first, first, f32x4.mul(second, second)));
    let level = Lanes.level(v128.load(cloud + at), theta);

    const opening = Lanes.volatility(level);
    const gain = f32x4.div(opening, Lanes.affine(opening, opening, wide));
    const narrowing = f32x4.sub(one, f32x4.mul(guidance, f32x4.mul(opening, gain)));
    const normal = v128.load(normals + at);
    const sum = Lanes.affine(f32x4.sqrt(narrowing), normal, f32x4.mul(rho, Lanes.limitShock(f32x4.mul(excess, gain))));

    let explained = f32x4.splat(0);
    let integrated = f32x4.splat(0);
    let rest = f32x4.mul(sum, root);
    for (let step: u32 = 0; step < count; step++) {
      const share = <f32>1 / <f32>(count - step);
      const own = f32x4.mul(f32x4.splat(sqrt<f32>(1 - share)), v128.load(noise + at + <usize>(step + 2) * NOISE_BYTES));
      const innovation = Lanes.affine(rest, f32x4.splat(share), own);
      const volatility = Lanes.volatility(level);
      const variance = f32x4.mul(volatility, volatility);
      rest = f32x4.sub(rest, innovation);
      explained = Lanes.affine(volatility, innovation, explained);
      integrated = f32x4.add(integrated, variance);
      level = Lanes.affine(persistence, level, f32x4.mul(sd, innovation));
      if (jumps) {
        const rise = v128.and(
          Lanes.log2(f32x4.add(one, f32x4.div(size, variance))),
          i32x4.eq(jumpAt, i32x4.splat(step)),
        );
        level = Lanes.affine(rise, f32x4.splat(<f32>Math.LN2), level);
      }
      level = Lanes.limitLevel(level);
    }
    const residual = f32x4.sub(excess, f32x4.mul(slope, explained));
    const precision = f32x4.div(one, Lanes.affine(unexplained, integrated, wide));
    const detour = f32x4.mul(f32x4.sub(sum, normal), f32x4.add(sum, normal));
    const distance = Lanes.affine(f32x4.mul(residual, residual), precision, detour);
    const height = f32x4.mul(f32x4.splat(0.5), Lanes.log2(f32x4.mul(narrowing, precision)));
    const exponent = Lanes.affine(distance, f32x4.splat(-HALF_LOG2_E), height);
    v128.store(exponents + at, exponent);
    v128.store(ends + at, f32x4.add(theta, level));
    largest = f32x4.pmax(largest, exponent);
  }
  largest = f32x4.pmax(largest, f32x4.shuffle(largest, largest, 2, 3, 0, 1));
  return max(f32x4.extract_lane(largest, 0), f32x4.extract_lane(largest, 1));
}

/** Its results are those of `normalise`. */
export function weighPaths(space: Workspace, period: Period, cloud: usize, masses: usize, normalStart: u32): void {
  const calmLargest = follow(space, period, cloud, normalStart, false);
  const jumpLargest = follow(space, period, cloud, normalStart, true);
  const largest = max<f32>(
    period.jumpRate < 1 ? calmLargest : -Infinity,
    period.jumpRate > 0 ? jumpLargest : -Infinity,
  );

  const bytes = space.bytes;
  const weights = space.weights;
  const jumpShares = space.jumpShares;
  const volatilities = space.volatilities;
  const theta = Lanes.of(period.theta);
  const offset = Lanes.of(largest);
  const calmRate = Lanes.of(1 - period.jumpRate);
  const jumpRate = Lanes.of(period.jumpRate);
  let calmSum = Lanes.of(0);
  let jumpSum = Lanes.of(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const mass = v128.load(masses + at);
    const calm = f32x4.mul(f32x4.mul(mass, calmRate), Lanes.boundedExp2(f32x4.sub(v128.load(weights + at), offset)));
    const jump = f32x4.mul(f32x4.mul(mass, jumpRate), Lanes.boundedExp2(f32x4.sub(v128.load(jumpShares + at), offset)));
    const weight = f32x4.add(calm, jump);
    v128.store(weights + at, weight);
    v128.store(jumpShares + at, f32x4.div(jump, weight));
    v128.store(volatilities + at, Lanes.volatility(Lanes.level(v128.load(cloud + at), theta)));
    calmSum = f32x4.add(calmSum, calm);
    jumpSum = f32x4.add(jumpSum, jump);
  }
  normalise(space, Lanes.sum(calmSum), Lanes.sum(jumpSum), largest);
}

export function chooseBranch(space: Workspace, uniformStart: u32, uniformStride: u32): void {
  const bytes = space.bytes;
  const ancestors = space.ancestors;
  const uniformRange = Lanes.of(<f32>(1 << 24));
  const stride = Lanes.ofInteger(uniformStride << 2);
  let bits = i32x4.add(i32x4.splat(uniformStart), i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(uniformStride)));
  for (let at: usize = 0; at < bytes; at += 16) {
    const share = f32x4.mul(Lanes.gather(space.jumpShares, ancestors + at), uniformRange);
    const jumped = f32x4.lt(f32x4.convert_i32x4_s(i32x4.shr_u(bits, 8)), share);
    const jumpEnd = Lanes.gather(space.jumpEnds, ancestors + at);
    const end = v128.bitselect(jumpEnd, Lanes.gather(space.calmEnds, ancestors + at), jumped);
    v128.store(space.moved + at, Lanes.withMark(end, jumped));
    bits = i32x4.add(bits, stride);
  }
}
