import { clamp } from '../../numerics/clamp';
import type { Dice } from '../../numerics/dice';
import { happens, type Walk } from '../model';
import { confined, type Dynamics, factorLaw, LARGEST, roughness, SMALLEST } from './dynamics';
import { secondOrderStep } from './steps';

/** Of `roughness` times a step's length. */
const SMOOTH = 0.001;
const [MOST_STEPS, STEPS_WITH_FACTOR] = [128, 8];
/** A traced period has more than the usual steps only where they would be rougher than this, since a bridge knows no drift. */
const TRACED = { usual: 16, roughest: 0.1, most: 1024 };

export interface Position {
  /** As it was seen. */
  readonly level: number;
  readonly factor: number;
  /** The true level less that. */
  readonly error: number;
}

/** The diffusive standard deviation of a period, at this level and factor. */
export function periodVolatility(dynamics: Dynamics, level: number, factor: number, dt: number): number {
  return clamp(dynamics.volatility(confined(dynamics, level), factor) * Math.sqrt(dt), SMALLEST, LARGEST);
}

/** In second-order steps, which are as short as the coefficients need. The shock is the sum of their noises. */
export function diffusionWalk(dynamics: Dynamics, start: Position, dt: number, dice: Dice): Walk {
  const { noiseSd = 0, jumps } = dynamics;
  let { level: seen, factor } = start;
  let level = confined(dynamics, seen + start.error);
  return (shock, trace) => {
    if (noiseSd > 0) trace?.move(level - seen, 0);
    // The coefficients may be flat where the level is, and steep nearby.
    const reach = periodVolatility(dynamics, level, factor, dt);
    const rough = Math.max(
      roughness(dynamics, level, factor),
      roughness(dynamics, confined(dynamics, level + reach), factor),
    );
    const wanted = dynamics.linear && !trace ? 1 : Math.ceil((rough * dt) / SMOOTH) || 1;
    const most = trace ? clamp(Math.ceil((rough * dt) / TRACED.roughest) || 1, TRACED.usual, TRACED.most) : MOST_STEPS;
    const steps = clamp(wanted, (dynamics.factor ?? jumps) ? STEPS_WITH_FACTOR : 1, most);
    const { kept, sd } = factorLaw(dynamics, dt / steps);
    let jumpSize = 0;
    for (let left = steps, rest = shock * Math.sqrt(steps); left > 0; left--) {
      const z = left === 1 ? rest : rest / left + Math.sqrt((left - 1) / left) * dice.normal();
      const next = sd > 0 ? kept * factor + sd * dice.normal() : 0;
      const middle = (factor + next) / 2;
      const step = secondOrderStep(dynamics, level, middle, dt / steps);
      const hasJumped = jumps && happens((jumps.rate(level) * dt) / steps, dice, trace, 1 / steps);
      const jump = hasJumped ? jumps.mean + jumps.sd * dice.normal() : 0;
      const reached = confined(dynamics, step.mean + step.sd * z + step.bend * (z * z - 1) + jump);
      trace?.move(
        reached - level,
        periodVolatility(dynamics, level, middle, dt / steps),
        jump,
        dynamics.volatilitySlope(level, middle) * Math.sqrt(dt / steps),
      );
      jumpSize += jump;
      level = reached;
      factor = next;
      rest -= z;
    }
    const before = seen;
    seen = noiseSd > 0 ? level + noiseSd * dice.normal() : level;
    if (noiseSd > 0) trace?.move(seen - level, 0);
    return { return: seen - before, level: seen, volatility: reach, spread: null, jumpSize };
  };
}
