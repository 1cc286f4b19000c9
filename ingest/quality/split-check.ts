import type { Observation } from '../return-series';
import { LEAST_VISIBLE_SPLIT } from '../tables/action-reader';
import type { Doubt } from './wording';

/** Finds a split that the price does not follow: the return would be smaller without it. */
export function doubtOfSplit(observation: Observation): Doubt | undefined {
  const { value, split } = observation;
  if (split === undefined) return undefined;
  const logRatio = Math.log(split);
  const [without, inverted] = [1, 2].map((times) => Math.abs(value - times * logRatio));
  if (Math.abs(logRatio) < LEAST_VISIBLE_SPLIT || without >= Math.abs(value)) return undefined;
  const [cause, cure] =
    inverted < without
      ? ['moves the other way', 'give the ratio as new shares for each old one']
      : ['does not move by it', 'undo it with a ratio of 1 if the prices are adjusted already or its time is wrong'];
  const result = `${value > 0 ? 'gain' : 'loss'} of ${Math.abs(100 * Math.expm1(value)).toFixed(0)}%`;
  const text = `there is a split of ${Number(split.toPrecision(6))}, but the price ${cause}; that counts as a ${result}, so ${cure}`;
  return { kind: 'misfit split', since: observation, text };
}
