import type { Saved } from '../../numerics/saved';

const WARM_UP_RETURNS = 100;

/** Counts a new symbol's first returns, whose forecasts are too rough to trust. */
export class WarmUp {
  private returns = 0;
  private moved = false;
  private end = WARM_UP_RETURNS;

  get over(): boolean {
    return this.returns > this.end;
  }

  save() {
    const { returns, moved, end } = this;
    return { returns, moved, end };
  }

  restore(saved: Saved<WarmUp>): void {
    Object.assign(this, saved);
  }

  add(value: number): void {
    this.returns++;
    this.moved ||= value !== 0;
    // A whole warm-up without a move has taught nothing, so it starts again.
    if (!this.moved && this.returns >= WARM_UP_RETURNS) this.end = this.returns + WARM_UP_RETURNS;
  }
}
