import type { Point } from '../../filter/bayes/draws';
import { isCustom } from '../../filter/catalogue';
import { confined } from '../../filter/diffusion/dynamics';
import type { Dice } from '../../numerics/dice';
import { type Chart, ChartedWalker } from '../moves/charted-walker';
import { Walker } from '../moves/walker';
import type { Problem } from '../problem';

/**
 * The slower a level reverts, the less its changes say of the mean, so the posterior of `kappa` and `theta` is a funnel.
 * This measures `theta` from about where the changes put it for that `kappa`, in about its spread there.
 */
function reversionChart({ space, task, model }: Problem): Chart | undefined {
  const [speed, mean] = ['kappa', 'theta'].map((name) => space.names.indexOf(name));
  const dynamics = model.dynamicsOf?.(space.at(space.names.map(() => 0)));
  const { dt = NaN } = task.size;
  if (!dynamics || speed < 0 || mean < 0 || isCustom(task.model)) return undefined;
  let [weight, levels, changes] = [0, 0, 0];
  for (const { levelBefore, value } of task.periods) {
    const own = dynamics.volatility(confined(dynamics, levelBefore), 0) ** -2;
    [weight, levels, changes] = [weight + own * dt, levels + own * dt * levelBefore, changes + own * value];
  }
  const [centre, reach] = [space.valueAt(mean, 0), space.valueAt(mean, 0.5) - space.valueAt(mean, -0.5)];
  const lawAt = (point: Point) => {
    const kappa = space.valueAt(speed, point[speed]);
    const precision = 1 + weight * (kappa * reach) ** 2;
    const pull = kappa * reach * (changes + kappa * (levels - weight * centre));
    return { middle: pull / precision, sd: 1 / Math.sqrt(precision) };
  };
  return {
    coordinatesOf(point) {
      const { middle, sd } = lawAt(point);
      return point.with(mean, (point[mean] - middle) / sd);
    },
    pointAt(coordinates) {
      const { middle, sd } = lawAt(coordinates);
      return coordinates.with(mean, middle + sd * coordinates[mean]);
    },
    logStretch: (coordinates) => Math.log(lawAt(coordinates).sd),
  };
}

/** On every parameter. */
export function walkerFor(problem: Problem, dice: Dice): Walker | ChartedWalker {
  const [chart, { names }] = [reversionChart(problem), problem.space];
  return chart ? new ChartedWalker(chart, names.length, dice) : new Walker([...names.keys()], dice);
}
