// The transition densities that a live filter can have without a bridge of Euler steps.
import { normalLogDensity } from '../../numerics/normal';
import { QuickRandom } from '../../numerics/quick-random';
import { RandomStream } from '../../numerics/random';
import type { Draws } from '../engine';
import { logRandomDensity } from '../exact/piece';
import { type Dynamics, linearised } from './dynamics';
import { AT_REST, changeLaw } from './forecast';

/** In the root of a period: no bridge strays so far. And the most Poisson points that one which did may need. */
const [REACH, MOST_POINTS] = [6, 2000];

/** A linear model's is normal, one with jumps has its forecast's, and one with noise has random weights (Olsson and Strojby 2011). */
export function steplessDensity(
  dynamics: Dynamics,
  dt: number,
  draws: Draws,
): ((from: number, to: number) => number) | undefined {
  const normal = (from: number, to: number) => {
    const { mean, sd } = linearised(dynamics, from, 0, dt);
    return normalLogDensity(to, mean, sd);
  };
  if (dynamics.linear && !dynamics.factor) return normal;
  let known: number | undefined;
  if (dynamics.jumps) return (from, to) => (known ??= changeLaw(dynamics, from, dt, AT_REST).logDensity(to - from));
  const unit = dynamics.noiseSd === undefined ? undefined : dynamics.unit?.();
  if (!unit) return undefined;
  const [dice, reach] = [
    new QuickRandom(new RandomStream(Math.floor(2 ** 32 * draws.resampling), 'weights'), 0),
    REACH * Math.sqrt(dt),
  ];
  return (from, to) => {
    const [lowest, highest] = unit.bounds(unit.to(Math.min(from, to)) - reach, unit.to(Math.max(from, to)) + reach);
    // A live filter must outlast a level that is far from all that the model expects.
    return (highest - lowest) * dt < MOST_POINTS
      ? logRandomDensity(dynamics, unit, from, to, dt, dice)
      : normal(from, to);
  };
}

/** Jumps this large lead to no level that is seen. */
const AWAY = 1e20;

export function jumpChance(dynamics: Dynamics, from: number, change: number, dt: number): number {
  if (!dynamics.jumps) return 0;
  const calm = { ...dynamics, jumps: { ...dynamics.jumps, mean: AWAY } };
  const [without, whole] = [calm, dynamics].map((each) => changeLaw(each, from, dt, AT_REST).logDensity(change));
  return Math.max(-Math.expm1(without - whole), 0);
}
