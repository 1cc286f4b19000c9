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

/** The law of the sum of the next `periods` returns. */
export function horizonLaw(models: readonly WeightedPaths[], periods: number, random: QuickRandom): NormalMixture {
  return sharedOut(models, (model, count) => simulateSum(model, periods, count, random));
}

/** Models share the paths by their weights. */
export function sharedOut(
  models: readonly WeightedPaths[],
  simulate: (model: PathModel, count: number) => NormalMixture,
): NormalMixture {
  const law = new NormalMixture();
  for (const { weight, model } of models) law.include(simulate(model, Math.max(weight * PATHS, FEWEST_PATHS)), weight);
  return law;
}
