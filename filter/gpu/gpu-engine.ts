import { type Engine, type EngineShape, type StepRequest, type StepResult } from '../engine';
import type { Device } from './device';
import { layersOf, Page } from './page';

/** Of path values in a page: 64 MiB, within every adapter's buffers, and each one's index is exact as a 32-bit float. */
export const PAGE_VALUES = 2 ** 24;

/**
 * The filter as gpu.js kernels over symbols x particles. A kernel rewrites its whole output, so symbols are held in
 * pages, and a step costs only the pages that it touches.
 */
export class GpuEngine implements Omit<Engine, 'save' | 'restore'> {
  private readonly pages: Page[] = [];
  private readonly rowsPerPage: number;
  private clouds = 0;
  /** By page and then by row: paths that have yet to go to the device. */
  private readonly arrivals = new Map<number, Float32Array[]>();

  constructor(
    private readonly shape: EngineShape,
    private readonly device: Device,
    pageValues = PAGE_VALUES,
  ) {
    this.rowsPerPage = Math.floor(pageValues / (shape.particles * layersOf(shape)));
  }

  addCloud(): number {
    return this.clouds++;
  }

  async step(requests: readonly StepRequest[]): Promise<StepResult[]> {
    await this.makeRoom();
    const byPage = new Map<Page, Map<number, StepRequest>>();
    for (const request of requests) {
      const page = this.pages[Math.floor(request.cloud / this.rowsPerPage)];
      byPage.set(
        page,
        (byPage.get(page) ?? new Map<number, StepRequest>()).set(request.cloud % this.rowsPerPage, request),
      );
    }
    const results: StepResult[] = [];
    for (const [page, rows] of byPage) {
      const own = await page.step(rows);
      [...rows.values()].forEach(({ cloud }, i) => (results[cloud] = own[i]));
    }
    return requests.map(({ cloud }) => results[cloud]);
  }

  /** Every cloud's paths, as `cloudOfPaths` takes them. */
  async save(): Promise<Float32Array[]> {
    await this.makeRoom();
    const saved: Float32Array[][] = [];
    for (const page of this.pages) saved.push(await page.save());
    return saved.flat().slice(0, this.clouds);
  }

  load(cloud: number, paths: Float32Array): void {
    const index = Math.floor(cloud / this.rowsPerPage);
    this.arrivals.set(index, Object.assign(this.arrivals.get(index) ?? [], { [cloud % this.rowsPerPage]: paths }));
  }

  close(): Promise<void> {
    return this.device.close();
  }

  /** The last page at least doubles when it grows, so a trickle of new symbols recompiles it only a few times. */
  private async makeRoom(): Promise<void> {
    for (let index = 0; index * this.rowsPerPage < this.clouds; index++) {
      const old = this.pages.at(index);
      const arrived = this.arrivals.get(index);
      const needed = Math.min(this.clouds - index * this.rowsPerPage, this.rowsPerPage);
      const rows = old?.rows ?? 0;
      if (rows >= needed && !arrived) continue;
      const grown = Math.min(Math.max(needed, 2 * rows), this.rowsPerPage);
      const page = new Page(this.device, this.shape, rows >= needed ? rows : grown);
      await page.load(Object.assign(old ? await old.save() : [], arrived));
      this.arrivals.delete(index);
      old?.destroy();
      this.pages[index] = page;
    }
  }
}
