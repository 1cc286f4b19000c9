import type { PathModel } from '../../filter/paths';
import { NormalMixture } from '../../numerics/normal-mixture';
import type { QuickRandom } from '../../numerics/quick-random';
import { simulateSum } from './paths';

export const LONGEST_HORIZON = 250;
const PATHS = 8192;
const FEWEST_PATHS = 256;

export interface WeightedPaths {
  readonly weight: number;
  readonly model: PathModel;
}

/** The law of the sum of the next `periods` returns. Models share the paths by their weights. */
export function horizonLaw(models: readonly WeightedPaths[], periods: number, random: QuickRandom): NormalMixture {
  const law = new NormalMixture();
  for (const { weight, model } of models) {
    law.include(simulateSum(model, periods, Math.max(weight * PATHS, FEWEST_PATHS), random), weight);
  }
  return law;
}
