// exp(-integral) of a function along a path, from its values at the times of a Poisson process.
import { type Dice, exponential } from '../../numerics/dice';
import { type Bounds, ExactError } from './unit-form';

export type Integrand = (time: number) => number;

const MOST_POINTS = 20_000;

function checkRate(rate: number): void {
  if (rate >= 0 && rate < Infinity) return;
  throw new ExactError('a path came too near a level where the model has no bounds; try --method imputation');
}

/** In order. They are drawn as they are asked for. */
export function* poissonTimes(rate: number, length: number, dice: Dice): Generator<number> {
  checkRate(rate);
  for (let time = exponential(dice) / rate, count = 0; time < length; time += exponential(dice) / rate) {
    if (++count > MOST_POINTS)
      throw new ExactError(`a period needs over ${MOST_POINTS} points; try --method imputation`);
    yield time;
  }
}

/**
 * The Poisson estimator, from the values at the times of a process of this rate. It has no bias for any ceiling, and
 * is not negative for one that no value exceeds.
 */
export function poissonEstimate(values: Iterable<number>, ceiling: number, rate: number, length: number): number {
  let product = Math.exp((rate - ceiling) * length);
  for (const value of values) product *= (ceiling - value) / rate;
  return product;
}

/** A wrong bound would bias every result unseen. */
export function checked(value: number, [lowest, highest]: Bounds): number {
  const slack = 1e-9 * (Math.abs(lowest) + Math.abs(highest));
  if (value >= lowest - slack && value <= highest + slack) return value;
  throw new ExactError(`a model's bounds of ${lowest} and ${highest} do not hold for its value ${value}`);
}

/** The times of a Poisson process whose rate is the function's distance below its upper bound. */
export function skeletonOf(integrand: Integrand, bounds: Bounds, length: number, dice: Dice): number[] {
  const rate = bounds[1] - bounds[0];
  return [...poissonTimes(rate, length, dice)].filter(
    (time) => dice.uniform() * rate < bounds[1] - checked(integrand(time), bounds),
  );
}

/** The points of the lowest strip, on average. */
const FIRST_STRIP = 4;

/**
 * That estimator as a coin, which is heads with a chance of exp(-integral of the excess over the lower bound): no point
 * of a Poisson process in the plane may lie under the graph. Gives their times if none does. They come in strips from the
 * bottom, so a path that goes near a wall, and has a huge bound, mostly fails long before the top.
 */
export function poissonCoin(integrand: Integrand, bounds: Bounds, length: number, dice: Dice): number[] | undefined {
  const [[lowest, highest], times] = [bounds, [] as number[]];
  checkRate(highest - lowest);
  for (let bottom = 0, top = FIRST_STRIP / length; bottom < highest - lowest; bottom = top, top *= 2) {
    const height = Math.min(top, highest - lowest) - bottom;
    for (const time of poissonTimes(height, length, dice)) {
      if (lowest + bottom + dice.uniform() * height < checked(integrand(time), bounds)) return undefined;
      times.push(time);
    }
  }
  return times;
}
