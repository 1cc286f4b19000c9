// AssemblyScript: one filter step, four particles at a time.
import { FORECAST_BINS } from '../../limits';
import { HALF_LOG2_E, Lanes } from './lanes';
import { Period, Workspace } from './memory';

/** Leaves the weights summing to one. Its results are those of `normalise`. */
export function weigh(space: Workspace, period: Period, cloud: usize, masses: usize, highest: f32): void {
  const bytes = space.bytes;
  const weights = space.weights;
  const volatilities = space.volatilities;
  const jumpShares = space.jumpShares;
  const jumps = period.jumpRate > 0;
  const excess = period.deviation - period.jumpMean;

  const one = Lanes.of(1);
  const theta = Lanes.of(period.theta);
  const calmRate = Lanes.of(1 - period.jumpRate);
  const jumpRate = Lanes.of(period.jumpRate);
  const jumpVariance = Lanes.of(period.jumpVariance);
  const calmExponent = Lanes.of(-HALF_LOG2_E * period.deviation * period.deviation);
  const jumpExponent = Lanes.of(-HALF_LOG2_E * excess * excess);

  // The same operations as in the loop, so that the highest particle's exponent cancels exactly however large it is.
  const top = Lanes.volatility(Lanes.level(Lanes.of(highest), theta));
  const topInverse = f32x4.div(one, top);
  let offset = Lanes.of(-Infinity);
  if (period.jumpRate < 1) offset = f32x4.mul(f32x4.mul(calmExponent, topInverse), topInverse);
  const heavy = period.heaviness > 0;
  const heavySquare = Lanes.of(period.heaviness * period.deviation * period.deviation);
  const power = Lanes.of(heavy ? -0.5 / period.heaviness - 1.5 : 0);
  if (heavy) offset = f32x4.mul(power, Lanes.log2(Lanes.affine(f32x4.mul(heavySquare, topInverse), topInverse, one)));
  if (jumps) {
    offset = f32x4.pmax(offset, f32x4.mul(jumpExponent, f32x4.div(one, Lanes.affine(top, top, jumpVariance))));
  }

  offset = Lanes.held(offset);

  // Short loops keep their constants in registers and let the processor overlap more particles.
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(volatilities + at, Lanes.volatility(Lanes.level(v128.load(cloud + at), theta)));
  }
  let sum = Lanes.of(0);
  for (let at: usize = 0; heavy && at < bytes; at += 16) {
    const inverse = f32x4.div(one, v128.load(volatilities + at));
    const exponent = f32x4.mul(power, Lanes.log2(Lanes.affine(f32x4.mul(heavySquare, inverse), inverse, one)));
    const calm = f32x4.mul(f32x4.mul(inverse, v128.load(masses + at)), Lanes.boundedExp2(f32x4.sub(exponent, offset)));
    v128.store(weights + at, calm);
    sum = f32x4.add(sum, calm);
  }
  for (let at: usize = 0; !heavy && at < bytes; at += 16) {
    const inverse = f32x4.div(one, v128.load(volatilities + at));
    const exponent = f32x4.sub(f32x4.mul(f32x4.mul(calmExponent, inverse), inverse), offset);
    const factor = f32x4.mul(f32x4.mul(calmRate, inverse), v128.load(masses + at));
    const calm = f32x4.mul(factor, Lanes.boundedExp2(exponent));
    v128.store(weights + at, calm);
    sum = f32x4.add(sum, calm);
  }
  let jumpSum = Lanes.of(0);
  if (!jumps) memory.fill(jumpShares, 0, bytes);
  for (let at: usize = 0; jumps && at < bytes; at += 16) {
    const volatility = v128.load(volatilities + at);
    const precision = f32x4.div(one, Lanes.affine(volatility, volatility, jumpVariance));
    const exponent = f32x4.sub(f32x4.mul(jumpExponent, precision), offset);
    const factor = f32x4.mul(f32x4.mul(jumpRate, f32x4.sqrt(precision)), v128.load(masses + at));
    const jump = f32x4.mul(factor, Lanes.boundedExp2(exponent));
    const weight = f32x4.add(v128.load(weights + at), jump);
    v128.store(weights + at, weight);
    v128.store(jumpShares + at, f32x4.div(jump, weight));
    jumpSum = f32x4.add(jumpSum, jump);
  }
  normalise(space, Lanes.sum(sum), Lanes.sum(jumpSum), f32x4.extract_lane(offset, 0));
}

