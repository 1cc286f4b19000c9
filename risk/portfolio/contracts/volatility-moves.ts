// How an option's volatility moves with its underlying, where no symbol shows that. With z the underlying's return over its
// scale, and e noise like z, the change in its log over a day is
//
//     lasting (slope z + bend (|z| - mean |z|) + noise e)
//
// where `lasting` is the share of a shock that is left, on average, over the option's life.
import type { OptionState } from './terms';

/** The share of a shock that fades in a period: about what is fitted to daily returns of shares and indices. */
const REVERSION = 0.02;
export const TRADING_DAYS = 252;

/** What is believed of quotes before any has been seen. The noise is the VIX's, and so more than most options have. */
const QUOTED = { noise: 0.06, periods: 10, slopeSd: 0.02 };
/** Quotes are forgotten at this rate. */
const KEPT = 0.99;
/** Options on one underlying share this much of their noise, up to a size. The rest is each one's own, and does not add up over time. */
const SHARED = { share: 0.9, most: 0.08 };
/** A forecast's fit starts from no response at all, which counts for this many returns. */
const FEWEST_RETURNS = 20;

export interface Response {
  readonly slope: number;
  readonly bend: number;
  readonly noise: number;
}

export const NO_QUOTES: OptionState['quotes'] = { count: 0, zz: 0, zd: 0, dd: 0 };

/** Of a shock, on average over so many periods. */
export function lastingShare(periods: number): number {
  return periods > 0 ? -Math.expm1(-REVERSION * periods) / (REVERSION * periods) : 1;
}

/** That of our own forecast, by least squares on its past. Each move is its residual times the scale that stood before it. */
export function responseOf(residuals: ArrayLike<number>, moves: ArrayLike<number>): Response {
  let [n, z, a, d, zz, za, zd, ad, dd] = [0, 0, 0, 0, 0, 0, 0, 0, 0];
  for (let t = 1; t < residuals.length; t++) {
    const x = residuals[t - 1];
    const change = Math.log((moves[t] * x) / (residuals[t] * moves[t - 1]));
    if (!Number.isFinite(change)) continue;
    n++;
    z += x;
    a += Math.abs(x);
    d += change;
    zz += x * x;
    za += x * Math.abs(x);
    zd += x * change;
    ad += Math.abs(x) * change;
    dd += change * change;
  }
  if (n === 0) return { slope: 0, bend: 0, noise: QUOTED.noise };
  const [ofZ, ofSize, both] = [zz - (z * z) / n + FEWEST_RETURNS, zz - (a * a) / n + FEWEST_RETURNS, za - (z * a) / n];
  const [withZ, withSize, determinant] = [zd - (z * d) / n, ad - (a * d) / n, ofZ * ofSize - both * both];
  const [slope, bend] = [
    (withZ * ofSize - withSize * both) / determinant,
    (withSize * ofZ - withZ * both) / determinant,
  ];
  const left = Math.max(dd - slope * withZ - bend * withSize, 0);
  return { slope, bend, noise: Math.sqrt((left + FEWEST_RETURNS * QUOTED.noise ** 2) / (n + FEWEST_RETURNS)) };
}

/** Takes one period's z, and the change `d` that came with it, both as if the period were a day. */
export function withQuote({ count, zz, zd, dd }: OptionState['quotes'], z: number, d: number): OptionState['quotes'] {
  return { count: KEPT * count + 1, zz: KEPT * zz + z * z, zd: KEPT * zd + z * d, dd: KEPT * dd + d * d };
}

/** That of an option's quotes. It starts from the slope of our forecast, which has the sign of the underlying's leverage. */
export function quotedResponse(
  { count, zz, zd, dd }: OptionState['quotes'],
  { slope: guess }: Response,
): Response & { own: number } {
  const varianceAt = (slope: number) =>
    (dd - 2 * slope * zd + slope * slope * zz + QUOTED.periods * QUOTED.noise ** 2) / (count + QUOTED.periods);
  const weight = varianceAt(guess) / QUOTED.slopeSd ** 2;
  const slope = (zd + weight * guess) / (zz + weight);
  const variance = varianceAt(slope);
  const noise = Math.min(SHARED.share * Math.sqrt(variance), SHARED.most);
  return { slope, bend: 0, noise, own: Math.sqrt(variance - noise * noise) };
}
