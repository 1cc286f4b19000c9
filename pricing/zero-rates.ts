import { Curve, type CurveTerms } from './curve';

/** A par yield says little of its zero rate unless the coupons before it can be discounted. */
const [SHORT_YEARS, WIDEST_RATIO] = [2, 5];

/**
 * One date's zero rates by tenor, as fractions that compound continuously. NaN is a tenor that is missing. So is a par
 * yield beyond two years if the tenor before it is, unless another of at least a fifth of its length is there.
 * @param percents The curve's own yields.
 */
export function zeroRates(terms: CurveTerms, percents: readonly number[]): number[] {
  const { kind, years } = terms;
  const used: number[] = [];
  for (const [i, percent] of percents.entries()) {
    const before = used.at(-1) ?? -1;
    const isSupported = before === i - 1 || years[i] <= Math.max(SHORT_YEARS, WIDEST_RATIO * (years[before] ?? 0));
    if (!Number.isNaN(percent) && (kind === 'zero' || isSupported)) used.push(i);
  }
  const rates = years.map(() => NaN);
  if (used.length === 0) return rates;
  const curve = new Curve({ ...terms, years: used.map((i) => years[i]) }).fit(used.map((i) => percents[i] / 100));
  for (const i of used) rates[i] = -curve.logDiscount(years[i]) / years[i];
  return rates;
}