/** Results: volatility, jump probability, effective sample size, the weights' sum, and the power of 2 that it lacks. */
export function normalise(space: Workspace, calmSum: f64, jumpSum: f64, offset: f32): void {
  const bytes = space.bytes;
  const weights = space.weights;
  const volatilities = space.volatilities;
  const total = calmSum + jumpSum;
  const normaliser = Lanes.of(<f32>(1 / total));
  let squares = Lanes.of(0);
  let volatilitySum = Lanes.of(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const weight = f32x4.mul(v128.load(weights + at), normaliser);
    v128.store(weights + at, weight);
    squares = Lanes.affine(weight, weight, squares);
    volatilitySum = Lanes.affine(weight, v128.load(volatilities + at), volatilitySum);
  }
  store<f64>(space.results, Lanes.sum(volatilitySum));
  store<f64>(space.results, jumpSum / total, 8);
  store<f64>(space.results, 1 / Lanes.sum(squares), 16);
  store<f64>(space.results, total, 24);
  store<f64>(space.results, offset, 32);
}

export function resample(space: Workspace, resampling: f32): void {
  const bytes = space.bytes;
  const weights = space.weights;
  const ancestors = space.ancestors;
  const cumulative = space.buckets;
  const starts = space.moved;
  const count = <i32>(bytes >> 2);
  const zero = i32x4.splat(0);

  // Weights are summed as integers: a running sum of 32-bit floats would drift, and could even fall.
  let carry = zero;
  for (let at: usize = 0; at < bytes; at += 16) {
    let sums = Lanes.fixedPoint(v128.load(weights + at));
    sums = i32x4.add(sums, i32x4.shuffle(zero, sums, 3, 4, 5, 6));
    sums = i32x4.add(sums, i32x4.shuffle(zero, sums, 2, 3, 4, 5));
    v128.store(cumulative + at, i32x4.add(sums, carry));
    carry = i32x4.add(carry, i32x4.shuffle(sums, sums, 3, 3, 3, 3));
  }

  const scale = Lanes.of(<f32>((0.5 * <f64>count * <f64>count) / <f64>i32x4.extract_lane(carry, 0)));
  // Rounded up, so that the last particle with any weight takes the last place.
  const top = Lanes.of(<f32>(1.0000002 * <f64>count));
  const last = Lanes.ofInteger(count);
  const four = Lanes.ofInteger(4);
  const base = Lanes.ofInteger(<i32>ancestors);
  const offset = Lanes.of(resampling);
  const mirrored = Lanes.of(1 - resampling);
  for (let at: usize = 0; at < bytes; at += 16) {
    const below = v128.load(cumulative + at);
    const above = i32x4.sub(carry, below);
    const fromEnd = f32x4.sqrt(f32x4.mul(f32x4.convert_i32x4_s(i32x4.min_s(below, above)), scale));
    const position = v128.bitselect(f32x4.sub(top, fromEnd), fromEnd, i32x4.gt_s(below, above));
    const isMirrored = i32x4.shr_s(i32x4.shl(i32x4.add(Lanes.floor(position), four), 28), 31);
    const shifted = f32x4.add(position, v128.bitselect(mirrored, offset, isMirrored));
    v128.store(starts + at, i32x4.add(i32x4.shl(i32x4.min_s(Lanes.floor(shifted), last), 2), base));
  }
  memory.fill(ancestors, 0, bytes);
  for (let at: usize = 0, i = 0; at < bytes; at += 16, i += 4) {
    const marks = v128.load(starts + at);
    store<i32>(i32x4.extract_lane(marks, 0), i + 1);
    store<i32>(i32x4.extract_lane(marks, 1), i + 2);
    store<i32>(i32x4.extract_lane(marks, 2), i + 3);
    store<i32>(i32x4.extract_lane(marks, 3), i + 4);
  }

  carry = zero;
  for (let at: usize = 0; at < bytes; at += 16) {
    let marks = v128.load(ancestors + at);
    marks = i32x4.max_s(marks, i32x4.shuffle(zero, marks, 3, 4, 5, 6));
    marks = i32x4.max_s(marks, i32x4.shuffle(zero, marks, 2, 3, 4, 5));
    v128.store(ancestors + at, i32x4.max_s(marks, carry));
    carry = i32x4.max_s(carry, i32x4.shuffle(marks, marks, 3, 3, 3, 3));
  }
}

