// How far the time step moves a diffusion's posterior.
import { AT_REST, changeLaw } from '../../filter/diffusion/forecast';
import { errorOfMean, mean, variance } from '../diagnostics';
import type { ChainResult } from '../run-chain';
import type { DiffusionProblem } from './subject';

export const LEVEL = 0.99;
/** In posterior standard deviations: what a shift and two of its standard errors may come to. */
export const TOLERANCE = 0.25;

/** With its Monte Carlo standard error. */
export interface Estimate {
  readonly value: number;
  readonly error: number;
}

export interface Audit {
  /** Of the VaR, which stands beside the parameters as `var`. */
  readonly level: number;
  /** The posterior means with no time step. */
  readonly limits: Readonly<Record<string, Estimate & { readonly sd?: number }>>;
  /** Each one's means, less those. */
  readonly grids: readonly {
    readonly substeps: number;
    readonly shifts: Readonly<Record<string, Estimate>>;
    readonly isEnough: boolean;
  }[];
  /** Null if none of the grids is shown to be. */
  readonly enough: number | null;
  /** For trades: the time that the substeps divide, and the VaR by each filter. */
  readonly seconds?: number;
  readonly filters?: Readonly<Record<'live' | 'multilevel' | 'unbiased', Estimate>>;
}

/** The fewest substeps that are enough, as are all beyond. */
export function fewestOf(grids: Audit['grids']): number | null {
  return grids.at(grids.findLastIndex(({ isEnough }) => !isEnough) + 1)?.substeps ?? null;
}

/** By name, by chain and by draw. */
type Traces = Readonly<Record<string, readonly (readonly number[])[]>>;

/**
 * Doubles the substeps until the last two grids are enough, or up to `maxSubsteps`, or until time is up. The chains of
 * all grids share their random numbers, so their differences have less noise than they do.
 * @param run Undefined once time is up, which it never is for the first three grids.
 */
export async function auditDiffusion(
  problem: DiffusionProblem,
  maxSubsteps: number,
  run: (substeps: number) => Promise<readonly ChainResult[] | undefined>,
): Promise<Audit> {
  const ladder: Traces[] = [];
  for (let substeps = 1; substeps <= Math.max(maxSubsteps, 4); substeps *= 2) {
    const results = await run(substeps);
    if (!results) break;
    if (ladder.push(tracesOf(problem, results)) >= 3 && (compared(ladder).enough ?? Infinity) < substeps) break;
  }
  return compared(ladder);
}

/** The VaR is what the monitor would give with each draw, from the last level and with any factor at its mean. */
function tracesOf(problem: DiffusionProblem, results: readonly ChainResult[]): Traces {
  const { space, task, dt } = problem;
  const { level } = task.periods[task.periods.length - 1];
  const draws = results.map(({ points }) => points.map((point) => space.at(point)));
  const risks = draws.map((chain) =>
    chain.map((each) => -changeLaw(problem.dynamicsOf(each), level, dt, AT_REST).lowerTail(1 - LEVEL).quantile),
  );
  const own = space.names.map((name) => [name, draws.map((chain) => chain.map((each) => each[name]))] as const);
  return { ...Object.fromEntries(own), var: risks };
}

/** Euler's error is in proportion to its step, so the finest grid and the one four times as coarse give the limit. */
function compared(ladder: readonly Traces[]): Audit {
  const [coarse, , fine] = ladder.slice(-3);
  const length = Math.min(...ladder.map((traces) => traces.var[0].length));
  const estimate = (name: string, of: (limit: number, chain: number, t: number) => number): Estimate => {
    const chains = fine[name].map((own, chain) =>
      own.slice(0, length).map((value, t) => of(value + (value - coarse[name][chain][t]) / 3, chain, t)),
    );
    return { value: mean(chains.flat()), error: errorOfMean(chains) };
  };
  const byName = <T>(of: (name: string) => T) => Object.fromEntries(Object.keys(fine).map((name) => [name, of(name)]));
  const limits = byName((name) => ({
    ...estimate(name, (limit) => limit),
    sd: Math.sqrt(variance(fine[name].flat())),
  }));
  const grids = ladder.map((traces, level) => {
    const shifts = byName((name) => estimate(name, (limit, chain, t) => traces[name][chain][t] - limit));
    const isSmall = ([name, { value, error }]: [string, Estimate]) =>
      Math.abs(value) + 2 * error <= TOLERANCE * limits[name].sd;
    return { substeps: 2 ** level, shifts, isEnough: Object.entries(shifts).every(isSmall) };
  });
  return { level: LEVEL, limits, grids, enough: fewestOf(grids) };
}
