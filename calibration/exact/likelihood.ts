// A likelihood that is smooth in the parameters, from Poisson estimates on frozen random numbers (Beskos and others 2006).
import { linearised } from '../../filter/diffusion/dynamics';
import { LazyBridge } from '../../filter/exact/lazy-bridge';
import { poissonEstimate, poissonTimes } from '../../filter/exact/poisson';
import { EVERYWHERE } from '../../filter/exact/unit-form';
import { clamp } from '../../numerics/clamp';
import type { Dice } from '../../numerics/dice';
import { normalLogDensity } from '../../numerics/normal';
import { climb, type Peak } from '../moves/climb';
import type { Form, Subject } from './subject';

/** Points in one estimate, on average. */
const [FEWEST_POINTS, MOST_POINTS] = [0.25, 40];
/** An estimate that is negative, or nearly so, counts as this share of what the straight line gives. */
const LEAST_SHARE = 1e-3;

/** Of normal steps with a linear drift. It is cheap, and close enough to start from. */
export function roughPeak(subject: Subject, dice: Dice): Peak {
  const logLikelihood = ({ dynamics, dt }: Form) =>
    subject.moves.reduce((sum, { levelBefore, value }) => {
      const { mean, sd } = linearised(dynamics, levelBefore, 0, dt);
      return sum + normalLogDensity(levelBefore + value, mean, sd);
    }, 0);
  return climb(subject.posterior(logLikelihood), subject.start(dice), 40);
}

/** @param near Sets each period's rate of points, by how far the cost ranges there. */
export function frozenLikelihood(
  { moves, dt }: Subject,
  near: Form,
  copies: number,
  dice: Dice,
): (form: Form) => number {
  const frozen = moves.map((move) => {
    const [ends, [lowest, highest], reach] = [near.endsOf(move), near.unit.domain ?? EVERYWHERE, Math.sqrt(dt)];
    const [low, high] = [Math.min(...ends), Math.max(...ends)];
    const bounds = near.unit.bounds(
      Math.max(low - reach, (low + lowest) / 2),
      Math.min(high + reach, (high + highest) / 2),
    );
    const rate = clamp(2 * (bounds[1] - bounds[0]) * dt, FEWEST_POINTS, MOST_POINTS) / dt;
    const draws = Array.from({ length: copies }, () => {
      const [bridge, times] = [new LazyBridge(0, 0, dt, dice), [...poissonTimes(rate, dt, dice)]];
      return { shares: times.map((time) => time / dt), offsets: times.map((time) => bridge.at(time)) };
    });
    return { rate, draws: draws.filter(({ shares }) => shares.length > 0) };
  });
  const costs: number[] = [];
  return (form) => {
    const { unit } = form;
    const [lowest, highest] = unit.domain ?? EVERYWHERE;
    return moves.reduce((sum, move, t) => {
      const [ends, { rate, draws }] = [form.endsOf(move), frozen[t]];
      const [from, to] = ends;
      const usual = (unit.cost(from) + 4 * unit.cost((from + to) / 2) + unit.cost(to)) / 6;
      let total = copies - draws.length;
      for (const { shares, offsets } of draws) {
        costs.length = shares.length;
        for (let j = 0; j < shares.length; j++) {
          const x = from + shares[j] * (to - from) + offsets[j];
          // Beyond a ceiling the estimate has no finite variance, so a path that nears a wall is given no weight.
          const excess = x > lowest && x < highest ? unit.cost(x) - usual : Infinity;
          costs[j] = unit.domain ? Math.min(excess, rate) : excess;
        }
        total += poissonEstimate(costs, rate, rate, dt);
      }
      return sum + form.logKnown(move, ends) - usual * dt + Math.log(Math.max(total / copies, LEAST_SHARE));
    }, 0);
  };
}

export function exactPeak(subject: Subject, copies: number, dice: Dice, from = roughPeak(subject, dice)): Peak {
  const likelihood = frozenLikelihood(subject, subject.formAt(from.point), copies, dice);
  return climb(subject.posterior(likelihood), from.point, 15, { axes: from.axes });
}
