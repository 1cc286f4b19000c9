import { is, type Saved, stored } from '../../numerics/saved';

/** Returns. */
const MEMORY = 250;
/** The starting means count as this many. */
const PRIOR_RETURNS = 10;
/** A range varies less than a return of the same mean size, so it needs this to reach the same mean square. */
const STRETCH = 1.15;

const SAVED = stored('ranges', { count: is.number, meanRange: is.number, meanSize: is.number });

/** Puts high-low ranges on the scale of returns. Their ratio is learned, since a range leaves the night out. */
export class RangeScale {
  private count = PRIOR_RETURNS;
  private meanRange = 1.5;
  private meanSize = 0.75;

  save(): Saved<typeof SAVED> {
    const { count, meanRange, meanSize } = this;
    return { count, meanRange, meanSize };
  }

  restore(saved: unknown): void {
    ({ count: this.count, meanRange: this.meanRange, meanSize: this.meanSize } = SAVED(saved));
  }

  /** Takes each range with its period's return, both in units of the volatility. */
  asResidual(range: number, residual: number): number {
    const span = Math.max(range, Math.abs(residual));
    this.count = Math.min(this.count + 1, MEMORY);
    this.meanRange += (Math.min(span, 8) - this.meanRange) / this.count;
    this.meanSize += (Math.min(Math.abs(residual), 4) - this.meanSize) / this.count;
    return (STRETCH * span * this.meanSize) / this.meanRange;
  }
}
