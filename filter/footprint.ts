import { isFamily } from './family';
import { shapeOf } from './filter-bank';
import { learnerBytes } from './learning/methods';
import type { FilterSettings } from './settings';
import { cloudBytes } from './simd/simd-engine';

/** About what one symbol's filter and learner hold. */
export function symbolBytes(settings: FilterSettings): number {
  const { model, particles, lag } = settings;
  return (isFamily(model) ? cloudBytes(shapeOf(settings)) : particles * (14 * lag + 120)) + learnerBytes(settings);
}
