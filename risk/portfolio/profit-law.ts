// The law of a portfolio's profit, as a table of quantiles that is small enough to store until it is tested.
import { Empirical } from '../../numerics/empirical';
import { orderOf } from '../../numerics/order';
import type { TailRisk, TestedRisk } from '../forecast';

const logit = (probability: number) => Math.log(probability / (1 - probability));
const logistic = (x: number) => 1 / (1 + Math.exp(-x));

/** The probabilities of the table: from 0.1% to 99.9%, evenly spaced in log odds. */
export const KNOTS = Array.from({ length: 57 }, (_, i) => logistic((i - 28) / 4));

export interface ProfitForecast {
  /** By level, with undefined where there is no figure. */
  readonly risks: readonly (TailRisk | undefined)[];
  /** The profits at `KNOTS`. Empty without `risks`, and for a forecast that version 1 stored. */
  readonly quantiles: readonly number[];
}

export interface ProfitScore {
  /** By level, with undefined where there is no figure. */
  readonly tested: readonly (TestedRisk | undefined)[];
  /** The probability that the forecast gave to a lower profit. Undefined if there was no test. */
  readonly pit: number | undefined;
}

export const UNTESTED: ProfitScore = { tested: [], pit: undefined };

/** Of equally likely profits. `order` has their places, worst first. */
export function lawOf(profits: Float64Array): { order: Uint16Array; sd: number; quantiles: number[] } {
  const { length } = profits;
  let [mean, squares] = [0, 0];
  for (let s = 0; s < length; s++) mean += profits[s];
  mean /= length;
  for (let s = 0; s < length; s++) squares += (profits[s] - mean) * (profits[s] - mean);
  const sd = Math.sqrt(squares / length);
  const [order, sorted] = [orderOf(profits, mean, sd), new Array<number>(length)];
  for (let s = 0; s < length; s++) sorted[s] = profits[order[s]];
  const law = new Empirical(sorted, sd);
  return { order, sd, quantiles: KNOTS.map((probability) => law.quantile(probability)) };
}

/** Each VaR is a further point of the table, so a breach and a PIT below 1 - level are the same event. */
export function scoreOf({ risks, quantiles }: ProfitForecast, levels: readonly number[], pnl: number): ProfitScore {
  const tested = risks.map((risk) => risk && { var: risk.var, es: risk.es, breach: pnl < -risk.var });
  if (quantiles.length === 0 || !risks.some(Boolean)) return { tested, pit: undefined };
  const points = quantiles.map((profit, i) => ({ profit, probability: KNOTS[i] }));
  risks.forEach((risk, i) => risk && points.push({ profit: -risk.var, probability: 1 - levels[i] }));
  points.sort((a, b) => a.probability - b.probability);
  // Rounding must not carry it across a level.
  const pit = tested.reduce(
    (own, risk, i) =>
      !risk ? own : risk.breach ? Math.min(own, (1 - levels[i]) * (1 - 1e-12)) : Math.max(own, 1 - levels[i]),
    probabilityBelow(points, pnl),
  );
  return { tested, pit };
}

/** The log odds are linear between the points. Beyond them they go on as in the outer tenth, so the tails are exponential. */
function probabilityBelow(points: readonly { profit: number; probability: number }[], pnl: number): number {
  const ties = points.filter(({ profit }) => profit === pnl);
  if (ties.length > 0) return (ties[0].probability + ties[ties.length - 1].probability) / 2;
  const [above, last, span] = [points.findIndex(({ profit }) => profit > pnl), points.length - 1, 10];
  const [from, to] = (above === 0 ? [0, span] : above < 0 ? [last - span, last] : [above - 1, above]).map(
    (i) => points[i],
  );
  const share = (pnl - from.profit) / Math.max(to.profit - from.profit, 0);
  return logistic(logit(from.probability) + share * (logit(to.probability) - logit(from.probability)));
}
