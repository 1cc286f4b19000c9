// Prices as the market gives them. A bond's is for a face of 100, and leaves out the accrued interest.
import { accruedInterest, paidBetween, paymentsAfter } from '../../../pricing/bond';
import { DAY_MS } from '../../intraday/trading-clock';
import type { Priced, PricedBond } from './terms';

/** Of one unit. */
export function accruedOn(bond: PricedBond): number {
  return accruedInterest(bond, paymentsAfter(bond, bond.clockMs));
}

export function quoteOf(contract: Priced): number {
  return contract.type === 'option' ? contract.worth : 100 * (contract.worth - accruedOn(contract));
}

/** What one unit that was bought at a price has made. Its buyer has paid for the interest up to that date. */
export function gainSince(contract: Priced, price: number, timeMs: number): number {
  if (contract.type === 'option') return contract.worth - price;
  const bought = paymentsAfter(contract, Math.floor(timeMs / DAY_MS) * DAY_MS);
  const paid = paidBetween(contract, bought, paymentsAfter(contract, contract.clockMs));
  return contract.worth + paid - price / 100 - accruedInterest(contract, bought);
}
