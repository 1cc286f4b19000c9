import type { Distribution } from '../../numerics/distribution';
import { forecastOf, type TailRisk } from '../forecast';
import type { Side } from './worst-point';

/** A price or level that a position must not reach: from above, or for a short one from below. */
export interface Stop {
  readonly level: number;
  readonly side: Side;
}

export interface Limits {
  /** In the units of the returns. */
  readonly loss: number | undefined;
  readonly stop: Stop | undefined;
}

/** Within one horizon. A probability is NaN where there is no such limit, or no price to measure a stop from. */
export interface Intraperiod {
  /** By level: of the lowest point. */
  readonly worst: readonly TailRisk[];
  readonly lossProbability: number;
  readonly stopProbability: number;
}

export interface Position {
  /** The latest price or level, or NaN. */
  readonly level: number;
  readonly isChange: boolean;
}

/**
 * @param lawOf Of the worst point on a side.
 * @param atEnd By level, the risk at the horizon's end. The worst point is no better, whatever the simulation's noise.
 */
export function intraperiodOf(
  lawOf: (side: Side) => Distribution,
  levels: readonly number[],
  atEnd: readonly TailRisk[],
  { loss, stop }: Limits,
  { level, isChange }: Position,
): Intraperiod {
  const lower = lawOf(1);
  const worst = forecastOf(lower, levels).risks.map((own, i) => ({
    var: Math.max(own.var, atEnd[i].var, 0),
    es: Math.max(own.es, atEnd[i].es, 0),
  }));
  const lossProbability = loss === undefined ? NaN : lower.cdf(-loss);
  if (!stop || Number.isNaN(level)) return { worst, lossProbability, stopProbability: NaN };
  // No price reaches zero.
  const distance = stop.side * (isChange ? level - stop.level : Math.log(level / Math.max(stop.level, 0)));
  const stopProbability =
    distance <= 0 ? 1 : distance === Infinity ? 0 : (stop.side > 0 ? lower : lawOf(-1)).cdf(-distance);
  return { worst, lossProbability, stopProbability };
}
