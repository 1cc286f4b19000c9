import { type Dice, pick } from '../../numerics/dice';

/** A law on the numbers from 0 to a cap. */
export class LevelLaw {
  readonly chances: readonly number[];

  constructor(
    readonly cap: number,
    weightOf: (level: number) => number,
  ) {
    const weights = Array.from({ length: cap + 1 }, (_, level) => weightOf(level));
    const total = weights.reduce((sum, each) => sum + each);
    this.chances = weights.map((each) => each / total);
  }

  draw(dice: Dice): number {
    return pick(this.chances, dice.uniform());
  }

  atLeast(level: number): number {
    return this.chances.slice(level).reduce((sum, each) => sum + each, 0);
  }
}

/** The papers' weights for a difference between levels whose variance falls as the step to the power `rate`. */
export const slowlyFalling = (rate: number) => (level: number) =>
  2 ** (-rate * level) * (level + 1) * Math.log2(level + 2) ** 2;

/** Euler's error is in proportion to its step. So this share of a correction over so many halvings is still to come. */
export const shareLeft = (halvings: number) => 1 / (2 ** halvings - 1);
