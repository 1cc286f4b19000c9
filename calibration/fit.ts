// From the chains' draws to what a user is told.
import { centralOf, type Point } from '../filter/bayes/draws';
import type { Values } from '../filter/model';
import { QuickRandom } from '../numerics/quick-random';
import { RandomStream } from '../numerics/random';
import { boundCautions, outlierCautions, ridgeCautions } from './cautions';
import { mean } from './diagnostics';
import { shareLeft } from './diffusion/levels';
import { type Evidence, evidenceOf } from './evidence';
import { drawnHistory, type History, smoothedHistory } from './history';
import { extrapolated, type Marginal, marginalOf, type Trace, weighted } from './marginals';
import { methodOf } from './methods';
import type { MethodName } from './names';
import { hasEvidence } from './priors';
import { Problem, type Task } from './problem';
import { type ChainResult, MOST_DRAWS } from './run-chain';
import type { Panel } from './subjects';
import type { Unknowns } from './unknowns';

/** What a fit of any subject has. */
export interface Estimates {
  readonly parameters: Values;
  /** These two are of the parameters that were learned. The traces are by chain. */
  readonly marginals: Readonly<Record<string, Marginal>>;
  readonly traces: Readonly<Record<string, Trace>>;
  /** The draws of each chain. */
  readonly iterations: number;
  /** Why it has not converged. Empty if it has. */
  readonly doubts: readonly string[];
  readonly cautions: readonly string[];
  /** The log marginal likelihood. */
  readonly evidence: Evidence | undefined;
}

/** Of a series of returns. */
export interface Fit extends Estimates {
  /** How far a correction for the time step moved each mean, and how much further it would have without its cap. */
  readonly corrections?: Readonly<Record<string, { readonly shift: number; readonly left: number | null }>> | undefined;
  readonly history: History;
  /** Of a joint fit: with each series in turn, or null for its own. */
  readonly correlations?: readonly ({ readonly diffusion: Marginal; readonly jump: Marginal } | null)[];
}

const [LARGEST_RHAT, SMALLEST_ESS] = [1.05, 100];

export function doubtsOf(
  marginals: readonly (readonly [string, Marginal])[],
  results: readonly ChainResult[],
): string[] {
  const listed = (lead: string, fails: (each: Marginal) => boolean, shown: (each: Marginal) => string) => {
    const own = marginals.filter(([, each]) => fails(each)).map(([name, each]) => `${name} (${shown(each)})`);
    return own.length > 0 ? [`${lead} ${own.join(', ')}`] : [];
  };
  return [
    ...new Set(results.flatMap(({ doubt }) => doubt ?? [])),
    ...listed(
      `the chains disagree, with an R-hat above ${LARGEST_RHAT}, on`,
      ({ rhat }) => rhat > LARGEST_RHAT,
      ({ rhat }) => rhat.toFixed(2),
    ),
    ...listed(
      `the draws are worth fewer than ${SMALLEST_ESS} independent ones for`,
      ({ ess }) => ess < SMALLEST_ESS,
      ({ ess }) => ess.toFixed(0),
    ),
  ];
}

/** About how many draws a chain needs, with a margin, if its mixing stays as it was. Undefined if that is not the trouble. */
export function drawsWanted({ marginals, iterations }: Estimates): number | undefined {
  const least = Math.min(...Object.values(marginals).map(({ ess }) => ess));
  const wanted = Number(((1.5 * iterations * SMALLEST_ESS) / least).toPrecision(1));
  return least < SMALLEST_ESS && wanted > iterations && wanted <= MOST_DRAWS ? wanted : undefined;
}

const pathsOf = (results: readonly ChainResult[]) => results.flatMap(({ paths }) => paths ?? []);

const mapped = <T, U>(table: Readonly<Record<string, T>>, of: (each: T, name: string) => U) =>
  Object.fromEntries(Object.entries(table).map(([name, each]) => [name, of(each, name)]));

/** The posterior of a function of the point. */
export function posteriorOf(results: readonly ChainResult[], of: (point: Point) => number) {
  const traceOf = (key: 'points' | 'coarser') => results.map((result) => result[key].map(of));
  const [trace, [{ weights, coarser }]] = [traceOf('points'), results];
  if (weights.length > 0)
    return {
      trace,
      marginal: weighted(
        trace,
        results.map((result) => result.weights),
      ),
    };
  return { trace, marginal: coarser.length > 0 ? extrapolated(trace, traceOf('coarser')) : marginalOf(trace) };
}

