import type { Distribution } from '../../numerics/distribution';
import { type Forecast, forecastOf, type TailRisk } from '../forecast';
import type { Side } from './worst-point';

/** Settings, record fields and alert rules share these names. */
export const LIMIT_NAMES = ['lossLimit', 'stopBelow', 'stopAbove'] as const;
export type LimitName = (typeof LIMIT_NAMES)[number];
export type ByLimit<T> = Readonly<Record<LimitName, T>>;

export function byLimit<T>(of: (name: LimitName) => T): ByLimit<T> {
  return { lossLimit: of('lossLimit'), stopBelow: of('stopBelow'), stopAbove: of('stopAbove') };
}

/** A loss in the units of the returns, and prices or levels not to fall or rise to. NaN stands for none. */
export type Limits = ByLimit<number>;

/** Within one horizon. */
export interface Intraperiod {
  /** By level: of the lowest point. */
  readonly worst: readonly TailRisk[];
  /** The chance of touching each. NaN where there is no such limit, or no price to measure a stop from. */
  readonly touch: ByLimit<number>;
}

export interface Position {
  /** The latest price or level, or NaN. */
  readonly level: number;
  readonly isChange: boolean;
}

/** As a return's size: how far each limit is. It is at most 0 for a stop that has been reached, and NaN as in `touch`. */
export function distancesTo({ lossLimit, stopBelow, stopAbove }: Limits, { level, isChange }: Position): Limits {
  // No price reaches zero.
  const fallTo = (stop: number) => (isChange ? level - stop : Math.log(level / Math.max(stop, 0)));
  return { lossLimit, stopBelow: fallTo(stopBelow), stopAbove: -fallTo(stopAbove) };
}

/**
 * @param lawOf Of the worst point on a side.
 * @param atEnd The forecast for the horizon's end. The worst point is no better, whatever the simulation's noise.
 * @param deepest The most that the model can fall.
 */
export function intraperiodOf(
  lawOf: (side: Side) => Distribution,
  levels: readonly number[],
  atEnd: Forecast,
  distances: Limits,
  deepest: number,
): Intraperiod {
  const lower = lawOf(1);
  const bounded = (own: number, ofEnd: number) => Math.max(Math.min(own, deepest), ofEnd, 0);
  const worst = forecastOf(lower, levels).risks.map((own, i) => ({
    var: bounded(own.var, atEnd.risks[i].var),
    es: bounded(own.es, atEnd.risks[i].es),
  }));
  const touch = byLimit((name) => {
    const distance = distances[name];
    if (!(distance > 0)) return distance <= 0 ? 1 : NaN;
    if (name === 'stopAbove') return Math.max(lawOf(-1).cdf(-distance), 1 - atEnd.distribution.cdf(distance));
    return distance >= deepest ? 0 : Math.max(lower.cdf(-distance), atEnd.distribution.cdf(-distance));
  });
  return { worst, touch };
}
