import { is, type Saved, stored } from '../../numerics/saved';

const WARM_UP_RETURNS = 100;

const SAVED = stored('warmUp', { returns: is.number, moved: is.boolean, end: is.number });

/** Counts a new symbol's first returns, whose forecasts are too rough to trust. */
export class WarmUp {
  private returns = 0;
  private moved = false;
  private end = WARM_UP_RETURNS;

  get over(): boolean {
    return this.returns > this.end;
  }

  save(): Saved<typeof SAVED> {
    const { returns, moved, end } = this;
    return { returns, moved, end };
  }

  restore(saved: unknown): void {
    ({ returns: this.returns, moved: this.moved, end: this.end } = SAVED(saved));
  }

  add(value: number): void {
    this.returns++;
    this.moved ||= value !== 0;
    // A whole warm-up without a move has taught nothing, so it starts again.
    if (!this.moved && this.returns >= WARM_UP_RETURNS) this.end = this.returns + WARM_UP_RETURNS;
  }
}
