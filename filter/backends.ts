import { BackendError, type Engine, type EngineShape } from './engine';
import { type Device, openDevice } from './gpu/device';
import { GpuEngine, PAGE_VALUES } from './gpu/gpu-engine';
import { GuardedEngine } from './gpu/guarded-engine';
import { layersOf } from './gpu/page';
import { ScalarEngine } from './scalar/scalar-engine';
import { SimdEngine } from './simd/simd-engine';

export const BACKEND_NAMES = ['auto', 'simd', 'gpu', 'scalar'] as const;
export type BackendName = (typeof BACKEND_NAMES)[number];

/**
 * Symbols times particles in one step. A GPU step is some twenty dispatches and a wait for the answer, whatever its
 * size. This much keeps a core busy for several milliseconds, which is the least that could repay them.
 */
const GPU_WORTHWHILE = 2 ** 20;

/** What an engine has to tell the user. */
export interface Notices {
  /** Which back end and adapter are in use. */
  readonly inform: (message: string) => void;
  readonly warn: (message: string) => void;
}

export const SILENT: Notices = { inform: () => undefined, warn: () => undefined };

export interface EngineChoice {
  readonly backend: BackendName;
  readonly shape: EngineShape;
  /** How many symbols a step is expected to hold. Only `auto` asks. */
  readonly symbols: number;
}

export async function openEngine(choice: EngineChoice, notices: Notices, open = openDevice): Promise<Engine> {
  const { backend, shape } = choice;
  const device = await deviceFor(choice, open);
  if (device) {
    notices.inform(`back end gpu: ${device.description}${device.hardware ? '' : ' (not known to be hardware)'}`);
    return new GuardedEngine(shape, new GpuEngine(shape, device), notices.warn);
  }
  notices.inform(`back end ${backend === 'scalar' ? 'scalar' : 'simd'}`);
  return backend === 'scalar' ? new ScalarEngine(shape) : new SimdEngine(shape);
}

async function deviceFor(
  { backend, shape, symbols }: EngineChoice,
  open: () => Promise<Device>,
): Promise<Device | undefined> {
  const fits = shape.particles * layersOf(shape) <= PAGE_VALUES;
  if (backend === 'gpu') {
    if (!fits) throw new BackendError(`on the GPU, particles times (lag + 2) must be at most ${PAGE_VALUES}`);
    return open();
  }
  if (backend !== 'auto' || !fits || symbols * shape.particles < GPU_WORTHWHILE) return undefined;
  const device = await open().catch((error: unknown) => {
    if (!(error instanceof BackendError)) throw error;
    return undefined;
  });
  if (device?.hardware) return device;
  await device?.close();
  return undefined;
}
