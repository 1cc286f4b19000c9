import { normalLattice, UNIFORM_STRIDE } from '../../numerics/lattice';
import type { Coefficients } from '../coefficients';
import { type Draws, type EngineShape, momentsFrom, type StepRequest, type StepResult } from '../engine';
import { FORECAST_BINS, LARGEST_SHOCK, LOG_VARIANCE_RANGE } from '../limits';
import { pathDepth } from '../saved-cloud';
import type { Device, Kernel, KernelSettings, Resident } from './device';
import { accumulate, COLUMNS, copy, extend, identity, merge, move, resample, weigh } from './kernels';
import { sumBin, sumFiltered, sumMoments } from './summary-kernels';

/** A summary comes back as this many partial sums for each symbol, which are then added in double precision. */
const CHUNKS = 16;
const COLUMN_COUNT = Object.keys(COLUMNS).length;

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

    const weights = await stages.weigh(paths, controls);
    let cumulative = weights;
    for (const pass of stages.accumulate) cumulative = await pass(cumulative);
    const ancestors = await stages.resample(cumulative, controls);
    const moved = await stages.move(paths, weights, ancestors, controls);
    let order = this.unsorted;
    for (const pass of stages.merge) order = await pass(order, moved);
    // A kernel cannot read its own last output, so two take turns.
    this.paths = (await stages.extend[this.steps++ % 2](paths, moved, order, ancestors, controls)) as Resident;

    const [filtered, bins, ...moments] = (await Promise.all([
      stages.sumFiltered(paths, weights, cumulative, controls),
      stages.sumBin(this.paths),
      ...stages.sumMoments.map((sum, k) =>
        sum(
          paths,
          weights,
          cumulative,
          this.controls(requests, ({ lagged }) => lagged[k]),
        ),
      ),
    ])) as [Summaries, Summaries, ...Summaries[][]];
    return [...requests].map(([row, { lagged }]) => {
      const smoothed = lagged.map(
        (earlier, k) => earlier && momentsFrom(Float64Array.from(moments[k].flatMap((four) => total(four[row])))),
      );
      return { ...this.interpret(filtered[row], bins[row]), smoothed };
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
      Math.abs(sum - 1) + Math.abs(mass - 1) < 1e-3 &&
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
    const { particles, lags } = this.shape;
    const constants = {
      ...COLUMNS,
      particles,
      masses: pathDepth(this.shape),
      searchSteps: Math.ceil(Math.log2(particles)) + 1,
      chunk: Math.ceil(particles / CHUNKS),
      range: LOG_VARIANCE_RANGE,
      largestShock: LARGEST_SHOCK,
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
    const uniforms = Float32Array.from({ length: particles }, (_, i) => (Math.imul(i, UNIFORM_STRIDE) >>> 8) / 2 ** 24);
    return {
      copy: resident(copy, paths),
      identity: resident(identity, cloud),
      weigh: resident(weigh, [...cloud, 2]),
      accumulate: powersBelow(8, particles).map((stride) => resident(accumulate, cloud, { stride })),
      resample: resident(resample, cloud),
      move: resident(move, cloud, { normals: normalLattice(particles), uniforms }),
      merge: powersBelow(2, particles).map((width) => resident(merge, cloud, { width })),
      extend: [resident(extend, paths), resident(extend, paths)],
      sumFiltered: readBack(sumFiltered, [CHUNKS, this.rows]),
      sumBin: readBack(sumBin, [FORECAST_BINS, this.rows], { bins: FORECAST_BINS }),
      sumMoments: lags.map((lag) => readBack(sumMoments, [CHUNKS, this.rows, 4], { lag })),
    };
  }
}

function writeControls(row: Float32Array, period: Coefficients, draws: Draws): void {
  const values = { active: 1, ...period, ...draws, uniformStart: (draws.uniformStart >>> 8) / 2 ** 24 };
  for (const name of Object.keys(COLUMNS) as (keyof typeof COLUMNS)[]) row[COLUMNS[name]] = values[name];
}

function total(vectors: readonly ArrayLike<number>[]): number[] {
  return Array.from(vectors[0], (_, i) => vectors.reduce((sum, vector) => sum + vector[i], 0));
}

function powersBelow(base: number, limit: number): number[] {
  const powers = [];
  for (let power = 1; power < limit; power *= base) powers.push(power);
  return powers;
}
