// Black (1976): a European option on a lognormal forward. Prices are paid at expiry, so the caller discounts them.
// A `spread` is the volatility times the root of the years left.
import { normalCdf, normalDensity } from '../numerics/normal';
import { RootSearch } from '../numerics/root';

/** Beyond it an option is worth its upper bound to every digit. */
const WIDEST_SPREAD = 20;

/** @param sign 1 for a call, -1 for a put. */
export function blackPrice(sign: number, forward: number, strike: number, spread: number): number {
  if (!(spread > 0)) return Math.max(sign * (forward - strike), 0);
  const d = Math.log(forward / strike) / spread + spread / 2;
  const density = normalDensity(d);
  // The density at the second point follows from that at the first.
  const paid = strike * normalCdf(sign * (d - spread), (density * forward) / strike);
  return Math.max(sign * (forward * normalCdf(sign * d, density) - paid), 0);
}

/** The first and second derivatives of the price by the forward, and the first by the spread. */
export function blackSlopes(sign: number, forward: number, strike: number, spread: number) {
  if (!(spread > 0)) return { delta: sign * (forward - strike) > 0 ? sign : 0, gamma: 0, vega: 0 };
  const d = Math.log(forward / strike) / spread + spread / 2;
  const density = normalDensity(d);
  return { delta: sign * normalCdf(sign * d), gamma: density / (forward * spread), vega: forward * density };
}

/**
 * NaN if no spread gives this price: it is not above what exercise would pay, or not below what it could at most.
 * @param near A spread that is thought to be close, which saves steps.
 */
export function impliedSpread(sign: number, forward: number, strike: number, price: number, near = NaN): number {
  // By parity the option out of the money has the same time value, without the digits that the rest would cancel.
  const [outside, timeValue] = [forward < strike ? 1 : -1, price - blackPrice(sign, forward, strike, 0)];
  if (!(timeValue > 1e-13 * price && timeValue < Math.min(forward, strike))) return NaN;
  const logRatio = Math.log(forward / strike);
  const guess = Math.min(
    near || Math.max(Math.sqrt(2 * Math.abs(logRatio)), (2.5 * timeValue) / forward),
    WIDEST_SPREAD / 2,
  );
  const search = new RootSearch({ lowest: 0, highest: WIDEST_SPREAD, guess, tolerance: 1e-11 });
  for (let isOver = false; !isOver;) {
    const spread = search.x;
    const own = blackPrice(outside, forward, strike, spread);
    // The log of the price is nearly linear where the price itself is flat.
    const slope = blackSlopes(outside, forward, strike, spread).vega / own;
    const curvature = slope * ((logRatio * logRatio) / (spread * spread * spread) - spread / 4 - slope);
    isOver = search.step(Math.log(own / timeValue), slope, curvature);
  }
  return search.x;
}
