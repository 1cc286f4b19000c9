// A period's high and low, and whether they can be believed.
import type { Quote, ValueKind } from './input';

/** In the terms of the period's close. NaN where there is none. */
export interface Extremes {
  readonly high: number;
  readonly low: number;
}

/** How far a period's high lies above its close, and its low below it, in the units of its return. */
export interface Excursion {
  readonly rise: number;
  readonly fall: number;
}

export const NO_EXTREMES: Extremes = { high: NaN, low: NaN };

/** A slip of the decimal point puts a high ten times above its low or more, which hardly any market does in one bar. */
const WIDEST_RATIO = 8;
/** Percent, cents and basis points against whole numbers, and how near to such a ratio a slip of the unit comes. */
const [UNITS, NEAR] = [[100, 1000, 10_000], 1.25];
/** The share of its bar's span by which rounding may put a close outside it. */
const ROUNDING = 0.05;

/** As `range` in `Quote`, or NaN. */
export function rangeBetween({ high, low }: Extremes, kind: ValueKind): number {
  return kind === 'levels' ? high - low : low > 0 ? Math.log(high / low) : NaN;
}

/** Undefined unless the high and the low are plausible, and the close lies between them. */
export function excursionOf(quote: Pick<Quote, 'kind' | 'value' | 'high' | 'low'>): Excursion | undefined {
  const { kind, value, high = NaN, low = NaN } = quote;
  const slack = ROUNDING * (high - low);
  if (!(slack > 0 && slack < Infinity && value <= high + slack && value >= low - slack)) return undefined;
  const [top, bottom] = [Math.max(high, value), Math.min(low, value)];
  if (kind === 'prices' && top < WIDEST_RATIO * bottom)
    return { rise: Math.log(top / value), fall: Math.log(value / bottom) };
  // Vendors write 0 for a figure that they lack.
  const isFilledIn = (high === 0 || low === 0) && value !== 0;
  if (kind !== 'levels' || isFilledIn) return undefined;
  return hasSlipped(high / value, low / value) || hasSlipped(low / value, high / value)
    ? undefined
    : { rise: top - value, fall: value - bottom };
}

/** Of a range in log returns. */
export function isTooWide(range: number): boolean {
  return range >= Math.log(WIDEST_RATIO);
}

/** Whether it has a high and a low, or a range alone, that cannot be believed. A bar that has not moved has none. */
export function isMisfit(quote: Pick<Quote, 'kind' | 'value' | 'range' | 'high' | 'low'>): boolean {
  const { kind, value, range = NaN, high = NaN, low = NaN } = quote;
  if (Number.isNaN(high - low) || (kind !== 'prices' && kind !== 'levels'))
    return kind !== 'levels' && isTooWide(range);
  return high === low ? high === 0 && value !== 0 : !excursionOf(quote);
}

/**
 * A level may be near zero, so no ratio of its high to its low is too wide. But one of them may be in another unit, with
 * the other near the close. Both are given as multiples of the close.
 */
function hasSlipped(one: number, other: number): boolean {
  const isNear = (ratio: number) => ratio > 1 / NEAR && ratio < NEAR;
  return !isNear(one) && isNear(other) && UNITS.some((unit) => isNear(one * unit) || isNear(one / unit));
}

/** Those that outlast a correction of the close. If the wrong close was the high or the low, that was wrong too. */
export function extremesApartFromClose({ value, high = NaN, low = NaN }: Quote): Extremes {
  const isClose = (extreme: number) => Math.abs(extreme - value) <= 1e-9 * Math.abs(value);
  return isClose(high) || isClose(low) ? NO_EXTREMES : { high, low };
}
