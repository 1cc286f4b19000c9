import { normalLattice, UNIFORM_STRIDE } from '../../numerics/lattice';
import type { Coefficients } from '../coefficients';
import type { Engine, EngineShape, SmoothedMoments, StepRequest, StepResult } from '../engine';
import { bucketsPerBin, momentsFrom } from '../engine';
import { FORECAST_BINS } from '../limits';
import { copyCloud, type SavedCloud } from '../saved-cloud';
import { type Address, type Kernel, type KernelMemory, loadKernel } from './load-kernel';

const PAGE_BYTES = 65_536;
/** The kernel's own constants sit below this. */
const FIRST_FREE_ADDRESS = 4096;
/** Follows every array, for the kernel's spare last entries. It also keeps the arrays out of step in the cache. */
const PADDING_BYTES = 64;
const RESULT_COUNT = 3 * FORECAST_BINS;

interface Cloud {
  readonly logVariances: Address;
  readonly masses: Address;
  highest: number;
  readonly lineages: readonly Address[];
}

/** The filter as a WebAssembly SIMD kernel on 32-bit floats. This side lays out the memory and calls the stages. */
export class SimdEngine implements Engine {
  private readonly kernel: Kernel;
  private readonly memory: KernelMemory;
  private readonly clouds: Cloud[] = [];
  private nextFree = FIRST_FREE_ADDRESS;
  private readonly space: Address;
  private readonly period: Address;
  private readonly results: Address;

  constructor(private readonly shape: EngineShape) {
    ({ kernel: this.kernel, memory: this.memory } = loadKernel());
    const { particles } = shape;
    const bucketCount = FORECAST_BINS * bucketsPerBin(particles);
    const lattice = normalLattice(particles);
    this.period = this.allocate(8);
    this.results = this.allocate(2 * RESULT_COUNT);

    // The fields of `Workspace` in kernel/memory.ts, in their order.
    const space = {
      bytes: 4 * particles,
      bucketCount,
      results: this.results,
      normals: this.allocate(lattice.length),
      weights: this.allocate(particles),
      volatilities: this.allocate(particles),
      jumpShares: this.allocate(particles),
      ancestors: this.allocate(particles),
      moved: this.allocate(particles),
      buckets: this.allocate(particles),
      bucketEnds: this.allocate(bucketCount),
      parents: this.allocate(particles),
    };
    const fields = Object.values(space);
    this.space = this.allocate(fields.length);
    new Uint32Array(this.memory.buffer, this.space).set(fields);
    new Float32Array(this.memory.buffer, space.normals).set(lattice);
  }

  addCloud(): number {
    const { particles, lags } = this.shape;
    const logVariances = this.allocate(particles);
    const masses = this.allocate(particles);
    const lineages = lags.map((lag) => this.allocate(lineageRows(lag) * particles));
    new Float32Array(this.memory.buffer, masses, particles).fill(1 / particles);
    return this.clouds.push({ logVariances, masses, highest: 0, lineages }) - 1;
  }

  save(index: number): Promise<SavedCloud> {
    return Promise.resolve(this.viewsOf(this.clouds[index]));
  }

  restore(index: number, saved: SavedCloud): void {
    copyCloud(saved, this.viewsOf(this.clouds[index]));
    this.clouds[index].highest = saved.highest;
  }

  step(requests: readonly StepRequest[]): Promise<StepResult[]> {
    // Growing the memory detaches its views, so they last for one batch.
    const period = new Float32Array(this.memory.buffer, this.period, 8);
    const results = new Float64Array(this.memory.buffer, this.results, RESULT_COUNT);
    return Promise.resolve(requests.map((request) => this.advance(request, period, results)));
  }

  private advance(request: StepRequest, period: Float32Array, results: Float64Array): StepResult {
    const { kernel, space } = this;
    const { lags } = this.shape;
    const { step, draws } = request;
    const cloud = this.clouds[request.cloud];

    writePeriod(period, request.period);
    kernel.weigh(space, this.period, cloud.logVariances, cloud.masses, cloud.highest);
    const filtered = { volatility: results[0], jumpProbability: results[1], effectiveSampleSize: results[2] };

    const smoothed = request.lagged.map((earlier, k): SmoothedMoments | undefined => {
      if (!earlier) return undefined;
      writePeriod(period, earlier);
      kernel.smooth(space, this.period, cloud.lineages[k], lags[k], phase(step, lags[k]));
      return momentsFrom(results);
    });

    writePeriod(period, request.period);
    kernel.resample(space, draws.resampling);
    kernel.move(space, this.period, cloud.logVariances, draws.normalStart, draws.uniformStart, UNIFORM_STRIDE);
    cloud.highest = kernel.order(space, cloud.logVariances, cloud.masses);
    lags.forEach((lag, k) => kernel.extend(space, cloud.lineages[k], lag, phase(step + 1, lag), cloud.logVariances));

    const bins = new Array<number>(3 * kernel.bin(space, cloud.logVariances, cloud.masses));
    for (let i = 0; i < bins.length; i++) bins[i] = results[i];
    return { filtered, smoothed, bins };
  }

  private viewsOf({ logVariances, masses, highest, lineages }: Cloud): SavedCloud {
    const { particles, lags } = this.shape;
    const { buffer } = this.memory;
    return {
      logVariances: new Float32Array(buffer, logVariances, particles),
      masses: new Float32Array(buffer, masses, particles),
      highest,
      lineages: lags.map((lag, k) => ({
        origins: new Int32Array(buffer, lineages[k], particles),
        generations: new Float32Array(buffer, lineages[k] + 4 * particles, (lag + 1) * particles),
        parents: new Uint16Array(buffer, lineages[k] + 4 * particles * (lag + 2), lag * particles),
      })),
    };
  }

  /** Reserves `count` zeroed 32-bit values. */
  private allocate(count: number): Address {
    const address = this.nextFree;
    this.nextFree += Math.ceil((4 * count) / PADDING_BYTES) * PADDING_BYTES + PADDING_BYTES;
    const size = this.memory.buffer.byteLength;
    // Each growth costs a garbage collection, so it is by a sixteenth at least.
    if (this.nextFree > size) this.memory.grow(Math.ceil(Math.max(this.nextFree - size, size / 16) / PAGE_BYTES));
    return address;
  }
}

/** What one symbol's particles, their masses and their ancestry take up. */
export function cloudBytes({ particles, lags }: EngineShape): number {
  return 4 * particles * lags.reduce((rows, lag) => rows + lineageRows(lag), 2);
}

/** Of 32-bit values; see kernel/lineage.ts. */
function lineageRows(lag: number): number {
  return 1.5 * lag + 2;
}

/** A lineage's rows repeat every lag (lag + 1) steps. This is `step`'s place in the second cycle: it fits 32 bits. */
function phase(step: number, lag: number): number {
  const cycle = lag * (lag + 1);
  return cycle + (step % cycle);
}

/** In the order of `Period` in kernel/memory.ts. */
function writePeriod(target: Float32Array, period: Coefficients): void {
  target[0] = period.theta;
  target[1] = period.deviation;
  target[2] = period.jumpRate;
  target[3] = period.jumpMean;
  target[4] = period.jumpVariance;
  target[5] = period.persistence;
  target[6] = period.leverage;
  target[7] = period.residualVariance;
}
