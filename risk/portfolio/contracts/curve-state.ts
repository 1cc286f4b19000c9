// A curve's yields in a period, with those that are missing filled in.
import { interpolate } from '../../../pricing/curve';
import { DAY_MS } from '../../intraday/trading-clock';
import type { Mark } from '../mark';
import { HALT } from '../symbol-history';
import type { BondContract, CurveState, PricedCurve } from './terms';

/** A tenor is missing if its latest price is this much older than another's. Before that it has only yet to tick. */
const MISSING_AFTER_MS = 0.8 * DAY_MS;

export interface CurveStep {
  readonly state: CurveState;
  /** As it would be without the tenors that are new, or are back after long. What those change is no move of the market. */
  readonly steady: CurveState;
}

/**
 * A tenor that is missing moves as the others do there, and so keeps its spread to them.
 * @param marks By tenor, the latest.
 */
export function stepCurve(
  years: readonly number[],
  before: CurveState | undefined,
  marks: readonly (Mark | undefined)[],
): CurveStep {
  const timesMs = marks.map((mark) => (mark && Number.isFinite(mark.price) ? mark.timeMs : -Infinity));
  const newestMs = Math.max(...timesMs);
  const given = marks.map((mark, i) => (mark && newestMs - timesMs[i] < MISSING_AFTER_MS ? mark.price / 100 : NaN));
  if (!before) {
    const state = { yields: given, timesMs, ages: years.map(() => Infinity) };
    return { state, steady: state };
  }
  const lagsMs = before.timesMs.map((timeMs) => Math.max(...before.timesMs) - timeMs);
  const changes = given.map((own, i) => own - before.yields[i]);
  const both = [...years.keys()].filter((i) => !Number.isNaN(changes[i]));
  const unbroken = both.filter((i) => lagsMs[i] < MISSING_AFTER_MS);
  const guides = unbroken.length > 0 ? unbroken : both;
  const [places, moves] = [guides.map((i) => years[i]), guides.map((i) => changes[i])];
  const followed = (i: number) => before.yields[i] + (guides.length > 0 ? interpolate(places, moves, years[i]) : 0);
  const yields = given.map((own, i) => (Number.isNaN(own) ? followed(i) : own));
  const isGone = (i: number) => !Number.isNaN(before.yields[i]) && newestMs - timesMs[i] > HALT.ms;
  const state = { yields, timesMs, ages: before.ages.map((age, i) => (isGone(i) ? 0 : age + 1)) };
  const isBreak = (i: number) => Number.isNaN(before.yields[i]) || before.ages[i] === 0;
  const hasBreak = given.some((own, i) => !Number.isNaN(own) && isBreak(i));
  const steady = hasBreak ? { ...state, yields: yields.map((own, i) => (isBreak(i) ? followed(i) : own)) } : state;
  return { state, steady };
}

export function pricedCurve(
  { kind, frequency, years, symbols }: BondContract['curve'],
  state: CurveState,
): PricedCurve {
  const known = <T>(all: readonly T[]) => all.filter((_, i) => !Number.isNaN(state.yields[i]));
  return {
    ...{ kind, frequency, years: known(years), symbols: known(symbols) },
    ...{ yields: known(state.yields), ages: known(state.ages) },
  };
}
