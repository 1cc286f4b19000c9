// gpu.js compiles the source text of these functions to shaders, so they can use nothing from outside: no imports,
// no closures. Each call computes one output cell, which is particle x of symbol y. Loops have constant bounds.

/** The columns of a symbol's row in `controls`. */
export const COLUMNS = {
  /** 0 for a symbol that sits this step out. */
  active: 0,
  theta: 1,
  deviation: 2,
  jumpRate: 3,
  jumpMean: 4,
  jumpVariance: 5,
  persistence: 6,
  leverage: 7,
  residualVariance: 8,
  resampling: 9,
  normalStart: 10,
  uniformStart: 11,
  drift: 12,
  heaviness: 13,
  leaping: 14,
  leapMean: 15,
  leapWidening: 16,
  calmFactor: 17,
  leapFactor: 18,
  substeps: 19,
  substepPersistence: 20,
  substepSd: 21,
  rho: 22,
  varianceJump: 23,
} as const;

export interface Cell<Own = object> {
  readonly thread: { readonly x: number; readonly y: number; readonly z: number };
  readonly constants: Own &
    typeof COLUMNS & {
      readonly particles: number;
      /** The layer of `paths` that holds the masses. */
      readonly masses: number;
      /** Enough halvings to search all the particles. */
      readonly searchSteps: number;
      /** How many particles one cell of a summary adds up. */
      readonly chunk: number;
      readonly range: number;
      readonly largestShock: number;
      /** `MARK_GRID`, and one over it: a device need not divide exactly. */
      readonly markGrid: number;
      readonly markStep: number;
    };
}

/** By symbol, then by particle or column. */
export type Rows = readonly (readonly number[])[];
/** By layer, symbol and particle. In `paths`, layer k holds each particle's ancestor k periods back, and the last its mass. */
export type Layers = readonly Rows[];

export function identity(this: Cell): number {
  return this.thread.x;
}

export function copy(this: Cell, paths: Layers): number {
  return paths[this.thread.z][this.thread.y][this.thread.x];
}

/** Layer 0 is each particle's weight, and layer 1 the part of it that is due to a jump. */
export function weigh(this: Cell, paths: Layers, controls: Rows): number {
  const row = this.thread.y;
  if (controls[row][this.constants.active] < 0.5) return 0;
  const range = this.constants.range;
  const theta = controls[row][this.constants.theta];
  const deviation = controls[row][this.constants.deviation];
  const jumpRate = controls[row][this.constants.jumpRate];
  const jumpVariance = controls[row][this.constants.jumpVariance];
  const excess = deviation - controls[row][this.constants.jumpMean];
  const level = Math.min(Math.max(paths[0][row][this.thread.x] - theta, -range), range);
  const top = Math.min(Math.max(paths[0][row][this.constants.particles - 1] - theta, -range), range);

  // Exponents are differences from the highest particle's, written so that its own are exactly zero on any device.
  const variance = Math.exp(level);
  const growth = Math.exp(top - level) - 1;
  const topCalm = -0.5 * deviation * deviation * Math.exp(-top);
  const topJump = (-0.5 * excess * excess) / (Math.exp(top) + jumpVariance);
  let lead = topCalm - topJump;
  if (jumpRate <= 0 || jumpRate >= 1) lead = 0;
  let calmExponent = topCalm * growth + Math.min(lead, 0);
  const heaviness = controls[row][this.constants.heaviness];
  if (heaviness > 0) {
    const square = -2 * heaviness * topCalm;
    calmExponent = -(0.5 / heaviness + 1.5) * Math.log(1 + (growth * square) / (1 + square));
  }
  const jumpExponent = topJump * growth * (variance / (variance + jumpVariance)) - Math.max(lead, 0);

  const jump = (jumpRate * Math.exp(Math.max(jumpExponent, -55))) / Math.sqrt(variance + jumpVariance);
  const calm = ((1 - jumpRate) * Math.exp(Math.max(calmExponent, -55))) / Math.sqrt(variance);
  const mass = paths[this.constants.masses][row][this.thread.x];
  if (this.thread.z > 0) return mass * jump;
  return mass * (jump + calm);
}

/** One pass of a running sum: from sums over `stride` particles to sums over eight times as many. */
export function accumulate(this: Cell<{ stride: number }>, sums: Rows): number {
  let sum = 0;
  for (let k = 0; k < 8; k++) {
    const at = this.thread.x - k * this.constants.stride;
    if (at >= 0) sum += sums[this.thread.y][at];
  }
  return sum;
}

