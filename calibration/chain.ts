import type { Point } from '../filter/bayes/draws';
import type { Dice } from '../numerics/dice';
import { QuickRandom } from '../numerics/quick-random';
import { RandomStream } from '../numerics/random';

/** One draw of the hidden state, period by period. */
export interface Path {
  readonly volatility: ArrayLike<number>;
  /** Whether each period jumped, or the probability that it did. */
  readonly jumps?: ArrayLike<number> | undefined;
}

/** `burnIn` and `iterations` are for each chain. */
export interface Effort {
  readonly chains: number;
  readonly burnIn: number;
  readonly iterations: number;
}

/** A source of draws from a posterior. */
export interface Chain {
  readonly point: Point;
  /** @param burnt The share of the burn-in that is done. At 1 the chain must no longer adapt. */
  step(burnt: number): void;
  path?(): Path;
  /** Of this draw, where the draws are weighed. It may be negative. */
  readonly weight?: number;
  /** A draw with twice the time step, to extrapolate from. */
  readonly coarser?: Point;
  /** What this draw would have been without its correction for the time step. */
  readonly uncorrected?: Point;
  /** A reason to distrust the draws that they would not show themselves. */
  readonly doubt?: string | undefined;
}

/** Makes dice that are equal to each other, and independent of these. */
export function splitOff(dice: Dice): () => Dice {
  const stream = new RandomStream(Math.floor(2 ** 32 * dice.uniform()), 'split');
  return () => new QuickRandom(stream, 0);
}

/** Tells when a burn-in passes each of some marks. */
export class Milestones {
  private passed = 0;

  constructor(private readonly marks: readonly number[]) {}

  isDue(burnt: number): boolean {
    const before = this.passed;
    if (burnt < 1) this.passed = this.marks.filter((mark) => mark <= burnt).length;
    return this.passed > before;
  }
}

/** A step size, which the burn-in tunes to a rate of acceptance. */
export class Tuned {
  private tries = 0;

  constructor(
    public size: number,
    private readonly rate: number,
    private readonly largest = Infinity,
  ) {}

  note(accepted: boolean, burnt: number): void {
    if (burnt >= 1) return;
    const gain = Math.max(1 / Math.sqrt(++this.tries), 0.15 * (1 - burnt));
    this.size = Math.min(this.size * Math.exp(gain * (Number(accepted) - this.rate)), this.largest);
  }
}
