import type { Quote } from '../input';
import type { Observation } from '../return-series';
import type { Doubt } from './wording';

/** Tells of a high and a low, or a range, that could not be believed. */
export function doubtOfRange(observation: Observation, misfit: Quote): Doubt {
  const { timeMs, origin, value, range = NaN, high = NaN, low = NaN } = misfit;
  const shown = (number: number) => Number(number.toPrecision(6));
  const fault =
    misfit.kind.endsWith('returns') || Number.isNaN(high)
      ? `a range of ${shown(range)} puts the high at ${shown(Math.exp(range))} times the low`
      : `the high of ${shown(high)} and the low of ${shown(low)} do not fit the close of ${shown(value)}`;
  const text = `${fault}; check their units. Such a period has no range, and its return is used as usual`;
  return { kind: 'range', since: { ...observation, timeMs, origin }, text };
}
