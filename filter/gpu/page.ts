import { evenUniform, noise, normalLattice } from '../../numerics/lattice';
import type { Coefficients } from '../coefficients';
import type { EngineShape, StepRequest, StepResult } from '../engine';
import { momentsOfPaths } from '../extended-moments';
import * as limits from '../limits';
import { momentsFrom, type SmoothedMoments } from '../moments';
import { pathDepth } from '../saved-cloud';
import { COLUMN_COUNT, writeControls } from './controls';
import type { Device, Kernel, KernelSettings, Resident } from './device';
import { chooseBranch, follow, leap, peak, samplePaths, sumMarked, weighPaths } from './extension-kernels';
import { accumulate, COLUMNS, copy, extend, identity, merge, move, resample, weigh } from './kernels';
import { sumBin, sumFiltered, sumMoments } from './summary-kernels';

/** A summary comes back as this many partial sums for each symbol, which are then added in double precision. */
const CHUNKS = 16;
/** A model with an extension is smoothed on the host, from a sample of this many paths. */
const SAMPLES = 512;

/** For each symbol, the short vector that each of its cells returned. */
type Summaries = readonly (readonly ArrayLike<number>[])[];

/** A particle's path, and its mass. */
export function layersOf(shape: EngineShape): number {
  return pathDepth(shape) + 1;
}

/** The particles of a fixed number of symbols, and the kernels that advance them all at once. */
export class Page {
  private readonly kernels: Kernel[] = [];
  private readonly stages: ReturnType<Page['compileStages']>;
  private paths: Resident | undefined;
  private unsorted: unknown;
  private steps = 0;

  constructor(
    private readonly device: Device,
    private readonly shape: EngineShape,
    readonly rows: number,
  ) {
    this.stages = this.compileStages();
  }

  /** Sets the paths of the rows that are given, and clears the rest. It must come before the first step. */
  async load(saved: readonly Float32Array[]): Promise<void> {
    const { particles } = this.shape;
    const depth = layersOf(this.shape);
    const values = new Float32Array(depth * this.rows * particles).fill(1 / particles, -this.rows * particles);
    saved.forEach((paths, row) => {
      for (let k = 0; k < depth; k++)
        values.set(paths.subarray(k * particles, (k + 1) * particles), (k * this.rows + row) * particles);
    });
    this.paths = (await this.stages.copy(this.device.upload(values, [particles, this.rows, depth]))) as Resident;
    this.unsorted = await this.stages.identity();
  }

  /** Each row's paths, as `cloudOfPaths` takes them. */
  async save(): Promise<Float32Array[]> {
    const layers = (await this.paths?.toArray()) as ArrayLike<number>[][];
    const { particles } = this.shape;
    return Array.from({ length: this.rows }, (_, row) => {
      const paths = new Float32Array(layers.length * particles);
      layers.forEach((layer, k) => paths.set(layer[row], k * particles));
      return paths;
    });
  }

  /** `requests` maps a row to its request. The results are in the same order. */
  async step(requests: ReadonlyMap<number, StepRequest>): Promise<StepResult[]> {
    const { stages, paths } = this;
    const controls = this.controls(requests, ({ period }) => period);
    const { leaps, substeps } = stages;

    const branches = await substeps?.follow(paths, controls);
    const weights = await (substeps
      ? substeps.weigh(paths, branches, await substeps.peak(branches, controls), controls)
      : stages.weigh(paths, controls));
    let cumulative = weights;
    for (const pass of stages.accumulate) cumulative = await pass(cumulative);
    const ancestors = await stages.resample(cumulative, controls);
    let moved = await (substeps
      ? substeps.choose(branches, weights, ancestors, controls)
      : stages.move(paths, weights, ancestors, controls));
    if (leaps) moved = await leaps.leap(moved, controls);
    let order = this.unsorted;
    for (const pass of stages.merge) order = await pass(order, moved);
    // A kernel cannot read its own last output, so two take turns.
    this.paths = (await stages.extend[this.steps++ % 2](paths, moved, order, ancestors, controls)) as Resident;

    const [filtered, bins, marked, ...moments] = (await Promise.all([
      stages.sumFiltered(paths, weights, cumulative, controls),
      stages.sumBin(this.paths),
      leaps?.sumMarked(paths, weights, cumulative),
      ...stages.smooth.map((smooth, k) => {
        if (this.shape.extension) return smooth(paths, cumulative, controls);
        const earlier = this.controls(requests, ({ lagged }) => lagged[k]);
        return smooth(paths, weights, cumulative, earlier);
      }),
    ])) as [Summaries, Summaries, Float32Array[] | undefined, ...(Summaries | Summaries[])[]];
    return [...requests].map(([row, { lagged }]) => {
      const smoothed = lagged.map((earlier, k) => earlier && momentsOfRow(moments[k], row, earlier));
      const own = this.interpret(filtered[row], bins[row]);
      if (!marked) return { ...own, smoothed };
      const leapProbability = marked[row].reduce((sum, each) => sum + each);
      return { ...own, filtered: { ...own.filtered, leapProbability }, smoothed };
    });
  }

  destroy(): void {
    for (const kernel of this.kernels) kernel.destroy();
  }

