import { noise, normalLattice, UNIFORM_STRIDE } from '../../numerics/lattice';
import { type Coefficients, driftOf, heavinessOf, noisePeak } from '../coefficients';
import type { Draws, Engine, EngineShape, Filtered, StepRequest, StepResult } from '../engine';
import { bucketsPerBin, leapFactors, leapingPairs } from '../engine';
import { momentsOfPaths } from '../extended-moments';
import { FORECAST_BINS } from '../limits';
import { momentsFrom, type SmoothedMoments } from '../moments';
import { copyCloud, type SavedCloud } from '../saved-cloud';
import { type Address, type Kernel, type KernelMemory, loadKernel } from './load-kernel';

const PAGE_BYTES = 65_536;
/** The kernel's own constants sit below this. */
const FIRST_FREE_ADDRESS = 4096;
/** Follows every array, for the kernel's spare last entries. It also keeps the arrays out of step in the cache. */
const PADDING_BYTES = 64;
const RESULT_COUNT = 3 * FORECAST_BINS;
const PERIOD_COUNT = 15;

interface Cloud {
  readonly logVariances: Address;
  readonly masses: Address;
  highest: number;
  readonly lineages: readonly Address[];
}

/** A cloud that its owner holds between steps. */
export interface LooseCloud {
  readonly logVariances: Float32Array;
  readonly masses: Float32Array;
  highest: number;
}

/** The filter as a WebAssembly SIMD kernel on 32-bit floats. This side lays out the memory and calls the stages. */
export class SimdEngine implements Engine {
  private readonly kernel: Kernel;
  private readonly memory: KernelMemory;
  private readonly clouds: Cloud[] = [];
  private nextFree = FIRST_FREE_ADDRESS;
  private readonly space: Address;
  private readonly addresses: Readonly<Record<'period' | 'results' | 'moved' | 'parents', Address>>;
  /** Growing the memory detaches these. */
  private views: ReturnType<SimdEngine['view']>;
  /** Where loose clouds are stepped. */
  private bench: { readonly cloud: Cloud; readonly arrays: SavedCloud } | undefined;

  constructor(private readonly shape: EngineShape) {
    ({ kernel: this.kernel, memory: this.memory } = loadKernel());
    const { particles } = shape;
    const bucketCount = FORECAST_BINS * bucketsPerBin(particles);
    const lattice = normalLattice(particles);
    const period = this.allocate(PERIOD_COUNT);
    const table = shape.extension === 'substeps' ? noise() : new Float32Array();
    const ends = shape.extension === 'substeps' ? particles : 0;

    // The fields of `Workspace` in kernel/memory.ts, in their order.
    const space = {
      bytes: 4 * particles,
      bucketCount,
      results: this.allocate(2 * RESULT_COUNT),
      normals: this.allocate(lattice.length),
      weights: this.allocate(particles),
      volatilities: this.allocate(particles),
      jumpShares: this.allocate(particles),
      ancestors: this.allocate(particles),
      moved: this.allocate(particles),
      buckets: this.allocate(particles),
      bucketEnds: this.allocate(bucketCount),
      parents: this.allocate(particles),
      noise: this.allocate(table.length),
      calmEnds: this.allocate(ends),
      jumpEnds: this.allocate(ends),
    };
    const fields = Object.values(space);
    this.space = this.allocate(fields.length);
    new Uint32Array(this.memory.buffer, this.space).set(fields);
    new Float32Array(this.memory.buffer, space.normals).set(lattice);
    new Float32Array(this.memory.buffer, space.noise).set(table);
    this.addresses = { ...space, period };
    this.views = this.view();
  }

  addCloud(): number {
    const { particles, lags } = this.shape;
    const logVariances = this.allocate(particles);
    const masses = this.allocate(particles);
    const lineages = lags.map((lag) => this.allocate(lineageRows(lag) * particles));
    new Float32Array(this.memory.buffer, masses, particles).fill(1 / particles);
    this.views = this.view();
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
    return Promise.resolve(requests.map((request) => this.advance(request)));
  }

  /** One step with no summaries, for an engine that holds no clouds. Returns the log density of `period.deviation`. */
  stepLoose(loose: LooseCloud, period: Coefficients, draws: Draws): number {
    if (!this.bench) {
      const cloud = this.clouds[this.addCloud()];
      this.bench = { cloud, arrays: this.viewsOf(cloud) };
    }
    const { cloud, arrays } = this.bench;
    arrays.logVariances.set(loose.logVariances);
    arrays.masses.set(loose.masses);
    cloud.highest = loose.highest;
    this.weigh(cloud, period, draws);
    const { results } = this.views;
    const logDensity = Math.log(results[3]) + Math.LN2 * results[4] + noisePeak(heavinessOf(period));
    this.renew(cloud, period, draws);
    loose.logVariances.set(arrays.logVariances);
    loose.masses.set(arrays.masses);
    loose.highest = cloud.highest;
    return logDensity;
  }

