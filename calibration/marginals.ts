// One parameter's posterior, from its draws by chain.
import type { Interval } from '../filter/learning/learner';
import { diagnose, errorOfMean, mean, quantile, variance } from './diagnostics';

export interface Marginal extends Interval {
  readonly ess: number;
  readonly rhat: number;
}

export type Trace = readonly (readonly number[])[];

const TAILS = [0.025, 0.975];

export function marginalOf(chains: Trace): Marginal {
  const all = chains.flat();
  const sorted = Float64Array.from(all).sort();
  const [low, high] = TAILS.map((probability) => quantile(sorted, probability));
  return { mean: mean(all), sd: Math.sqrt(variance(all)), low, high, ...diagnose(chains) };
}

/** Richardson's: twice each figure, less that of a chain with twice the step. */
export function extrapolated(fine: Trace, coarse: Trace): Marginal {
  const [own, other] = [marginalOf(fine), marginalOf(coarse)];
  const [centre, sd, low, high] = (['mean', 'sd', 'low', 'high'] as const).map((name) => 2 * own[name] - other[name]);
  const error = errorOfMean(fine.map((chain, c) => chain.map((value, t) => 2 * value - coarse[c][t])));
  const ess = Math.min(own.ess, (own.sd / error) ** 2);
  return settled({ mean: centre, sd, low, high, ess, rhat: Math.max(own.rhat, other.rhat) }, own);
}

/** The weights may be negative. */
export function weighted(chains: Trace, weights: Trace): Marginal {
  const [own, all, shares] = [marginalOf(chains), chains.flat(), weights.flat()];
  const usual = mean(shares);
  const average = (of: (value: number) => number) => mean(all.map((value, i) => shares[i] * of(value))) / usual;
  const centre = average((value) => value);
  const sd = Math.sqrt(average((value) => (value - centre) ** 2));
  const order = [...all.keys()].sort((a, b) => all[a] - all[b]);
  const [low, high] = TAILS.map((probability) => {
    let rest = probability * usual * all.length;
    return all[order.find((i) => (rest -= shares[i]) <= 0) ?? NaN];
  });
  const error = errorOfMean(
    chains.map((chain, c) => chain.map((value, t) => (weights[c][t] * (value - centre)) / usual)),
  );
  // A few weights that swamp the rest would make that error, like the spread, seem small.
  const worth = (shares.length * usual * usual) / mean(shares.map((share) => share * share));
  const ess = usual > 0 ? Math.min(own.ess, (sd / error) ** 2, worth) : NaN;
  return settled({ mean: centre, sd, low, high, ess, rhat: own.rhat }, own);
}

/** A correction that gives no distribution at all leaves the draws' own figures, and counts as worth one draw. */
function settled(corrected: Marginal, own: Marginal): Marginal {
  return corrected.sd > 0 && corrected.low < corrected.high && corrected.ess > 0 ? corrected : { ...own, ess: 1 };
}
