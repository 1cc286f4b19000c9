// The kernels that only models with an extension use. The rules at the top of kernels.ts apply, and the scalar engine
// explains the stages.
import type { Cell, Layers, Rows } from './kernels';

export function leap(this: Cell<{ normals: readonly number[]; every: number }>, moved: Rows, controls: Rows): number {
  const row = this.thread.y;
  const pair = Math.floor((this.thread.x + 0.5) * 0.5);
  const remainder = pair - this.constants.every * Math.floor((pair + 0.5) / this.constants.every);
  let value = moved[row][this.thread.x];
  let half = 0;
  if (Math.abs(remainder - controls[row][this.constants.leaping]) < 0.5) {
    const draw = controls[row][this.constants.normalStart] + this.thread.x;
    value += controls[row][this.constants.leapMean];
    value += controls[row][this.constants.leapWidening] * this.constants.normals[draw];
    half = 0.5;
  }
  return (Math.floor(value * this.constants.markGrid - half + 0.5) + half) * this.constants.markStep;
}

/** Over chunk x of the particles: the weight of those that are marked. */
export function sumMarked(this: Cell, paths: Layers, weights: Layers, cumulative: Rows): number {
  const row = this.thread.y;
  let sum = 0;
  for (let k = 0; k < this.constants.chunk; k++) {
    const i = this.thread.x * this.constants.chunk + k;
    if (i >= this.constants.particles) break;
    const steps = paths[0][row][i] * this.constants.markGrid;
    if (steps - Math.floor(steps) > 0.25) sum += weights[0][row][i];
  }
  return sum / cumulative[row][this.constants.particles - 1];
}

/** The x-th of a systematic sample of the paths: its h at the two ends of the period `lag` back. */
export function samplePaths(
  this: Cell<{ lag: number; samples: number }>,
  paths: Layers,
  cumulative: Rows,
  controls: Rows,
): number[] {
  const row = this.thread.y;
  const count = Math.floor(this.constants.particles);
  const share = (this.thread.x + controls[row][this.constants.resampling]) / this.constants.samples;
  const point = share * cumulative[row][count - 1];
  let low = 0;
  let high = count - 1;
  for (let step = 0; step < this.constants.searchSteps; step++) {
    if (low >= high) break;
    const middle = Math.floor((low + high) * 0.5);
    if (cumulative[row][middle] < point) low = middle + 1;
    else high = middle;
  }
  return [paths[this.constants.lag][row][low], paths[this.constants.lag - 1][row][low]];
}

type Tables = Record<'normals' | 'noise', readonly number[]>;

/** Layers 0 and 1 are the exponents of the paths without and with a jump, and layers 2 and 3 their ends. */
export function follow(
  this: Cell<Tables & { guidance: number; noiseStride: number; mostSubsteps: number }>,
  paths: Layers,
  controls: Rows,
): number {
  const row = this.thread.y;
  if (controls[row][this.constants.active] < 0.5) return 0;
  const range = this.constants.range;
  const theta = controls[row][this.constants.theta];
  const count = controls[row][this.constants.substeps];
  const rho = controls[row][this.constants.rho];
  const at = controls[row][this.constants.normalStart] + this.thread.x;
  let excess = controls[row][this.constants.deviation];
  let wide = 0;
  let jumpAt = -1;
  if (this.thread.z === 1 || this.thread.z === 3) {
    excess -= controls[row][this.constants.jumpMean];
    wide = controls[row][this.constants.jumpVariance];
    jumpAt = at - count * Math.floor((at + 0.5) / count);
  }
  const first = this.constants.noise[at];
  let place = at + this.constants.noiseStride;
  const second = this.constants.noise[place];
  const size = 0.5 * controls[row][this.constants.varianceJump] * (first * first + second * second);
  let level = Math.min(Math.max(paths[0][row][this.thread.x] - theta, -range), range);

  const opening = Math.exp(0.5 * level);
  const gain = opening / (opening * opening + wide);
  const narrowing = 1 - this.constants.guidance * rho * rho * opening * gain;
  const normal = this.constants.normals[at];
  const aim = rho * Math.min(Math.max(excess * gain, -this.constants.largestShock), this.constants.largestShock);
  const sum = aim + Math.sqrt(narrowing) * normal;

  let explained = 0;
  let integrated = 0;
  let rest = sum * Math.sqrt(count);
  let left = count;
  for (let step = 0; step < this.constants.mostSubsteps; step++) {
    if (left < 0.5) break;
    place += this.constants.noiseStride;
    const innovation = rest / left + Math.sqrt((left - 1) / left) * this.constants.noise[place];
    const volatility = Math.exp(0.5 * level);
    rest -= innovation;
    explained += volatility * innovation;
    integrated += volatility * volatility;
    level *= controls[row][this.constants.substepPersistence];
    level += controls[row][this.constants.substepSd] * innovation;
    if (Math.abs(count - left - jumpAt) < 0.5) level += Math.log(1 + size / (volatility * volatility));
    level = Math.min(Math.max(level, -range), range);
    left -= 1;
  }
  if (this.thread.z > 1) return theta + level;
  const residual = excess - (rho * explained) / Math.sqrt(count);
  const variance = ((1 - rho * rho) * integrated) / count + wide;
  return 0.5 * (Math.log(narrowing / variance) - (residual * residual) / variance - (sum - normal) * (sum + normal));
}

/** The largest exponent of a branch that can happen. */
export function peak(this: Cell, branches: Layers, controls: Rows): number {
  const row = this.thread.y;
  const jumpRate = controls[row][this.constants.jumpRate];
  let calm = branches[0][row][0];
  let jump = branches[1][row][0];
  for (let i = 0; i < this.constants.particles; i++) {
    calm = Math.max(calm, branches[0][row][i]);
    jump = Math.max(jump, branches[1][row][i]);
  }
  if (jumpRate <= 0) return calm;
  if (jumpRate >= 1) return jump;
  return Math.max(calm, jump);
}

/** Its layers are those of `weigh`. */
export function weighPaths(this: Cell, paths: Layers, branches: Layers, peaks: Rows, controls: Rows): number {
  const row = this.thread.y;
  if (controls[row][this.constants.active] < 0.5) return 0;
  const jumpRate = controls[row][this.constants.jumpRate];
  const mass = paths[this.constants.masses][row][this.thread.x];
  const jump = jumpRate * Math.exp(Math.min(Math.max(branches[1][row][this.thread.x] - peaks[row][0], -55), 0));
  if (this.thread.z > 0) return mass * jump;
  const calm = (1 - jumpRate) * Math.exp(Math.min(Math.max(branches[0][row][this.thread.x] - peaks[row][0], -55), 0));
  return mass * (jump + calm);
}

export function chooseBranch(
  this: Cell<{ uniforms: readonly number[] }>,
  branches: Layers,
  weights: Layers,
  ancestors: Rows,
  controls: Rows,
): number {
  const row = this.thread.y;
  const ancestor = ancestors[row][this.thread.x];
  const shifted = controls[row][this.constants.uniformStart] + this.constants.uniforms[this.thread.x];
  let value = branches[2][row][ancestor];
  let half = 0;
  if ((shifted - Math.floor(shifted)) * weights[0][row][ancestor] < weights[1][row][ancestor]) {
    value = branches[3][row][ancestor];
    half = 0.5;
  }
  return (Math.floor(value * this.constants.markGrid - half + 0.5) + half) * this.constants.markStep;
}
