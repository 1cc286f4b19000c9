import { type Dice, exponential } from '../../numerics/dice';
import type { Dynamics } from '../diffusion/dynamics';
import { periodVolatility } from '../diffusion/walk';
import type { Walk } from '../model';
import { floorOf, tryPiece } from './piece';
import { EVERYWHERE, ExactError, type UnitForm, within } from './unit-form';

const [MOST_TRIES, MOST_STEPS] = [100_000, 100_000];

/** The chance of acceptance falls exponentially with a step's length, so a long time is taken in several. */
function advanced(unit: UnitForm, start: number, time: number, dice: Dice): number {
  const [[lowest, highest], floor] = [unit.domain ?? EVERYWHERE, floorOf(unit)];
  let x = start;
  for (let left = time, steps = 0; left > 0; steps++) {
    if (steps === MOST_STEPS)
      throw new ExactError(`one period needs over ${MOST_STEPS} exact steps; use a shorter --dt`);
    const [from, pull] = [x, unit.pull(x)];
    const length = Math.min(left, 0.5 / unit.steepest, 0.5 / Math.max(unit.cost(x) - floor, Math.abs(floor)));
    // The end has the density exp(potential) times a normal's, which the potential's steepest parabola lies above.
    const variance = length / (1 - unit.steepest * length);
    x = within(MOST_TRIES, 'a step', () => {
      const change = variance * pull + Math.sqrt(variance) * dice.normal();
      const to = from + change;
      if (!(to > lowest && to < highest)) return undefined;
      const shortfall = change * (pull + (unit.steepest * change) / 2) - unit.potential(to) + unit.potential(from);
      return exponential(dice) > shortfall && tryPiece(unit, [from, to], length, dice) ? to : undefined;
    });
    left -= length;
  }
  return x;
}

/** With no time step. It ignores the shock. Jumps are thinned from their highest rate. */
export function exactWalk(dynamics: Dynamics, unit: UnitForm, start: number, dt: number, dice: Dice): Walk {
  const { jumps, noiseSd = 0 } = dynamics;
  let [level, seen] = [start, start];
  return () => {
    const [before, volatility] = [seen, periodVolatility(dynamics, level, 0, dt)];
    let jumpSize = 0;
    for (let left = dt; left > 0;) {
      const wait = jumps ? exponential(dice) / jumps.highest : Infinity;
      level = unit.from(advanced(unit, unit.to(level), Math.min(wait, left), dice));
      left -= wait;
      if (!jumps || left <= 0 || dice.uniform() * jumps.highest > jumps.rate(level)) continue;
      const size = jumps.mean + jumps.sd * dice.normal();
      [level, jumpSize] = [level + size, jumpSize + size];
    }
    seen = level + noiseSd * dice.normal();
    return { return: seen - before, level: seen, volatility, jumpSize };
  };
}
