import { UnitGuard } from '../../filter/signals/unit-guard';
import { is, type Saved, stored } from '../../numerics/saved';

/** A period's range is usually about this many standard deviations. */
const USUAL_RANGE = 1.4;
/** A range may be this many times less than that, or more than it and the period's own move. */
const FURTHEST = { below: Math.log(30), above: Math.log(6) };
/** Ranges. */
const MEMORY = 150;
/** A true range's correlation with the size of its period's return is from 0.5 to 0.8. That of noise is 0. */
const LEAST_CORRELATION = 0.25;

const MOMENTS = ['range', 'size', 'rangeSquared', 'sizeSquared', 'product'] as const;
const SAVED = stored('rangeCheck', { count: is.number, means: is.each(MOMENTS, is.number), guard: is.nested });

/** Holds a series' high-low ranges against its returns, and passes on only those that can be believed. */
export class RangeCheck {
  private readonly guard = new UnitGuard();
  /** They start as those of a few true ranges. */
  private count = 10;
  private means = { range: 1.4, size: 0.75, rangeSquared: 2.36, sizeSquared: 0.92, product: 1.3 };

  /** Gives the range in the unit of the returns, or NaN. @param volatility From the returns before this one alone. */
  checked(range: number, value: number, volatility: number): number {
    if (!(range > 0)) return NaN;
    const size = Math.abs(value) / volatility;
    const usual = Math.log(Math.max(USUAL_RANGE, size));
    const own = Math.exp(this.guard.take(Math.log(range / volatility), usual, FURTHEST.below, FURTHEST.above));
    if (Number.isNaN(own)) return NaN;
    return this.correlationWith(Math.min(own, 5), Math.min(size, 3)) > LEAST_CORRELATION ? own * volatility : NaN;
  }

  save(): Saved<typeof SAVED> {
    return { count: this.count, means: this.means, guard: this.guard.save() };
  }

  restore(saved: unknown): void {
    const { count, means, guard } = SAVED(saved);
    [this.count, this.means] = [count, means];
    this.guard.restore(guard);
  }

  private correlationWith(range: number, size: number): number {
    const { means } = this;
    const rate = 1 / (this.count = Math.min(this.count + 1, MEMORY));
    means.range += rate * (range - means.range);
    means.size += rate * (size - means.size);
    means.rangeSquared += rate * (range * range - means.rangeSquared);
    means.sizeSquared += rate * (size * size - means.sizeSquared);
    means.product += rate * (range * size - means.product);
    const variances = (means.rangeSquared - means.range ** 2) * (means.sizeSquared - means.size ** 2);
    return (means.product - means.range * means.size) / Math.sqrt(variances);
  }
}
