import type { Dice } from '../../numerics/dice';
import { QuickRandom } from '../../numerics/quick-random';
import { RandomStream } from '../../numerics/random';

/** Each call gives the same new random numbers, so that a simulated likelihood is a function of the parameters. */
export function repeatable(dice: Dice): () => Dice {
  const stream = new RandomStream(Math.floor(dice.uniform() * 2 ** 32), 'repeatable');
  return () => new QuickRandom(stream, 0);
}
