import type { Engine, EngineShape } from './engine';
import { ScalarEngine } from './scalar/scalar-engine';
import { SimdEngine } from './simd/simd-engine';

export const BACKENDS = { simd: SimdEngine, scalar: ScalarEngine } satisfies Record<
  string,
  new (shape: EngineShape) => Engine
>;

export type BackendName = keyof typeof BACKENDS;
export const BACKEND_NAMES = Object.keys(BACKENDS) as BackendName[];