  /** A failing device can answer with zeros or rubbish instead of an error, so the sums that must be one are checked. */
  private interpret(filtered: Summaries[number], cells: Summaries[number]): Omit<StepResult, 'smoothed'> {
    const [squares, volatility, jump, sum] = total(filtered);
    const [mass, , , count] = total(cells);
    if (!(
      Math.abs(sum - 1) < 1e-3 &&
      // The masses of leaps sum to one only on average.
      Math.abs(mass - 1) < (this.shape.extension === 'leaps' ? 1 : 1e-3) &&
      count === this.shape.particles &&
      Number.isFinite(volatility + jump)
    )) {
      throw new Error('it gave an inconsistent result');
    }
    return {
      filtered: {
        volatility: volatility / sum,
        jumpProbability: jump / sum,
        effectiveSampleSize: (sum * sum) / squares,
      },
      bins: cells.flatMap((cell) => (cell[0] > 0 ? [cell[0] / mass, cell[1], cell[2]] : [])),
    };
  }

  private controls(
    requests: ReadonlyMap<number, StepRequest>,
    periodOf: (request: StepRequest) => Coefficients | undefined,
  ) {
    const values = new Float32Array(this.rows * COLUMN_COUNT);
    for (const [row, request] of requests) {
      const period = periodOf(request);
      if (period) writeControls(values.subarray(row * COLUMN_COUNT), period, request.draws);
    }
    return this.device.upload(values, [COLUMN_COUNT, this.rows]);
  }

  private compileStages() {
    const { particles, lags, extension } = this.shape;
    const constants = {
      ...COLUMNS,
      particles,
      masses: pathDepth(this.shape),
      searchSteps: Math.ceil(Math.log2(particles)) + 1,
      chunk: Math.ceil(particles / CHUNKS),
      range: limits.LOG_VARIANCE_RANGE,
      largestShock: limits.LARGEST_SHOCK,
      markGrid: limits.MARK_GRID,
      markStep: 1 / limits.MARK_GRID,
    };
    const compiler =
      (pipeline: boolean) =>
      (source: (...args: never[]) => unknown, output: number[], own: KernelSettings['constants'] = {}) => {
        const kernel = this.device.compile(source, { output, pipeline, constants: { ...constants, ...own } });
        this.kernels.push(kernel);
        return kernel;
      };
    const [resident, readBack] = [compiler(true), compiler(false)];
    const cloud = [particles, this.rows];
    const paths = [...cloud, layersOf(this.shape)];
    const uniforms = Float32Array.from({ length: particles }, (_, i) => evenUniform(0, i));
    const normals = normalLattice(particles);
    return {
      copy: resident(copy, paths),
      identity: resident(identity, cloud),
      weigh: resident(weigh, [...cloud, 2]),
      accumulate: powersBelow(8, particles).map((stride) => resident(accumulate, cloud, { stride })),
      resample: resident(resample, cloud),
      move: resident(move, cloud, { normals, uniforms }),
      merge: powersBelow(2, particles).map((width) => resident(merge, cloud, { width })),
      extend: [resident(extend, paths), resident(extend, paths)],
      sumFiltered: readBack(sumFiltered, [CHUNKS, this.rows]),
      sumBin: readBack(sumBin, [limits.FORECAST_BINS, this.rows], { bins: limits.FORECAST_BINS }),
      smooth: lags.map((lag) =>
        extension
          ? readBack(samplePaths, [SAMPLES, this.rows], { lag, samples: SAMPLES })
          : readBack(sumMoments, [CHUNKS, this.rows, 4], { lag }),
      ),
      leaps:
        extension === 'leaps'
          ? {
              leap: resident(leap, cloud, { normals, every: limits.LEAP_EVERY }),
              sumMarked: readBack(sumMarked, [CHUNKS, this.rows]),
            }
          : undefined,
      substeps:
        extension === 'substeps'
          ? {
              follow: resident(follow, [...cloud, 4], {
                normals,
                noise: noise(),
                guidance: limits.GUIDANCE,
                noiseStride: limits.NOISE_STRIDE,
                mostSubsteps: limits.MOST_SUBSTEPS,
              }),
              peak: resident(peak, [1, this.rows]),
              weigh: resident(weighPaths, [...cloud, 2]),
              choose: resident(chooseBranch, cloud, { uniforms }),
            }
          : undefined,
    };
  }
}

/** `read` is what `samplePaths` gave if the period has an extension, and otherwise what `sumMoments` did. */
function momentsOfRow(read: Summaries | Summaries[], row: number, period: Coefficients): SmoothedMoments {
  if (!period.extension)
    return momentsFrom(Float64Array.from((read as Summaries[]).flatMap((four) => total(four[row]))));
  const pairs = (read as Summaries)[row];
  const [before, after] = [0, 1].map((end) => pairs.map((pair) => pair[end]));
  return momentsOfPaths({ weights: pairs.map(() => 1 / pairs.length), before, after }, period);
}

function total(vectors: readonly ArrayLike<number>[]): number[] {
  return Array.from(vectors[0], (_, i) => vectors.reduce((sum, vector) => sum + vector[i], 0));
}

function powersBelow(base: number, limit: number): number[] {
  const powers = [];
  for (let power = 1; power < limit; power *= base) powers.push(power);
  return powers;
}
