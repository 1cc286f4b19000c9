// How a symbol's tails grow with the horizon, which is what a portfolio needs of its simulation.
import { is, type Shape } from '../../numerics/saved';
import type { Forecast } from '../forecast';

/** In scales. A one-period quantile that is nearer to zero, as at a level near a half, is too small to divide by. */
const SMALLEST_QUANTILE = 0.25;
/** The Monte Carlo error is larger than what this leaves out, and every mark carries the figures. */
const DIGITS = 3;

/** The quantiles of the sum of `periods` returns over those of one, if all periods were alike. */
export interface HorizonRatio {
  readonly periods: number;
  /** By level. Both are empty before the first simulation. */
  readonly falls: readonly number[];
  readonly rises: readonly number[];
  /** How many times as volatile as the next period these are, for their times of day. */
  readonly timeOfDay: number;
}

/** They name their levels, since they outlast a change of settings. */
export interface HorizonRatios {
  readonly levels: readonly number[];
  readonly horizons: readonly HorizonRatio[];
}

export const SAVED_RATIOS: Shape<HorizonRatios> = is.fields({
  levels: is.numbers,
  horizons: is.list(is.fields({ periods: is.number, falls: is.numbers, rises: is.numbers, timeOfDay: is.number })),
});

/** A drift that outweighs the risk of a long horizon is not trusted to, so no ratio is below 1. */
export function ratioBetween(
  next: Forecast,
  horizon: Forecast,
  levels: readonly number[],
  { periods, timeOfDay }: Pick<HorizonRatio, 'periods' | 'timeOfDay'>,
): HorizonRatio {
  const ratio = (long: number, short: number) => {
    const own = long / short / timeOfDay;
    const isSound = short > SMALLEST_QUANTILE * next.distribution.scale && Number.isFinite(own);
    return Number((isSound ? Math.max(own, 1) : Math.sqrt(periods)).toPrecision(DIGITS));
  };
  const rise = ({ distribution }: Forecast, level: number) => distribution.lowerTail(level).quantile;
  return {
    periods,
    falls: levels.map((_, i) => ratio(horizon.risks[i].var, next.risks[i].var)),
    rises: levels.map((level) => ratio(rise(horizon, level), rise(next, level))),
    timeOfDay,
  };
}

export function ratioAt(ratios: HorizonRatios | undefined, periods: number): HorizonRatio | undefined {
  return ratios?.horizons.find((each) => each.periods === periods);
}

/** From the next period's quantile to the horizon's. It is the root of time where nothing has been simulated. */
export function stretchOf(
  ratios: HorizonRatios | undefined,
  periods: number,
  level: number,
  side: 'falls' | 'rises',
): number {
  const own = ratioAt(ratios, periods);
  const place = ratios?.levels.indexOf(level) ?? -1;
  return (own?.timeOfDay ?? 1) * (own?.[side][place] ?? Math.sqrt(periods));
}
