// The kernels whose output is read back. The rules at the top of kernels.ts apply.
import type { Cell, Layers, Rows } from './kernels';

/** Over chunk x of the particles, with weights that sum to one: their squares, volatility, jump, and the weights. */
export function sumFiltered(this: Cell, paths: Layers, weights: Layers, cumulative: Rows, controls: Rows): number[] {
  const row = this.thread.y;
  if (controls[row][this.constants.active] < 0.5) return [0, 0, 0, 0];
  const range = this.constants.range;
  const total = cumulative[row][this.constants.particles - 1];
  let squares = 0;
  let volatility = 0;
  let jump = 0;
  let sum = 0;
  for (let k = 0; k < this.constants.chunk; k++) {
    const i = this.thread.x * this.constants.chunk + k;
    if (i >= this.constants.particles) break;
    const weight = weights[0][row][i] / total;
    const level = Math.min(Math.max(paths[0][row][i] - controls[row][this.constants.theta], -range), range);
    squares += weight * weight;
    volatility += weight * Math.exp(0.5 * level);
    jump += weights[1][row][i] / total;
    sum += weight;
  }
  return [squares, volatility, jump, sum];
}

/** For bin x of the sorted cloud: its weight, mean and variance, and how many particles it holds. */
export function sumBin(this: Cell<{ bins: number }>, paths: Layers): number[] {
  const row = this.thread.y;
  const count = Math.floor(this.constants.particles);
  const lowest = paths[0][row][0];
  const scale = (this.constants.bins - 0.01) / Math.max(paths[0][row][count - 1] - lowest, 0.000001);
  const bin = Math.floor(this.thread.x);
  let low = 0;
  let high = count;
  for (let step = 0; step < this.constants.searchSteps; step++) {
    if (low >= high) break;
    const middle = Math.floor((low + high) * 0.5);
    if ((paths[0][row][middle] - lowest) * scale < bin) low = middle + 1;
    else high = middle;
  }
  const first = paths[0][row][Math.min(low, count - 1)];
  let size = 0;
  let weight = 0;
  let sum = 0;
  let squares = 0;
  for (let k = 0; k < this.constants.particles; k++) {
    if (low + size >= count) break;
    const value = paths[0][row][low + size];
    if ((value - lowest) * scale >= bin + 1) break;
    const mass = paths[this.constants.masses][row][low + size];
    weight += mass;
    sum += mass * (value - first);
    squares += mass * (value - first) * (value - first);
    size += 1;
  }
  if (size < 1) return [0, 0, 0, 0];
  const shift = sum / weight;
  return [weight, first + shift, squares / weight - shift * shift, size];
}

/** Over chunk x of the particles: the z-th four of the smoothed moments. The scalar lineage explains the formulas. */
export function sumMoments(
  this: Cell<{ lag: number }>,
  paths: Layers,
  weights: Layers,
  cumulative: Rows,
  controls: Rows,
): number[] {
  const row = this.thread.y;
  if (controls[row][this.constants.active] < 0.5) return [0, 0, 0, 0];
  const range = this.constants.range;
  const largest = this.constants.largestShock;
  const theta = controls[row][this.constants.theta];
  const deviation = controls[row][this.constants.deviation];
  const jumpRate = controls[row][this.constants.jumpRate];
  const jumpVariance = controls[row][this.constants.jumpVariance];
  const leverage = controls[row][this.constants.leverage];
  const residualVariance = controls[row][this.constants.residualVariance];
  const excess = deviation - controls[row][this.constants.jumpMean];
  const total = cumulative[row][this.constants.particles - 1];

  let first = 0;
  let second = 0;
  let third = 0;
  let fourth = 0;
  for (let k = 0; k < this.constants.chunk; k++) {
    const i = this.thread.x * this.constants.chunk + k;
    if (i >= this.constants.particles) break;
    const weight = weights[0][row][i] / total;
    const level = Math.min(Math.max(paths[this.constants.lag][row][i] - theta, -range), range);
    const after = paths[this.constants.lag - 1][row][i] - theta;
    const innovation = after - controls[row][this.constants.persistence] * level;
    const volatility = Math.exp(0.5 * level);
    const standardised = deviation / volatility;
    const calmShock = Math.min(Math.max(standardised, -largest), largest);

    const totalPrecision = 1 / (volatility * volatility + jumpVariance);
    const priorMean = Math.min(Math.max(volatility * excess * totalPrecision, -largest), largest);
    const priorVariance = jumpVariance * totalPrecision;
    const innovationPrecision = 1 / (residualVariance + leverage * leverage * priorVariance);
    const surprise = innovation - leverage * priorMean;
    const mean = priorMean + leverage * priorVariance * innovationPrecision * surprise;
    const variance = priorVariance * residualVariance * innovationPrecision;

    const residual = innovation - leverage * calmShock;
    const calmDistance = standardised * standardised + (residual * residual) / residualVariance;
    const jumpDistance = excess * excess * totalPrecision + surprise * surprise * innovationPrecision;
    const jumpFactor = jumpRate * volatility * Math.sqrt(totalPrecision * (innovationPrecision * residualVariance));
    const calmOdds = (1 - jumpRate) * Math.exp(Math.min(Math.max(0.5 * (jumpDistance - calmDistance), -55), 41));
    const jump = jumpFactor / (jumpFactor + calmOdds);
    const size = deviation - volatility * mean;
    const shock = calmShock + jump * (mean - calmShock);

    if (this.thread.z < 1) {
      first += weight * volatility;
      second += weight * jump;
      third += weight * jump * size;
      fourth += weight * jump * (size * size + volatility * volatility * variance);
    } else if (this.thread.z < 2) {
      first += weight * level;
      second += weight * level * level;
      third += weight * innovation;
      fourth += weight * innovation * innovation;
    } else if (this.thread.z < 3) {
      first += weight * innovation * level;
      second += weight * shock;
      third += weight * ((1 - jump) * calmShock * calmShock + jump * (mean * mean + variance));
      fourth += weight * shock * level;
    } else {
      first += weight * shock * innovation;
      second += weight / (volatility * volatility);
      third += (weight * shock) / volatility;
      fourth += (weight * innovation) / volatility;
    }
  }
  return [first, second, third, fourth];
}