  /** After a step: for each particle, the place of its parent. */
  get parents(): Int32Array {
    return this.views.parents;
  }

  private advance({ cloud: index, step, period, draws, lagged }: StepRequest): StepResult {
    const { kernel, space } = this;
    const { results } = this.views;
    const { lags } = this.shape;
    const cloud = this.clouds[index];

    this.weigh(cloud, period, draws);
    let filtered: Filtered = { volatility: results[0], jumpProbability: results[1], effectiveSampleSize: results[2] };
    if (period.extension?.kind === 'leaps') {
      filtered = { ...filtered, leapProbability: kernel.sumMarked(space, cloud.logVariances) };
    }
    const smoothed = lagged.map((earlier, k) => earlier && this.smooth(cloud.lineages[k], lags[k], step, earlier));
    writePeriod(this.views.period, period);
    this.renew(cloud, period, draws);
    lags.forEach((lag, k) => kernel.extend(space, cloud.lineages[k], lag, phase(step + 1, lag), cloud.logVariances));

    const bins = new Array<number>(3 * kernel.bin(space, cloud.logVariances, cloud.masses));
    for (let i = 0; i < bins.length; i++) bins[i] = results[i];
    return { filtered, smoothed, bins };
  }

  private weigh({ logVariances, masses, highest }: Cloud, period: Coefficients, draws: Draws): void {
    const { kernel, space, addresses } = this;
    writePeriod(this.views.period, period);
    if (period.extension?.kind !== 'substeps') kernel.weigh(space, addresses.period, logVariances, masses, highest);
    else kernel.weighPaths(space, addresses.period, logVariances, masses, draws.normalStart);
  }

  private smooth(lineage: Address, lag: number, step: number, period: Coefficients): SmoothedMoments {
    const { kernel, space, views } = this;
    if (!period.extension) {
      writePeriod(views.period, period);
      kernel.smooth(space, this.addresses.period, lineage, lag, phase(step, lag));
      return momentsFrom(views.results);
    }
    kernel.weighAncestors(space, lineage);
    const [before, after] = [lag, lag - 1].map((back) => {
      const address = kernel.generation(space, lineage, lag, phase(step, lag) - back) >>> 0;
      return new Float32Array(this.memory.buffer, address, this.shape.particles);
    });
    return momentsOfPaths({ weights: views.moved, before, after }, period);
  }

  /** Resamples, moves and orders a cloud that has been weighed. The kernel must have its period. */
  private renew(cloud: Cloud, { extension, residualVariance }: Coefficients, draws: Draws): void {
    const { kernel, space } = this;
    const { logVariances, masses } = cloud;
    const { resampling, normalStart, uniformStart } = draws;
    kernel.resample(space, resampling);
    if (extension?.kind === 'substeps') kernel.chooseBranch(space, uniformStart, UNIFORM_STRIDE);
    else kernel.move(space, this.addresses.period, logVariances, normalStart, uniformStart, UNIFORM_STRIDE);
    if (extension?.kind === 'leaps') {
      const widening = Math.sqrt(residualVariance + extension.variance) - Math.sqrt(residualVariance);
      kernel.leap(space, normalStart, leapingPairs(extension.rate, draws), extension.mean, widening);
    }
    cloud.highest = kernel.order(space, logVariances, masses);
    if (extension?.kind === 'leaps') {
      const { calm, leap } = leapFactors(extension.rate);
      kernel.reweighLeaps(space, logVariances, masses, calm, leap);
    }
  }

  private view() {
    const { buffer } = this.memory;
    const { period, results, moved, parents } = this.addresses;
    return {
      period: new Float32Array(buffer, period, PERIOD_COUNT),
      results: new Float64Array(buffer, results, RESULT_COUNT),
      moved: new Float32Array(buffer, moved, this.shape.particles),
      parents: new Int32Array(buffer, parents, this.shape.particles),
    };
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
  target[8] = driftOf(period);
  target[9] = heavinessOf(period);
  if (period.extension?.kind !== 'substeps') return;
  const { count, persistence, sd, rho, varianceJump } = period.extension;
  target[10] = count;
  target[11] = persistence;
  target[12] = sd;
  target[13] = rho;
  target[14] = varianceJump;
}