/** Its parameters are the posterior means, or for an approximation the peak. It has no evidence. */
export function estimatesOf(unknowns: Unknowns, results: readonly ChainResult[], isApproximate = false): Estimates {
  const { space } = unknowns;
  const posteriors = Object.fromEntries(
    space.names.map((name) => [name, posteriorOf(results, (point) => space.at(point)[name])]),
  );
  const marginals = mapped(posteriors, ({ marginal }) => marginal);
  const points = results.flatMap((result) => result.points);
  const central = centralOf(space, points, new Float64Array(points.length).fill(1 / points.length));
  const means = { ...central, ...mapped(marginals, (each) => each.mean) };
  // The mean of such a product would not go with the means of the others.
  for (const [name, times] of space.multiples) {
    const i = space.names.indexOf(name);
    means[name] = posteriorOf(results, (point) => space.valueAt(i, point[i])).marginal.mean * times(means);
  }
  return {
    parameters: !isApproximate && space.allows(means) ? means : central,
    ...{ marginals, traces: mapped(posteriors, ({ trace }) => trace), iterations: results[0].points.length },
    doubts: doubtsOf(Object.entries(marginals), results),
    cautions: boundCautions(unknowns, marginals),
    evidence: undefined,
  };
}

export async function fitOf(method: MethodName, task: Task, results: readonly ChainResult[], seed = 1): Promise<Fit> {
  const [problem, { isApproximate, steps }] = [new Problem(task), methodOf(method)];
  const [{ space, model }, estimates] = [problem, estimatesOf(problem, results, isApproximate)];
  const { parameters, marginals, doubts, cautions } = estimates;
  const share = shareLeft(Math.log2((task.maxSubsteps ?? NaN) / (task.substeps ?? NaN)));
  const uncorrected = results.flatMap((result) => (result.uncorrected.length > 0 ? result.uncorrected : result.points));
  const corrections = mapped(marginals, (marginal, name) => {
    const shift = marginal.mean - mean(uncorrected.map((point) => space.at(point)[name]));
    return { shift, left: steps === 'capped' ? share * shift : null };
  });
  // A timed model's likelihood is of other data than the rest's, and the filter's leaves out option prices.
  const isWeighed = hasEvidence(task.prior) && !model.timed && !task.options;
  const points = results.flatMap((result) => result.points);
  const evidence = isWeighed
    ? evidenceOf(problem, points, new QuickRandom(new RandomStream(seed, 'evidence'), 0))
    : undefined;
  const paths = pathsOf(results);
  return {
    ...{
      ...estimates,
      cautions: [...cautions, ...outlierCautions(problem, parameters), ...ridgeCautions(problem)],
      evidence,
    },
    corrections: steps && steps !== 'plain' && doubts.length === 0 ? corrections : undefined,
    history: paths.length > 0 ? drawnHistory(paths) : await smoothedHistory(problem, parameters),
  };
}

/** For each series, the fit of merton that it has as a part of the whole. */
export function jointFits({ rows, scales: { length } }: Panel, results: readonly ChainResult[]): Fit[] {
  const traceAt = (place: number) => results.map(({ points }) => points.map((point) => point[place]));
  const [diffusion, jump] = [1, 1 + length + length * length];
  const cell = (part: number, i: number, j: number) => traceAt(part + length * (1 + i) + j);
  const { jumpProbability } = drawnHistory(pathsOf(results));
  return rows[0].map((_, i) => {
    const traces = {
      ...{ mu: traceAt(diffusion + i), volatility: cell(diffusion, i, i) },
      ...{ jumpRate: traceAt(0), jumpMean: traceAt(jump + i), jumpSd: cell(jump, i, i) },
    };
    const marginals = mapped(traces, marginalOf);
    const parameters = mapped(marginals, (each) => each.mean);
    const correlations = rows[0].map((_, j) =>
      i === j ? null : { diffusion: marginalOf(cell(diffusion, i, j)), jump: marginalOf(cell(jump, i, j)) },
    );
    const history = { volatility: rows.map(() => parameters.volatility), jumpProbability };
    const pairs = correlations.flatMap((each) => (each ? [each.diffusion, each.jump] : []));
    const doubts = doubtsOf(
      [...Object.entries(marginals), ...pairs.map((each) => ['a correlation', each] as const)],
      results,
    );
    const iterations = results[0].points.length;
    return {
      parameters,
      marginals,
      traces,
      iterations,
      doubts,
      cautions: [],
      evidence: undefined,
      history,
      correlations,
    };
  });
}