export function move(
  space: Workspace,
  period: Period,
  cloud: usize,
  normalStart: u32,
  uniformStart: u32,
  uniformStride: u32,
): void {
  const bytes = space.bytes;
  const ancestors = space.ancestors;
  const volatilities = space.volatilities;
  const jumpShares = space.jumpShares;
  const moved = space.moved;
  const normals = space.normals + (normalStart << 2);

  const theta = Lanes.of(period.theta);
  const centre = Lanes.of(period.theta + period.drift);
  const deviation = Lanes.of(period.deviation);
  const persistence = Lanes.of(period.persistence);
  const leverage = Lanes.of(period.leverage);
  const calmSd = Lanes.of(sqrt(period.residualVariance));
  const stride = Lanes.ofInteger(uniformStride << 2);
  let bits = i32x4.add(i32x4.splat(uniformStart), i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(uniformStride)));

  const uniformRange = Lanes.of(<f32>(1 << 24));
  const hasLeverage = period.leverage !== 0;
  for (let at: usize = 0; at < bytes; at += 16) {
    let level = f32x4.mul(persistence, Lanes.level(Lanes.gather(cloud, ancestors + at), theta));
    let sd = calmSd;
    // Without leverage the next h depends on neither the shock nor the jump.
    if (hasLeverage) {
      const volatility = Lanes.gather(volatilities, ancestors + at);
      const share = f32x4.mul(Lanes.gather(jumpShares, ancestors + at), uniformRange);
      const jumped = f32x4.lt(f32x4.convert_i32x4_s(i32x4.shr_u(bits, 8)), share);
      bits = i32x4.add(bits, stride);
      let shock = f32x4.div(deviation, volatility);
      if (v128.any_true(jumped)) {
        const jumpVariance = Lanes.of(period.jumpVariance);
        const precision = f32x4.div(Lanes.of(1), Lanes.affine(volatility, volatility, jumpVariance));
        const mean = f32x4.mul(f32x4.mul(volatility, Lanes.of(period.deviation - period.jumpMean)), precision);
        const spread = f32x4.mul(f32x4.mul(leverage, leverage), f32x4.mul(jumpVariance, precision));
        shock = v128.bitselect(mean, shock, jumped);
        sd = v128.bitselect(f32x4.sqrt(f32x4.add(Lanes.of(period.residualVariance), spread)), sd, jumped);
      }
      level = Lanes.affine(leverage, Lanes.limitShock(shock), level);
    }
    v128.store(moved + at, f32x4.add(centre, Lanes.limitLevel(Lanes.affine(sd, v128.load(normals + at), level))));
  }
}

