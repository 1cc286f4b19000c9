// AssemblyScript: fixed-lag smoothing. A lineage's rows are its origins, lag + 1 generations, and lag of parents.
// The rows of parents are half as long: they hold 16-bit places.
import { HALF_LOG2_E, Lanes } from './lanes';
import { Period, Workspace } from './memory';

const ODDS_EXPONENT_BOUNDS = memory.data<f32>([-80, 60]);

export function generation(space: Workspace, lineage: usize, lag: u32, step: u32): usize {
  return lineage + <usize>(1 + (step % (lag + 1))) * space.bytes;
}

function parentsOf(space: Workspace, lineage: usize, lag: u32, step: u32): usize {
  return lineage + <usize>(2 * (lag + 2) + (step % lag)) * (space.bytes >> 1);
}

/** target[i] = table[places[i]]. The target must not be `table`. */
function lookUp(target: usize, table: usize, places: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) v128.store(target + at, Lanes.gather(table, places + at));
}

export function extend(space: Workspace, lineage: usize, lag: u32, step: u32, cloud: usize): void {
  const bytes = space.bytes;
  const values = space.moved;
  const places = space.buckets;
  memory.copy(generation(space, lineage, lag, step), cloud, bytes);
  const newest = space.parents;
  const stored = parentsOf(space, lineage, lag, step);
  for (let at: usize = 0; at < bytes; at += 16) {
    const wide = v128.load(newest + at);
    v128.store64_lane(stored + (at >> 1), i16x8.narrow_i32x4_u(wide, wide), 0);
  }
  if (step % lag !== 0) {
    lookUp(places, lineage, newest, bytes);
    memory.copy(lineage, places, bytes);
    return;
  }
  for (let at: usize = 0; at < bytes; at += 4) store<u32>(lineage + at, (<u32>at) >> 2);
  memory.copy(places, lineage, bytes);
  for (let child = step; child > step - lag; child--) {
    const older = generation(space, lineage, lag, child - 1);
    const parents = parentsOf(space, lineage, lag, child);
    for (let at: usize = 0; at < bytes; at += 16) v128.store(places + at, Lanes.gatherShort(parents, places + at));
    lookUp(values, older, places, bytes);
    memory.copy(older, values, bytes);
  }
}

/** Leaves the weight of each path in `moved`. */
export function weighAncestors(space: Workspace, lineage: usize): void {
  const bytes = space.bytes;
  const weights = space.weights;
  const pathWeights = space.moved;
  memory.fill(pathWeights, 0, bytes);
  for (let at: usize = 0; at < bytes; at += 4) {
    const path = pathWeights + (load<u32>(lineage + at) << 2);
    store<f32>(path, load<f32>(path) + load<f32>(weights + at));
  }
}

/** Results: the moments, in the order of `momentsFrom`. */
export function smooth(space: Workspace, period: Period, lineage: usize, lag: u32, step: u32): void {
  const bytes = space.bytes;
  const pathWeights = space.moved;
  const paths = space.buckets;
  weighAncestors(space, lineage);

  // Most paths have died out. List the living ones without a branch, and pad the list with the spare, weightless one.
  let end = paths;
  for (let at: usize = 0; at < bytes; at += 4) {
    store<u32>(end, (<u32>at) >> 2);
    end += (<usize>(load<u32>(pathWeights + at) !== 0)) << 2;
  }
  v128.store(end, i32x4.splat(<i32>(bytes >> 2)));
  store<f32>(pathWeights + bytes, 0);
  const before = generation(space, lineage, lag, step - lag);
  const after = generation(space, lineage, lag, step - lag + 1);
  sumMoments(space, period, paths, end, before, after);
}

