import type { Model } from '../../filter/model';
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

/** A fall touches `lossLimit`, and a rise of the same size `lossLimitShort`. */
export type TouchName = LimitName | 'lossLimitShort';
export type ByTouch<T> = Readonly<Record<TouchName, T>>;

export function byTouch<T>(of: (name: TouchName) => T): ByTouch<T> {
  return { ...byLimit(of), lossLimitShort: of('lossLimitShort') };
}

/** Which way a symbol is held, and so whether a fall, a rise or either is a loss. */
export type Direction = 'long' | 'short' | 'both';

/** Within one horizon. */
export interface Intraperiod {
  /** By level: of the lowest point. */
  readonly worst: readonly TailRisk[];
  /** By level: of the highest point, as a rise. */
  readonly worstShort: readonly TailRisk[];
  /** The chance of touching each. NaN where there is no such limit, or no price to measure a stop from. */
  readonly touch: ByTouch<number>;
}

/** The most that a model's level can move each way. */
export interface Room {
  readonly fall: number;
  readonly rise: number;
}

/** The share of an upper tail that its mean leaves out, since a law has no quantile at 1. */
const FARTHEST = 1e-4;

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

export function roomOf(needsLevel: Model['needsLevel'], level: number): Room {
  if (needsLevel === 'share') return { fall: level, rise: 1 - level };
  return { fall: needsLevel === 'positive' ? level : Infinity, rise: Infinity };
}

/**
 * @param lawOf Of the worst point on a side. The sides share a stream of draws, so the order of the calls settles the figures.
 * @param atEnd The forecast for the horizon's end. The worst point is no better, whatever the simulation's noise.
 */
export function intraperiodOf(
  lawOf: (side: Side) => Distribution,
  levels: readonly number[],
  atEnd: Forecast,
  distances: Limits,
  room: Room,
): Intraperiod {
  const [lower, upper] = [lawOf(1), lawOf(-1)];
  const end = atEnd.distribution;
  const worstOf = (law: Distribution, ofEnd: readonly TailRisk[], most: number) =>
    forecastOf(law, levels).risks.map((own, i) => ({
      var: Math.max(Math.min(own.var, most), ofEnd[i].var, 0),
      es: Math.max(Math.min(own.es, most), ofEnd[i].es, 0),
    }));
  const touch = byTouch((name) => {
    const distance = distances[name === 'lossLimitShort' ? 'lossLimit' : name];
    if (!(distance > 0)) return distance <= 0 ? 1 : NaN;
    if (name === 'stopAbove' || name === 'lossLimitShort')
      return distance >= room.rise ? 0 : Math.max(upper.cdf(-distance), 1 - end.cdf(distance));
    return distance >= room.fall ? 0 : Math.max(lower.cdf(-distance), end.cdf(-distance));
  });
  const rises = levels.map((level) => riseOf(end, level, room.rise));
  return { worst: worstOf(lower, atEnd.risks, room.fall), worstShort: worstOf(upper, rises, room.rise), touch };
}

/** A short position's VaR and ES. A law gives only means below a quantile, so the ES is the mean between two. */
function riseOf(law: Distribution, level: number, most: number): TailRisk {
  const top = 1 - FARTHEST * (1 - level);
  const [below, all] = [law.lowerTail(level), law.lowerTail(top)];
  const mean = (top * all.mean - level * below.mean) / (top - level);
  return { var: Math.min(below.quantile, most), es: Math.min(Math.max(mean, below.quantile), most) };
}
