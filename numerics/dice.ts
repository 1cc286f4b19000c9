import type { RandomStream } from './random';

/** A source of independent draws, one after another. */
export interface Dice {
  /** Strictly between 0 and 1. */
  uniform(): number;
  normal(): number;
}

const LANES = 256;

/** A stream's draws in order. After `nextStep`, they do not depend on how many came before. */
export class StreamDice implements Dice {
  private step = 0;
  private lane = 0;

  constructor(private readonly stream: RandomStream) {}

  nextStep(): void {
    this.step++;
    this.lane = 0;
  }

  uniform(): number {
    if (this.lane === LANES) this.nextStep();
    return this.stream.uniform(this.step, this.lane++);
  }

  normal(): number {
    if (this.lane === LANES) this.nextStep();
    return this.stream.normal(this.step, this.lane++);
  }
}

/** With mean one. */
export function exponential(dice: Dice): number {
  return -Math.log(dice.uniform());
}

/** Of unit scale, for a shape of at least 1 (Marsaglia and Tsang 2000). */
export function gamma(shape: number, dice: Dice): number {
  const d = shape - 1 / 3;
  for (;;) {
    const x = dice.normal();
    const v = (1 + x / Math.sqrt(9 * d)) ** 3;
    if (v > 0 && Math.log(dice.uniform()) < 0.5 * x * x + d * (1 - v + Math.log(v))) return d * v;
  }
}

/** An index, with probability in proportion to its weight. */
export function pick(weights: ArrayLike<number>, uniform: number, count = weights.length): number {
  let total = 0;
  for (let i = 0; i < count; i++) total += weights[i];
  let index = 0;
  for (let rest = uniform * total - weights[0]; rest > 0 && index < count - 1; rest -= weights[index]) index++;
  return index;
}
