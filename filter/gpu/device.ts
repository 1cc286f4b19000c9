// Loads gpu.js and finds an adapter. Both packages are optional, and nothing loads them until a GPU is wanted.
import { createRequire } from 'node:module';
import { BackendError } from '../engine';

/** Numbers that stay on the device, as one kernel's output and the next one's argument. */
export interface Resident {
  toArray(): unknown;
}

export interface KernelSettings {
  readonly output: readonly number[];
  readonly constants: Readonly<Record<string, number | Float32Array>>;
  /** Whether the output stays on the device. */
  readonly pipeline: boolean;
}

export interface Kernel {
  (...args: unknown[]): unknown;
  destroy(): void;
}

export interface Device {
  /** The API and the adapter. */
  readonly description: string;
  /** False for a software rasteriser. */
  readonly hardware: boolean;
  compile(source: (...args: never[]) => unknown, settings: KernelSettings): Kernel;
  /** An argument of the given size, innermost first. */
  upload(values: Float32Array, size: readonly number[]): unknown;
  close(): Promise<void>;
}

interface GpuJs {
  GPU: {
    new (settings: { mode: string }): {
      createKernel(source: unknown, settings: object): Kernel & { kernel: ShaderBuilder };
      destroy(): Promise<void>;
    };
    isHeadlessGLSupported: boolean;
  };
  WebGPUContext: { acquire(): Promise<{ adapter: { info: AdapterInfo } }>; destroy(): Promise<void> };
  input(values: Float32Array, size: readonly number[]): unknown;
}

interface ShaderBuilder {
  workgroupSize: number[];
  assembleWGSL(): string;
}

interface AdapterInfo {
  readonly vendor: string;
  readonly device: string;
  readonly description: string;
  readonly isFallbackAdapter?: boolean;
}

type Adapter = Pick<Device, 'description' | 'hardware'> & { readonly mode: string; release(): Promise<void> };

const SOFTWARE = /swiftshader|llvmpipe|lavapipe|basic render/i;
const INSTALL = 'npm install --omit=optional gpu.js@2.24.1 webgpu@0.6.2';

/** WebGPU if it has an adapter, or else OpenGL where the `gl` package is installed and has a display. */
export async function openDevice(): Promise<Device> {
  const library = loadLibrary();
  const adapter = await openWebGpu(library).catch((error: unknown) => {
    if (library.GPU.isHeadlessGLSupported) return openGl();
    const cause = (error as Error).message.includes('no adapter')
      ? ''
      : ` (${(error as Error).message.split('\n')[0]})`;
    throw new BackendError(`the gpu back end found no WebGPU or OpenGL adapter${cause}; use --backend simd`);
  });
  const gpu = new library.GPU({ mode: adapter.mode });
  return {
    description: adapter.description,
    hardware: adapter.hardware,
    upload: (values, size) => library.input(values, size),
    compile(source, settings) {
      // gpu.js would move a kernel that it cannot compile to the CPU, and cut long loops short, both without a word.
      const onRequestFallback = () => {
        throw new BackendError(`${adapter.description} cannot run the kernel ${source.name}`);
      };
      const strict = { precision: 'single', tactic: 'precision', loopMaxIterations: 2 ** 20, onRequestFallback };
      const compiled = gpu.createKernel(source, { ...settings, ...strict });
      if (adapter.mode === 'webgpu') groupAlongRows(compiled.kernel, Math.min(settings.output[0], 64));
      return compiled;
    },
    async close() {
      await gpu.destroy();
      await adapter.release();
    },
  };
}

/**
 * gpu.js dispatches tiles of 8 particles by 8 symbols and has no setting for it. With few symbols most of each tile
 * idles, and neighbouring particles are what lie together in memory, so the tile is rewritten as a run along a row.
 */
function groupAlongRows(builder: ShaderBuilder, width: number): void {
  const assemble = builder.assembleWGSL.bind(builder);
  builder.assembleWGSL = () =>
    assemble().replace('@workgroup_size(8, 8, 1)', () => {
      builder.workgroupSize = [width, 1, 1];
      return `@workgroup_size(${width}, 1, 1)`;
    });
}

function loadLibrary(): GpuJs {
  try {
    return createRequire(__filename)('gpu.js') as GpuJs;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
    throw new BackendError(`the gpu back end needs two more packages: ${INSTALL}`);
  }
}

/** gpu.js shares one WebGPU device among all its users in a thread. */
let webGpuUsers = 0;

/** gpu.js looks for WebGPU where a browser has it. */
async function openWebGpu({ WebGPUContext }: GpuJs): Promise<Adapter> {
  const { create, globals } = await import('webgpu');
  const navigator = ((globalThis as { navigator?: { gpu?: unknown } }).navigator ??= {});
  Object.assign(globalThis, globals);
  if (webGpuUsers++ === 0) navigator.gpu = create([]);
  const release = async () => {
    if (--webGpuUsers > 0) return;
    await WebGPUContext.destroy();
    if (webGpuUsers === 0) delete navigator.gpu;
  };
  try {
    const { info } = (await WebGPUContext.acquire()).adapter;
    const name = [info.vendor, info.device, info.description].filter(Boolean).join(', ');
    return {
      mode: 'webgpu',
      description: `WebGPU on ${name}`,
      hardware: !info.isFallbackAdapter && !SOFTWARE.test(name),
      release,
    };
  } catch (error) {
    await release();
    throw error;
  }
}

/** The `gl` package does not tell what it draws on, so it is never taken for hardware. */
function openGl(): Adapter {
  return {
    mode: 'headlessgl',
    description: 'OpenGL through the gl package',
    hardware: false,
    release: () => Promise.resolve(),
  };
}