/** Sorts the moved particles back into the cloud, and returns the highest. */
export function order(space: Workspace, cloud: usize, masses: usize): f32 {
  const bytes = space.bytes;
  const moved = space.moved;
  const buckets = space.buckets;
  const bucketEnds = space.bucketEnds;
  const bucketBytes: usize = space.bucketCount << 2;
  const ancestors = space.ancestors;
  const parents = space.parents;

  let low = Lanes.of(Infinity);
  let high = Lanes.of(-Infinity);
  for (let at: usize = 0; at < bytes; at += 16) {
    low = f32x4.pmin(low, v128.load(moved + at));
    high = f32x4.pmax(high, v128.load(moved + at));
  }
  low = f32x4.pmin(low, f32x4.shuffle(low, low, 2, 3, 0, 1));
  low = f32x4.pmin(low, f32x4.shuffle(low, low, 1, 0, 3, 2));
  high = f32x4.pmax(high, f32x4.shuffle(high, high, 2, 3, 0, 1));
  high = f32x4.pmax(high, f32x4.shuffle(high, high, 1, 0, 3, 2));
  low = Lanes.held(low);
  const scale = Lanes.of((<f32>space.bucketCount - 0.5) / max<f32>(f32x4.extract_lane(f32x4.sub(high, low), 0), 1e-6));
  const counters = Lanes.ofInteger(<i32>bucketEnds);

  // `buckets` holds the address of each particle's counter.
  for (let at: usize = 0; at < bytes; at += 16) {
    const bucket = Lanes.floor(f32x4.mul(f32x4.sub(v128.load(moved + at), low), scale));
    v128.store(buckets + at, i32x4.add(i32x4.shl(bucket, 2), counters));
  }
  memory.fill(bucketEnds, 0, bucketBytes);
  for (let at: usize = 0; at < bytes; at += 4) {
    const counter = load<usize>(buckets + at);
    store<u32>(counter, load<u32>(counter) + 4);
  }
  for (let at: usize = 0, start: u32 = 0; at < bucketBytes; at += 4) {
    const size = load<u32>(bucketEnds + at);
    store<u32>(bucketEnds + at, start);
    start += size;
  }
  for (let at: usize = 0; at < bytes; at += 4) {
    const counter = load<usize>(buckets + at);
    const place = load<u32>(counter);
    store<u32>(counter, place + 4);
    store<u32>(cloud + place, load<u32>(moved + at));
    // One scattered write carries both the ancestor and, above it, the place that the particle was drawn for.
    store<u32>(parents + place, load<u32>(ancestors + at) | ((<u32>at) << 14));
  }
  const lastPlace = Lanes.ofInteger(<i32>(bytes >> 2) - 1);
  const lowHalf = Lanes.ofInteger(0xffff);
  const endMass = Lanes.of(32 / (<f32>bytes * <f32>bytes));
  const massSlope = Lanes.held(f32x4.add(endMass, endMass));
  for (let at: usize = 0; at < bytes; at += 16) {
    const both = v128.load(parents + at);
    const place = i32x4.shr_u(both, 16);
    const fromEnd = f32x4.convert_i32x4_s(i32x4.min_s(place, i32x4.sub(lastPlace, place)));
    v128.store(masses + at, Lanes.affine(fromEnd, massSlope, endMass));
    v128.store(parents + at, v128.and(both, lowHalf));
  }
  return f32x4.extract_lane(high, 0);
}

/** Results: the weight, mean and variance of each bin that holds a particle. Returns how many do. */
export function bin(space: Workspace, cloud: usize, masses: usize): i32 {
  const stride: usize = (space.bucketCount / FORECAST_BINS) << 2;
  let filled = 0;
  for (let index: usize = 1, start: usize = 0; index <= <usize>FORECAST_BINS; index++) {
    const end = load<usize>(space.bucketEnds + index * stride - 4);
    if (end === start) continue;
    // Summed from the bin's first value, so that thousands of nearly equal ones lose no precision.
    const first = load<f32>(cloud + start);
    const origin = Lanes.of(first);
    let weights = Lanes.of(0);
    let sums = Lanes.of(0);
    let squares = Lanes.of(0);
    for (let at = start; at < end; at += 16) {
      const inBin = i32x4.lt_s(i32x4(0, 4, 8, 12), i32x4.splat(<i32>(end - at)));
      const offset = v128.and(f32x4.sub(v128.load(cloud + at), origin), inBin);
      const mass = v128.and(v128.load(masses + at), inBin);
      const moment = f32x4.mul(mass, offset);
      weights = f32x4.add(weights, mass);
      sums = f32x4.add(sums, moment);
      squares = Lanes.affine(moment, offset, squares);
    }
    const weight = Lanes.sum(weights);
    const shift = Lanes.sum(sums) / weight;
    const result = space.results + filled * 24;
    store<f64>(result, weight);
    store<f64>(result, first + shift, 8);
    store<f64>(result, Lanes.sum(squares) / weight - shift * shift, 16);
    filled++;
    start = end;
  }
  return filled;
}
