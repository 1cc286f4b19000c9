// A contract's clock. It has the close of each date at that date's midnight, as daily prices do.
import { DAY_MS } from '../../intraday/trading-clock';
import { isRow, type Mark } from '../mark';
import type { Contract, ContractDays } from './terms';

/** Prices that come at most this often in a year are each a day's close, whatever the time on them. */
const MOST_DAILY = 400;

/** @param isFirst Whether it is its symbol's first return, which has no spacing to tell by. */
export function isDaily(mark: Mark, isFirst: boolean): boolean {
  return isRow(mark) || (mark.perYear <= MOST_DAILY && (!isFirst || mark.timeMs % DAY_MS === 0));
}

export class ContractClock {
  /** What it shows when the contract expires or matures, and the moment of that. */
  readonly dateMs: number;
  readonly closeMs: number;
  /** No price after this time is of the contract's life. */
  readonly endMs: number;

  constructor(
    contract: Contract,
    private readonly days: ContractDays,
  ) {
    const { dateMs, momentMs, underlying } =
      contract.type === 'option'
        ? contract
        : { dateMs: contract.maturityMs, momentMs: undefined, underlying: undefined };
    this.dateMs = dateMs;
    this.closeMs = momentMs ?? days.closeOf(underlying, dateMs);
    this.endMs = Math.max(this.closeMs, dateMs + DAY_MS);
  }

  at(timeMs: number, isClose: boolean): number {
    return isClose ? this.days.dateOf(timeMs) : timeMs - this.closeMs + this.dateMs;
  }
}
