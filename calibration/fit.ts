// From the chains' draws to what a user is told.
import { centralOf } from '../filter/bayes/draws';
import type { Interval } from '../filter/learning/learner';
import type { Values } from '../filter/model';
import { QuickRandom } from '../numerics/quick-random';
import { RandomStream } from '../numerics/random';
import { diagnose, mean, quantile, variance } from './diagnostics';
import { evidenceOf } from './evidence';
import { drawnHistory, type History, smoothedHistory } from './history';
import { type MethodName, methodOf } from './methods';
import { Problem, type Task } from './problem';
import type { ChainResult, Panel } from './run-chain';

export interface Marginal extends Interval {
  readonly ess: number;
  readonly rhat: number;
}

export interface Fit {
  readonly parameters: Values;
  /** These two are of the parameters that were learned. The traces are by chain. */
  readonly marginals: Readonly<Record<string, Marginal>>;
  readonly traces: Readonly<Record<string, readonly (readonly number[])[]>>;
  /** Why it has not converged. Empty if it has. */
  readonly doubts: readonly string[];
  readonly logMarginalLikelihood: number | null;
  readonly history: History;
  /** Of a joint fit: with each series in turn, or null for its own. */
  readonly correlations?: readonly ({ readonly diffusion: Marginal; readonly jump: Marginal } | null)[];
}

const [LARGEST_RHAT, SMALLEST_ESS] = [1.05, 100];

function marginalOf(chains: readonly (readonly number[])[]): Marginal {
  const all = chains.flat();
  const sorted = Float64Array.from(all).sort();
  const [low, high] = [0.025, 0.975].map((probability) => quantile(sorted, probability));
  return { mean: mean(all), sd: Math.sqrt(variance(all)), low, high, ...diagnose(chains) };
}

function summarise(traces: Fit['traces'], results: readonly ChainResult[]) {
  const marginals = Object.entries(traces).map(([name, chains]) => [name, marginalOf(chains)] as const);
  const listed = (lead: string, fails: (each: Marginal) => boolean, shown: (each: Marginal) => string) => {
    const own = marginals.filter(([, each]) => fails(each)).map(([name, each]) => `${name} (${shown(each)})`);
    return own.length > 0 ? [`${lead} ${own.join(', ')}`] : [];
  };
  const doubts = [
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
  const means = Object.fromEntries(marginals.map(([name, each]) => [name, each.mean]));
  return { traces, marginals: Object.fromEntries(marginals), doubts, means };
}

const pathsOf = (results: readonly ChainResult[]) => results.flatMap(({ paths }) => paths ?? []);

/** Its parameters are the posterior means, or for an approximation the peak. */
export async function fitOf(method: MethodName, task: Task, results: readonly ChainResult[]): Promise<Fit> {
  const problem = new Problem(task);
  const { space } = problem;
  const traces = space.names.map(
    (name, i) => [name, results.map(({ points }) => points.map((point) => space.valueAt(i, point[i])))] as const,
  );
  const { means, ...summary } = summarise(Object.fromEntries(traces), results);
  const points = results.flatMap((result) => result.points);
  const central = centralOf(space, points, new Float64Array(points.length).fill(1 / points.length));
  const usesMeans = !methodOf(method).isApproximate && space.allows({ ...central, ...means });
  const parameters = usesMeans ? { ...central, ...means } : central;
  const dice = new QuickRandom(new RandomStream(0, 'evidence'), 0);
  // Under a vague prior it would measure only how vague that is.
  const evidence = task.prior === 'vague' ? NaN : evidenceOf(problem, points, dice);
  const paths = pathsOf(results);
  const history = paths.length > 0 ? drawnHistory(paths) : await smoothedHistory(task, parameters);
  return { ...summary, parameters, logMarginalLikelihood: Number.isFinite(evidence) ? evidence : null, history };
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
    const { means: parameters, ...summary } = summarise(traces, results);
    const correlations = rows[0].map((_, j) =>
      i === j ? null : { diffusion: marginalOf(cell(diffusion, i, j)), jump: marginalOf(cell(jump, i, j)) },
    );
    const history = { volatility: rows.map(() => parameters.volatility), jumpProbability };
    return { ...summary, parameters, logMarginalLikelihood: null, history, correlations };
  });
}
