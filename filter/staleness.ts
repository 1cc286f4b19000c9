import { is, type Saved, stored } from '../numerics/saved';

const LONG_RUN = 3;
const FREQUENT_SHARE = 0.15;
/** Returns. The share of zeros is averaged over about this many, and starts as if a tenth of them had passed with none. */
const MEMORY = 100;

const SAVED = stored('staleness', { returns: is.number, zerosInRow: is.number, zeroShare: is.number });

/**
 * Tells a price that is stale from one that is calm. The model's density at zero grows without bound as volatility
 * falls, so a peg, or weekends filled with Friday's price, would otherwise drive the forecasts to nothing.
 */
export class Staleness {
  private returns = MEMORY / 10;
  private zerosInRow = 0;
  private zeroShare = 0;

  save(): Saved<typeof SAVED> {
    const { returns, zerosInRow, zeroShare } = this;
    return { returns, zerosInRow, zeroShare };
  }

  restore(saved: unknown): void {
    ({ returns: this.returns, zerosInRow: this.zerosInRow, zeroShare: this.zeroShare } = SAVED(saved));
  }

  /** Takes each return in turn. A zero is stale if it extends a run, or if zeros are frequent. */
  isStale(value: number): boolean {
    const zero = value === 0;
    this.zerosInRow = zero ? this.zerosInRow + 1 : 0;
    this.returns = Math.min(this.returns + 1, MEMORY);
    this.zeroShare += (Number(zero) - this.zeroShare) / this.returns;
    return zero && (this.zerosInRow >= LONG_RUN || this.zeroShare > FREQUENT_SHARE);
  }
}
