// A bond with a fixed coupon, or none, for a face value of one. Time is counted in its own coupon periods (actual/actual,
// ICMA), so a bond whose coupon is the par yield is worth just its face on a coupon date.
import type { Curve } from './curve';

const DAY_MS = 86_400_000;
// eslint-disable-next-line no-restricted-globals -- Only its calendar is used, and not its clock.
const Calendar = Date;

export interface BondTerms {
  /** In a year. */
  readonly coupon: number;
  /** How many coupons a year has. */
  readonly frequency: number;
  /** A midnight of UTC. */
  readonly maturityMs: number;
}

/** What a bond has yet to pay. A payment is gone from the start of its date. */
export interface Payments {
  readonly count: number;
  /** The share of its period that is left until the first. */
  readonly share: number;
}

export function paymentsAfter(terms: BondTerms, timeMs: number): Payments {
  if (timeMs >= terms.maturityMs) return { count: 0, share: 1 };
  let count = Math.max(Math.floor(((terms.maturityMs - timeMs) * terms.frequency) / (365.25 * DAY_MS)), 1);
  while (dateBefore(terms, count) > timeMs) count++;
  const [fromMs, toMs] = [dateBefore(terms, count), dateBefore(terms, count - 1)];
  return { count, share: (toMs - timeMs) / (toMs - fromMs) };
}

/** With the accrued interest. */
export function bondValue({ coupon, frequency }: BondTerms, { count, share }: Payments, curve: Curve): number {
  if (count === 0) return 0;
  let annuity = 0;
  let discount = 0;
  for (let k = coupon === 0 ? count - 1 : 0; k < count; k++)
    annuity += discount = Math.exp(curve.logDiscount((k + share) / frequency));
  return (annuity * coupon) / frequency + discount;
}

export function accruedInterest({ coupon, frequency }: BondTerms, { share }: Payments): number {
  return ((1 - share) * coupon) / frequency;
}

/** The coupons and the principal that are among the first payments, but no longer among the second. */
export function paidBetween({ coupon, frequency }: BondTerms, before: Payments, after: Payments): number {
  return ((before.count - after.count) * coupon) / frequency + (Math.sign(before.count) - Math.sign(after.count));
}

/** So many periods before maturity. A bond that matures at the end of a month pays at the ends of months. */
function dateBefore({ frequency, maturityMs }: BondTerms, periods: number): number {
  const maturity = new Calendar(maturityMs);
  const [year, month] = [maturity.getUTCFullYear(), maturity.getUTCMonth() - (periods * 12) / frequency];
  const isAtEnd = new Calendar(maturityMs + DAY_MS).getUTCDate() === 1;
  return Math.min(Calendar.UTC(year, month, isAtEnd ? 31 : maturity.getUTCDate()), Calendar.UTC(year, month + 1, 0));
}
