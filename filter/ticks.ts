import { is, type Saved, stored } from '../numerics/saved';

const RECENT_MOVES = 4;
/** Sizes within this ratio are the same. A tick's log return varies with the price. */
const SAME_SIZE = 1.2;

const SAVED = stored('ticks', { sizes: is.numbers, movesSinceZero: is.number });

/** Tells a move of one price tick: the price has lately stood still, and has moved by as much but never by less. */
export class Ticks {
  /** The latest sizes, newest first. */
  private sizes: readonly number[] = [];
  private movesSinceZero = RECENT_MOVES + 1;

  save(): Saved<typeof SAVED> {
    const { sizes, movesSinceZero } = this;
    return { sizes, movesSinceZero };
  }

  restore(saved: unknown): void {
    ({ sizes: this.sizes, movesSinceZero: this.movesSinceZero } = SAVED(saved));
  }

  /** Takes each return in turn. */
  isTick(value: number): boolean {
    this.movesSinceZero = value === 0 ? 0 : Math.min(this.movesSinceZero + 1, RECENT_MOVES + 1);
    if (value === 0) return false;
    const [size, smallest] = [Math.abs(value), Math.min(...this.sizes)];
    this.sizes = [size, ...this.sizes.slice(0, RECENT_MOVES - 1)];
    return this.movesSinceZero <= RECENT_MOVES && size <= SAME_SIZE * smallest && smallest <= SAME_SIZE * size;
  }
}