/** Systematic resampling: the first particle whose cumulative weight reaches this cell's point. */
export function resample(this: Cell, cumulative: Rows, controls: Rows): number {
  const row = this.thread.y;
  const count = Math.floor(this.constants.particles);
  const place = Math.floor(this.thread.x);
  let offset = controls[row][this.constants.resampling];
  if (place + 4 >= 16 * Math.floor((place + 4) / 16) + 8) offset = 1 - offset;
  const fraction = (place + 1 - offset) / count;
  let share = 2 * fraction * fraction;
  if (fraction > 0.5) share = 1 - 2 * (1 - fraction) * (1 - fraction);
  const point = share * cumulative[row][count - 1];
  let low = 0;
  let high = count - 1;
  for (let step = 0; step < this.constants.searchSteps; step++) {
    if (low >= high) break;
    const middle = Math.floor((low + high) * 0.5);
    if (cumulative[row][middle] < point) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function move(
  this: Cell<{ normals: readonly number[]; uniforms: readonly number[] }>,
  paths: Layers,
  weights: Layers,
  ancestors: Rows,
  controls: Rows,
): number {
  const row = this.thread.y;
  if (controls[row][this.constants.active] < 0.5) return 0;
  const range = this.constants.range;
  const theta = controls[row][this.constants.theta];
  const deviation = controls[row][this.constants.deviation];
  const leverage = controls[row][this.constants.leverage];
  const ancestor = ancestors[row][this.thread.x];
  const level = Math.min(Math.max(paths[0][row][ancestor] - theta, -range), range);
  const volatility = Math.exp(0.5 * level);

  const shifted = controls[row][this.constants.uniformStart] + this.constants.uniforms[this.thread.x];
  let shock = deviation / volatility;
  let variance = controls[row][this.constants.residualVariance];
  if ((shifted - Math.floor(shifted)) * weights[0][row][ancestor] < weights[1][row][ancestor]) {
    const jumpVariance = controls[row][this.constants.jumpVariance];
    const precision = 1 / (volatility * volatility + jumpVariance);
    shock = volatility * (deviation - controls[row][this.constants.jumpMean]) * precision;
    variance += leverage * leverage * jumpVariance * precision;
  }
  const draw = controls[row][this.constants.normalStart] + this.thread.x;
  const next =
    controls[row][this.constants.persistence] * level +
    leverage * Math.min(Math.max(shock, -this.constants.largestShock), this.constants.largestShock) +
    Math.sqrt(variance) * this.constants.normals[draw];
  return theta + controls[row][this.constants.drift] + Math.min(Math.max(next, -range), range);
}

/**
 * One pass of a merge sort of `places` by their `values`, from sorted runs of `width` to runs of twice that. A kernel
 * cannot choose where it writes, so each cell searches for how many of the cells before it came from the left run.
 */
export function merge(this: Cell<{ width: number }>, places: Rows, values: Rows): number {
  const row = this.thread.y;
  const width = Math.floor(this.constants.width);
  const place = Math.floor(this.thread.x);
  const left = 2 * width * Math.floor((place + 0.5) / (2 * width));
  const right = Math.min(left + width, this.constants.particles);
  const end = Math.min(right + width, this.constants.particles);
  const rank = place - left;

  let low = Math.max(0, rank - (end - right));
  let high = Math.min(rank, right - left);
  for (let step = 0; step < this.constants.searchSteps; step++) {
    if (low >= high) break;
    const middle = Math.floor((low + high) * 0.5);
    const inLeft = places[row][left + middle];
    const inRight = places[row][right + rank - middle - 1];
    if (values[row][inLeft] <= values[row][inRight]) low = middle + 1;
    else high = middle;
  }
  if (right + rank - low >= end) return places[row][left + low];
  const fromRight = places[row][right + rank - low];
  if (left + low >= right) return fromRight;
  const fromLeft = places[row][left + low];
  if (values[row][fromLeft] <= values[row][fromRight]) return fromLeft;
  return fromRight;
}

/** The new paths: the sorted particles, each with its ancestor's past and the mass of the place it was drawn for. */
export function extend(this: Cell, paths: Layers, moved: Rows, order: Rows, ancestors: Rows, controls: Rows): number {
  const row = this.thread.y;
  if (controls[row][this.constants.active] < 0.5) return paths[this.thread.z][row][this.thread.x];
  const place = order[row][this.thread.x];
  if (this.thread.z < 1) return moved[row][place];
  if (this.thread.z >= this.constants.masses) {
    const count = this.constants.particles;
    const steps = moved[row][place] * this.constants.markGrid;
    let factor = controls[row][this.constants.calmFactor];
    if (steps - Math.floor(steps) > 0.25) factor = controls[row][this.constants.leapFactor];
    return (factor * (4 * Math.min(place, count - 1 - place) + 2)) / count / count;
  }
  const ancestor = ancestors[row][place];
  return paths[this.thread.z - 1][row][ancestor];
}
