// From the draws of a yield model to what a user is told.
import type { Values } from '../../filter/ranges';
import { shortRateOf } from '../../filter/yields/models';
import { rateAt } from '../../filter/yields/yield-filter';
import { type Running, runShown } from '../calibrate';
import type { Effort } from '../chain';
import { mean } from '../diagnostics';
import { type Estimates, estimatesOf } from '../fit';
import { filterThrough, loadingsOf, logLikelihoodOf, unknownsOf, type YieldSubject } from './problem';

/** Of the zero rates less the fitted ones, in basis points. */
export interface Errors {
  readonly observations: number;
  readonly meanBp: number;
  readonly rmsBp: number;
  readonly largestBp: number;
  readonly largestAtMs: number;
  /** The correlation, about zero, of each error with the one before. The model has it at about 0. */
  readonly persistence: number;
}

/** What the filter gives at some parameters. */
export interface Filtered {
  readonly logLikelihood: number;
  /** These two are by date, each given the dates up to its own. */
  readonly shortRates: readonly number[];
  readonly jumpProbabilities: readonly number[];
  /** By date and tenor. */
  readonly fitted: readonly (readonly number[])[];
  /** By tenor. */
  readonly errors: readonly Errors[];
  readonly rmsErrorBp: number;
}

export const BASIS_POINTS = 10_000;

export function filteredAt(subject: YieldSubject, parameters: Values): Filtered {
  const { tenors, timesMs, rates } = subject.panel;
  const [loadings, states] = [loadingsOf(subject.model, parameters, tenors), filterThrough(subject, parameters)];
  const logLikelihood = states.reduce((sum, { logDensity }) => sum + logDensity, 0);
  const fitted = states.map(({ factors }) => tenors.map((_, i) => rateAt(loadings, factors, i)));
  const errors = tenors.map((_, i) => {
    const dates = [...rates.keys()].filter((t) => !Number.isNaN(rates[t][i]));
    const own = dates.map((t) => BASIS_POINTS * (rates[t][i] - fitted[t][i]));
    const square = mean(own.map((error) => error * error));
    const largest = own.reduce((most, error, n) => (Math.abs(error) > Math.abs(own[most]) ? n : most), 0);
    return {
      ...{ observations: own.length, meanBp: mean(own), rmsBp: Math.sqrt(square) },
      ...{ largestBp: own[largest], largestAtMs: timesMs[dates[largest]] },
      persistence: mean(own.map((error, n) => (n === 0 ? 0 : error * own[n - 1]))) / square || 0,
    };
  });
  const total = (of: (each: Errors) => number) => errors.reduce((sum, each) => sum + each.observations * of(each), 0);
  return {
    ...{ logLikelihood, fitted, errors, rmsErrorBp: Math.sqrt(total(({ rmsBp }) => rmsBp ** 2) / total(() => 1)) },
    shortRates: states.map(({ factors }) => shortRateOf(factors)),
    jumpProbabilities: states.map(({ jumpProbability }) => jumpProbability),
  };
}

export const YIELD_EFFORT: Effort = { chains: 4, burnIn: 500, iterations: 1500 };

/** The means are compared with about so many draws. */
const DRAWS_TRIED = 100;

/** Its parameters are the posterior means, unless those fit worse than most draws. They are then the likeliest draw tried. */
export async function fitYields(
  subject: YieldSubject,
  effort: Effort,
  running: Running,
): Promise<Estimates & Filtered> {
  const [unknowns, results] = [unknownsOf(subject), await runShown('', { ...effort, subject }, running)];
  const estimates = estimatesOf(unknowns, results);
  const scored = (parameters: Values) => ({
    parameters,
    height: logLikelihoodOf(subject.model, parameters, subject.panel),
  });
  const draws = results
    .flatMap(({ points }) => points)
    .filter((_, i, { length }) => i % Math.ceil(length / DRAWS_TRIED) === 0)
    .map((point) => scored(unknowns.space.at(point)))
    .sort((a, b) => b.height - a.height);
  // The mean of a curved ridge lies off the ridge.
  const means = scored(estimates.parameters);
  const { parameters } = means.height >= draws[draws.length >> 1].height ? means : draws[0];
  return { ...estimates, parameters, ...filteredAt(subject, parameters) };
}