function sumMoments(space: Workspace, period: Period, paths: usize, end: usize, before: usize, after: usize): void {
  const pathWeights = space.moved;
  const jumps = period.jumpRate > 0;
  const zero = Lanes.of(0);
  const one = Lanes.of(1);
  const theta = Lanes.of(period.theta);
  const deviation = Lanes.of(period.deviation);
  const excess = Lanes.of(period.deviation - period.jumpMean);
  const jumpRate = Lanes.of(period.jumpRate);
  const calmRate = Lanes.of(1 - period.jumpRate);
  const jumpVariance = Lanes.of(period.jumpVariance);
  const persistence = Lanes.of(period.persistence);
  const leverage = Lanes.of(period.leverage);
  const residualVariance = Lanes.of(period.residualVariance);
  const toBase2 = Lanes.of(HALF_LOG2_E);
  const residualPrecision = Lanes.of(1 / period.residualVariance);

  let sumVolatility = zero;
  let sumJump = zero;
  let sumJumpSize = zero;
  let sumJumpSizeSquared = zero;
  let sumLevel = zero;
  let sumLevelSquared = zero;
  let sumInnovation = zero;
  let sumInnovationSquared = zero;
  let sumInnovationByLevel = zero;
  let sumShock = zero;
  let sumShockSquared = zero;
  let sumShockByLevel = zero;
  let sumShockByInnovation = zero;
  let sumPrecision = zero;
  let sumShockOverVolatility = zero;
  let sumInnovationOverVolatility = zero;

  for (let at = paths; at < end; at += 16) {
    const weight = Lanes.gather(pathWeights, at);
    const level = Lanes.level(Lanes.gather(before, at), theta);
    const innovation = f32x4.sub(f32x4.sub(Lanes.gather(after, at), theta), f32x4.mul(persistence, level));
    const volatility = Lanes.volatility(level);
    const inverse = f32x4.div(one, volatility);
    const standardised = f32x4.mul(deviation, inverse);
    let shock = Lanes.limitShock(standardised);
    let shockSquared = f32x4.mul(shock, shock);

    if (jumps) {
      const totalPrecision = f32x4.div(one, Lanes.affine(volatility, volatility, jumpVariance));
      const scaledExcess = f32x4.mul(excess, totalPrecision);
      const priorMean = Lanes.limitShock(f32x4.mul(volatility, scaledExcess));
      const priorVariance = f32x4.mul(jumpVariance, totalPrecision);
      const covariance = f32x4.mul(leverage, priorVariance);
      const innovationPrecision = f32x4.div(one, Lanes.affine(leverage, covariance, residualVariance));
      const surprise = f32x4.sub(innovation, f32x4.mul(leverage, priorMean));
      const scaledSurprise = f32x4.mul(surprise, innovationPrecision);
      const unexplained = f32x4.mul(residualVariance, innovationPrecision);
      const mean = Lanes.affine(covariance, scaledSurprise, priorMean);
      const variance = f32x4.mul(priorVariance, unexplained);

      const residual = f32x4.sub(innovation, f32x4.mul(leverage, shock));
      const calmDistance = Lanes.affine(
        f32x4.mul(residual, residual),
        residualPrecision,
        f32x4.mul(standardised, standardised),
      );
      const jumpDistance = Lanes.affine(excess, scaledExcess, f32x4.mul(surprise, scaledSurprise));
      const exponent = f32x4.mul(f32x4.sub(jumpDistance, calmDistance), toBase2);
      const calmOdds = f32x4.mul(calmRate, Lanes.exp2(Lanes.within(exponent, ODDS_EXPONENT_BOUNDS)));
      const jumpFactor = f32x4.mul(f32x4.mul(jumpRate, volatility), f32x4.sqrt(f32x4.mul(totalPrecision, unexplained)));
      const jump = f32x4.div(jumpFactor, f32x4.add(jumpFactor, calmOdds));

      const size = f32x4.sub(deviation, f32x4.mul(volatility, mean));
      const sizeSquared = Lanes.affine(size, size, f32x4.mul(f32x4.mul(volatility, volatility), variance));
      const jumpWeight = f32x4.mul(weight, jump);
      sumJump = f32x4.add(sumJump, jumpWeight);
      sumJumpSize = Lanes.affine(jumpWeight, size, sumJumpSize);
      sumJumpSizeSquared = Lanes.affine(jumpWeight, sizeSquared, sumJumpSizeSquared);
      shock = Lanes.affine(jump, f32x4.sub(mean, shock), shock);
      shockSquared = Lanes.affine(jump, f32x4.sub(Lanes.affine(mean, mean, variance), shockSquared), shockSquared);
    }

    const weightedLevel = f32x4.mul(weight, level);
    const weightedInnovation = f32x4.mul(weight, innovation);
    const weightedInverse = f32x4.mul(weight, inverse);
    sumVolatility = Lanes.affine(weight, volatility, sumVolatility);
    sumLevel = f32x4.add(sumLevel, weightedLevel);
    sumLevelSquared = Lanes.affine(weightedLevel, level, sumLevelSquared);
    sumInnovation = f32x4.add(sumInnovation, weightedInnovation);
    sumInnovationSquared = Lanes.affine(weightedInnovation, innovation, sumInnovationSquared);
    sumInnovationByLevel = Lanes.affine(weightedInnovation, level, sumInnovationByLevel);
    sumShock = Lanes.affine(weight, shock, sumShock);
    sumShockSquared = Lanes.affine(weight, shockSquared, sumShockSquared);
    sumShockByLevel = Lanes.affine(weightedLevel, shock, sumShockByLevel);
    sumShockByInnovation = Lanes.affine(weightedInnovation, shock, sumShockByInnovation);
    sumPrecision = Lanes.affine(weightedInverse, inverse, sumPrecision);
    sumShockOverVolatility = Lanes.affine(weightedInverse, shock, sumShockOverVolatility);
    sumInnovationOverVolatility = Lanes.affine(weightedInverse, innovation, sumInnovationOverVolatility);
  }

  const results = space.results;
  store<f64>(results, Lanes.sum(sumVolatility), 0);
  store<f64>(results, Lanes.sum(sumJump), 8);
  store<f64>(results, Lanes.sum(sumJumpSize), 16);
  store<f64>(results, Lanes.sum(sumJumpSizeSquared), 24);
  store<f64>(results, Lanes.sum(sumLevel), 32);
  store<f64>(results, Lanes.sum(sumLevelSquared), 40);
  store<f64>(results, Lanes.sum(sumInnovation), 48);
  store<f64>(results, Lanes.sum(sumInnovationSquared), 56);
  store<f64>(results, Lanes.sum(sumInnovationByLevel), 64);
  store<f64>(results, Lanes.sum(sumShock), 72);
  store<f64>(results, Lanes.sum(sumShockSquared), 80);
  store<f64>(results, Lanes.sum(sumShockByLevel), 88);
  store<f64>(results, Lanes.sum(sumShockByInnovation), 96);
  store<f64>(results, Lanes.sum(sumPrecision), 104);
  store<f64>(results, Lanes.sum(sumShockOverVolatility), 112);
  store<f64>(results, Lanes.sum(sumInnovationOverVolatility), 120);
}
