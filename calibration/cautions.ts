// Reasons to read a fit with care, even if it has converged.
import type { Belief } from '../filter/learning/space';
import type { Marginal } from './marginals';
import type { Problem } from './problem';

/** In the default prior's standard deviations. */
const FAR = 2.5;

/** Of the parameters that press against a bound that only the prior has, and not the model. */
export function boundCautions({ space, model, beliefs }: Problem, marginals: Record<string, Marginal>): string[] {
  return space.names.flatMap((name, i) => {
    const { lowest, highest }: Belief = beliefs[name];
    const { mean, low, high } = marginals[name];
    const isAllowed = (value: number) => model.ranges[name]?.[1](value) ?? false;
    const pressed = [
      mean < space.valueAt(i, -FAR) && low - lowest < high - low && lowest !== 0 && isAllowed(lowest - 1e-9) && lowest,
      mean > space.valueAt(i, FAR) && highest - high < high - low && isAllowed(highest + 1e-9) && highest,
    ].filter((bound) => bound !== false);
    return pressed.map(
      (bound) =>
        `${name} presses against the prior's bound of ${bound}, so its interval is too narrow; the model may not suit the data`,
    );
  });
}
