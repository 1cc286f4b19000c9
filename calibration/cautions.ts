// Reasons to read a fit with care, even if it has converged.
import { confined } from '../filter/diffusion/dynamics';
import type { Belief } from '../filter/learning/space';
import type { Values } from '../filter/model';
import type { Marginal } from './marginals';
import type { Problem } from './problem';
import type { Unknowns } from './unknowns';

/** In the default prior's standard deviations. */
const FAR = 2.5;

/** Of the parameters that press against a bound that only the prior has, and not the model. */
export function boundCautions({ space, ranges, beliefs }: Unknowns, marginals: Record<string, Marginal>): string[] {
  return space.names.flatMap((name, i) => {
    const { lowest, highest }: Belief = beliefs[name];
    const { mean, low, high } = marginals[name];
    const near = (high - low) / 2;
    const isAllowed = (value: number) => ranges[name]?.[1](value) ?? false;
    const pressed = [
      mean < space.valueAt(i, -FAR) && low - lowest < near && lowest !== 0 && isAllowed(lowest - 1e-9) && lowest,
      mean > space.valueAt(i, FAR) && highest - high < near && isAllowed(highest + 1e-9) && highest,
    ].filter((bound) => bound !== false);
    return pressed.map(
      (bound) =>
        `${name} presses against the prior's bound of ${bound}, so its interval is too narrow; the model may not suit the data`,
    );
  });
}

/** Of the squared residuals: a share that one of fifty or more normal ones all but never has. */
const LION = 0.35;

/** For a diffusion whose noise has normal tails. */
export function outlierCautions({ model, task }: Problem, parameters: Values): string[] {
  const dynamics = model.dynamicsOf?.(parameters);
  if (!dynamics || dynamics.factor || dynamics.jumps) return [];
  const squares = task.periods.map(
    ({ levelBefore, value }) => (value / dynamics.volatility(confined(dynamics, levelBefore), 0)) ** 2,
  );
  const [total, largest] = [
    squares.reduce((sum, each) => sum + each),
    squares.reduce((most, each) => Math.max(most, each)),
  ];
  if (!(largest > LION * total)) return [];
  const { levelBefore, level } = task.periods[squares.indexOf(largest)];
  const ends = [levelBefore, level].map((each) => Number(each.toPrecision(6)));
  return [
    `one move, from ${ends.join(' to ')}, has ${Math.round((100 * largest) / total)}% of all the variance; the fit rests on it, so check that it is no bad print`,
  ];
}

/** The returns of gbm:premium are an ARMA(1, 1) process, which has one parameter fewer than the model. */
export function ridgeCautions({ task, space }: Problem): string[] {
  if (task.model !== 'gbm:premium' || !['volatility', 'sigma', 'rho'].every((name) => space.names.includes(name)))
    return [];
  return [
    'returns show only two of volatility, sigma and rho, so the prior settles the third; the forecasts do not depend on that, ' +
      'but to read these three, hold one, as with --fix rho=0',
  ];
}
