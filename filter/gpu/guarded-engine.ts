import { BackendError, type Engine, type EngineShape, type StepRequest, type StepResult } from '../engine';
import { cloudOfPaths, pathsOfCloud, type SavedCloud } from '../saved-cloud';
import { SimdEngine } from '../simd/simd-engine';
import type { GpuEngine } from './gpu-engine';

/** The particles are copied from the device once the symbols have taken this many steps each, on average. */
const SAVE_EVERY_STEPS = 100;

/**
 * A GPU engine that survives the loss of its device. It keeps a recent copy of the particles and the requests made
 * since, from which a SIMD engine catches up and takes over. No return is lost or taken twice.
 */
export class GuardedEngine implements Engine {
  private fallback: SimdEngine | undefined;
  /** By cloud. */
  private readonly steps: number[] = [];
  private saved: ({ readonly paths: Float32Array; readonly step: number } | undefined)[] = [];
  private sinceSaved: (readonly StepRequest[])[] = [];
  private requestsSinceSaved = 0;
  private worked = false;

  constructor(
    private readonly shape: EngineShape,
    private readonly gpu: GpuEngine,
    private readonly warn: (message: string) => void,
  ) {}

  get offloads(): boolean {
    return !this.fallback;
  }

  addCloud(): number {
    this.steps.push(0);
    return (this.fallback ?? this.gpu).addCloud();
  }

  async step(requests: readonly StepRequest[]): Promise<StepResult[]> {
    if (this.fallback) return this.fallback.step(requests);
    try {
      if (this.requestsSinceSaved >= SAVE_EVERY_STEPS * this.steps.length) await this.copy();
      const results = await this.gpu.step(requests);
      for (const { cloud, step } of requests) this.steps[cloud] = step + 1;
      this.sinceSaved.push(requests);
      this.requestsSinceSaved += requests.length;
      this.worked ||= requests.length > 0;
      return results;
    } catch (error) {
      return (await this.takeOver(error)).step(requests);
    }
  }

  async save(cloud: number): Promise<SavedCloud> {
    if (this.fallback) return this.fallback.save(cloud);
    const saved = this.saved.at(cloud);
    if (saved?.step === this.steps[cloud]) return cloudOfPaths(this.shape, saved.paths, saved.step);
    await this.copy().catch((error: unknown) => this.takeOver(error));
    return this.save(cloud);
  }

  restore(cloud: number, saved: SavedCloud, step: number): void {
    if (this.fallback) {
      this.fallback.restore(cloud, saved);
      return;
    }
    const paths = pathsOfCloud(this.shape, saved, step);
    this.gpu.load(cloud, paths);
    this.steps[cloud] = step;
    this.saved[cloud] = { paths, step };
    this.sinceSaved = this.sinceSaved.map((requests) => requests.filter((request) => request.cloud !== cloud));
  }

  close(): Promise<void> {
    return this.gpu.close();
  }

  private async copy(): Promise<void> {
    this.saved = (await this.gpu.save()).map((paths, cloud) => ({ paths, step: this.steps[cloud] }));
    this.sinceSaved = [];
    this.requestsSinceSaved = 0;
  }

  private async takeOver(error: unknown): Promise<SimdEngine> {
    const cause = (error as Error).message.split(/[\n;]/)[0];
    // A device that never ran a step was not lost: it cannot do the job that was asked of it.
    if (!this.worked) throw new BackendError(`the GPU cannot run the filter: ${cause}; use --backend simd`);
    this.warn(`the GPU failed (${cause}); going on with the simd back end from the last saved particles`);
    const simd = (this.fallback = new SimdEngine(this.shape));
    this.steps.forEach(() => simd.addCloud());
    this.saved.forEach((saved, cloud) => {
      if (saved) simd.restore(cloud, cloudOfPaths(this.shape, saved.paths, saved.step));
    });
    for (const requests of this.sinceSaved) await simd.step(requests);
    this.saved = [];
    this.sinceSaved = [];
    return simd;
  }
}
