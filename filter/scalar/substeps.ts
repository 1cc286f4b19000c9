import { clamp } from '../../numerics/clamp';
import { noise } from '../../numerics/lattice';
import type { Coefficients, Substeps } from '../coefficients';
import type { Draws } from '../engine';
import { GUIDANCE, LARGEST_SHOCK, LOG_VARIANCE_RANGE, NOISE_STRIDE } from '../limits';

interface Branch {
  /** The log of the return's density given the path, times that of the path over that of its proposal. */
  readonly exponents: Float64Array;
  /** The h that the path ends at. */
  readonly ends: Float64Array;
}

/**
 * For each particle, two Euler paths of h through a period: without a jump, and with one in some substep (Ko 2024).
 * Given a path the return is normal, so the prices in between and the size of their jump need no drawing. The path is
 * a bridge to a sum of innovations that is aimed at the return (Chib, Pitt and Shephard 2003).
 */
export class Branches {
  readonly calm: Branch;
  readonly jump: Branch;

  constructor(
    private readonly normals: Float32Array,
    particles: number,
  ) {
    [this.calm, this.jump] = [0, 1].map(() => ({
      exponents: new Float64Array(particles),
      ends: new Float64Array(particles),
    }));
  }

  /** Returns the largest exponent of a branch that can happen. */
  simulate(logVariances: Float64Array, period: Coefficients, substeps: Substeps, draws: Draws): number {
    const calm = this.follow(logVariances, period, substeps, draws, false);
    const jump = this.follow(logVariances, period, substeps, draws, true);
    return Math.max(period.jumpRate < 1 ? calm : -Infinity, period.jumpRate > 0 ? jump : -Infinity);
  }

  private follow(
    logVariances: Float64Array,
    { theta, deviation, jumpMean, jumpVariance }: Coefficients,
    { count, persistence, sd, rho, varianceJump }: Substeps,
    { normalStart }: Draws,
    jumps: boolean,
  ): number {
    const { exponents, ends } = jumps ? this.jump : this.calm;
    const [excess, wide] = jumps ? [deviation - jumpMean, jumpVariance] : [deviation, 0];
    const table = noise();
    let largest = -Infinity;
    for (let i = 0; i < logVariances.length; i++) {
      const at = normalStart + i;
      const jumpAt = jumps ? at % count : -1;
      const size = (varianceJump * (table[at] ** 2 + table[at + NOISE_STRIDE] ** 2)) / 2;
      let level = clamp(logVariances[i] - theta, -LOG_VARIANCE_RANGE, LOG_VARIANCE_RANGE);

      const opening = Math.exp(level / 2);
      const precision = 1 / (opening * opening + wide);
      const narrowing = 1 - GUIDANCE * rho * rho * opening * opening * precision;
      const aim = rho * clamp(opening * excess * precision, -LARGEST_SHOCK, LARGEST_SHOCK);
      const sum = aim + Math.sqrt(narrowing) * this.normals[at];

      let explained = 0;
      let integrated = 0;
      for (let step = 0, rest = sum * Math.sqrt(count); step < count; step++) {
        const left = count - step;
        const innovation = rest / left + Math.sqrt((left - 1) / left) * table[at + (step + 2) * NOISE_STRIDE];
        const volatility = Math.exp(level / 2);
        rest -= innovation;
        explained += volatility * innovation;
        integrated += volatility * volatility;
        level = persistence * level + sd * innovation;
        if (step === jumpAt) level += Math.log1p(size / (volatility * volatility));
        level = clamp(level, -LOG_VARIANCE_RANGE, LOG_VARIANCE_RANGE);
      }
      const residual = excess - (rho * explained) / Math.sqrt(count);
      const variance = ((1 - rho * rho) * integrated) / count + wide;
      const distance = (residual * residual) / variance + sum * sum - this.normals[at] ** 2;
      exponents[i] = 0.5 * (Math.log(narrowing / variance) - distance);
      ends[i] = theta + level;
      largest = Math.max(largest, exponents[i]);
    }
    return largest;
  }
}
