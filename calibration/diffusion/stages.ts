// A hidden process on a grid of time, in the one form that all the multilevel methods take.
import { brownianBridge } from '../../filter/diffusion/bridge';
import { Crossing, type Move } from '../../filter/diffusion/crossing';
import { type Dynamics, factorLaw } from '../../filter/diffusion/dynamics';
import { eulerStep } from '../../filter/diffusion/steps';
import type { Dice } from '../../numerics/dice';
import { normalLogDensity } from '../../numerics/normal';

/** A particle is two numbers. Its path is a function of standard normals, of which a coarser grid reads the first. */
export interface Stages {
  readonly count: number;
  /** How many normals a stage reads. */
  readonly width: number;
  /** Takes the particle at `at` through a stage, and returns its log weight. Stage 0 draws its start. */
  cross(stage: number, states: Float64Array, at: number, noises: ArrayLike<number>, offset: number): number;
}

/** For a power of two. */
export type Grids = (substeps: number) => Stages;

export function drawNormals<T extends Float32Array | Float64Array>(
  noises: T,
  dice: Dice,
  from = 0,
  to = noises.length,
): T {
  for (let i = from; i < to; i++) noises[i] = dice.normal();
  return noises;
}

/** Of one whole path, whose stages' noises follow one another. */
export function logWeightOf(stages: Stages, noises: ArrayLike<number>): number {
  const state = new Float64Array(2);
  let sum = 0;
  for (let stage = 0; stage < stages.count; stage++) sum += stages.cross(stage, state, 0, noises, stage * stages.width);
  return sum;
}

/** A stage for each period. */
export function observedGrids(dynamics: Dynamics, moves: readonly Move[], dt: number): Grids {
  return (substeps) => {
    const crossing = new Crossing(dynamics, dt, substeps);
    return {
      count: moves.length + 1,
      width: crossing.width,
      cross(stage, states, at, noises, offset) {
        if (stage > 0) return crossing.cross(moves[stage - 1], states, at, noises, offset);
        crossing.open(states, at, noises, offset);
        return 0;
      },
    };
  };
}

/**
 * An Ornstein-Uhlenbeck process by Euler steps, in stages of `length`. `weigh` is given a stage's number from 0, and
 * its path with both ends.
 */
export function eulerGrids(
  process: { readonly kappa: number; readonly sigma: number },
  count: number,
  length: number,
  weigh: (stage: number, path: Float64Array) => number,
): Grids {
  const { kappa, sigma } = process;
  const [drift, volatility] = [(level: number) => -kappa * level, () => sigma];
  const dynamics: Dynamics = { drift, volatility, driftSlope: () => -kappa, volatilitySlope: () => 0, factor: process };
  const [{ spread }, root] = [factorLaw(dynamics, length), Math.sqrt(length)];
  return (substeps) => {
    const [bridge, path] = [new Float64Array(substeps + 1), new Float64Array(substeps + 1)];
    return {
      count: count + 1,
      width: substeps,
      cross(stage, states, at, noises, offset) {
        if (stage === 0) states[at] = spread * noises[offset];
        if (stage === 0) return 0;
        brownianBridge(bridge, noises, offset + 1, 1);
        path[0] = states[at];
        for (let j = 0; j < substeps; j++) {
          const noise = root * (noises[offset] / substeps + bridge[j + 1] - bridge[j]);
          path[j + 1] = eulerStep(dynamics, path[j], 0, length / substeps, noise);
        }
        states[at] = path[substeps];
        return weigh(stage - 1, path);
      },
    };
  };
}

/** The periods in a stage of `continuousGrids`, and so its most substeps. */
export const RECORDED = 32;

/**
 * Takes the levels as a continuous record, whose drift is set by the factor alone and whose volatility is constant
 * (Ballesio and Jasra 2022). A coarse step sees only the sum of its periods' changes.
 */
export function continuousGrids(dynamics: Dynamics, moves: readonly Move[], dt: number): Grids {
  const sd = dynamics.volatility(0, 0) * Math.sqrt(dt);
  const [sums, driftless] = [[0], [0]];
  moves.forEach(({ value }, t) => {
    sums.push(sums[t] + value / sd);
    driftless.push(driftless[t] + normalLogDensity(value, 0, sd));
  });
  const within = (period: number) => Math.min(period, moves.length);
  const count = Math.ceil(moves.length / RECORDED);
  return eulerGrids(dynamics.factor ?? { kappa: 1, sigma: 0 }, count, RECORDED * dt, (stage, path) => {
    const [first, stride] = [stage * RECORDED, RECORDED / (path.length - 1)];
    let sum = driftless[within(first + RECORDED)] - driftless[first];
    for (let j = 0; j < path.length - 1; j++) {
      const [from, to] = [within(first + j * stride), within(first + (j + 1) * stride)];
      const signal = (dynamics.drift(0, path[j]) * dt) / sd;
      sum += signal * (sums[to] - sums[from] - 0.5 * signal * (to - from));
    }
    return sum;
  });
}
