import { bounded, linear, positive, type Prior } from '../../filter/learning/space';
import type { Values } from '../../filter/ranges';
import { GaussianFilter } from '../../filter/yields/gaussian-filter';
import { JumpFilter } from '../../filter/yields/jump-filter';
import {
  problemWithYieldModel,
  riskNeutralLaw,
  YEAR_MS,
  YIELD_RANGES,
  type YieldModelName,
} from '../../filter/yields/models';
import { SquareRootFilter } from '../../filter/yields/square-root-filter';
import type { YieldFilter } from '../../filter/yields/yield-filter';
import { gaussianLoadings, type Loadings, squareRootLoadings } from '../../pricing/affine';
import { mean } from '../diagnostics';
import type { PriorName } from '../names';
import { Unknowns } from '../unknowns';

export interface YieldPanel {
  /** In years, rising. */
  readonly tenors: readonly number[];
  readonly timesMs: readonly number[];
  /** By date and tenor: zero rates as fractions that compound continuously. NaN is missing, and no date has only those. */
  readonly rates: readonly (readonly number[])[];
}

export interface YieldSubject {
  readonly kind: 'yields';
  readonly model: YieldModelName;
  readonly panel: YieldPanel;
  readonly prior: PriorName;
  readonly held: Values;
}

export function loadingsOf(model: YieldModelName, parameters: Values, tenors: readonly number[]): Loadings {
  if (model !== 'cir:yields') return gaussianLoadings(riskNeutralLaw(parameters), tenors);
  const { driftQ: drift, kappaQ: reversion, sigma } = parameters;
  return squareRootLoadings({ drift, reversion, sigma }, tenors);
}

function filterOf(model: YieldModelName, parameters: Values, loadings: Loadings): YieldFilter {
  if (model === 'cir:yields') return new SquareRootFilter(parameters, loadings);
  return new (model === 'vasicek:jumps' ? JumpFilter : GaussianFilter)(parameters, loadings);
}

export const yearsBefore = (timesMs: readonly number[], t: number) =>
  t === 0 ? Infinity : (timesMs[t] - timesMs[t - 1]) / YEAR_MS;

export function logLikelihoodOf(
  model: YieldModelName,
  parameters: Values,
  { tenors, timesMs, rates }: YieldPanel,
): number {
  const filter = filterOf(model, parameters, loadingsOf(model, parameters, tenors));
  let sum = 0;
  for (let t = 0; t < rates.length; t++) sum += filter.update(yearsBefore(timesMs, t), rates[t]);
  return sum;
}

/** What the filter has after each date. */
export function filterThrough({ model, panel: { tenors, timesMs, rates } }: YieldSubject, parameters: Values) {
  const filter = filterOf(model, parameters, loadingsOf(model, parameters, tenors));
  return rates.map((row, t) => {
    const logDensity = filter.update(yearsBefore(timesMs, t), row);
    return { logDensity, factors: filter.factors, jumpProbability: filter.jumpProbability ?? 0 };
  });
}

/** Below this, the level of rates says nothing of how far they can move. */
const LEAST_SCALE = 0.04;

/** It is wide, and takes only the mean rate from the data. */
function priorOf(model: YieldModelName, { rates }: YieldPanel): Prior {
  const level = mean(rates.flat().filter((rate) => !Number.isNaN(rate)));
  const scale = Math.max(level, LEAST_SCALE);
  const [kappa, sigma, rho] = [positive(0.3, 1.2), positive(scale / 4, 1), bounded(0, 1.5, -1, 1)];
  const all: Prior = {
    ...{ kappa, theta: linear(level, scale), sigma },
    ...{ kappaQ: linear(0.05, 0.3), driftQ: linear(scale / 10, scale / 2), errorSd: positive(scale / 40, 2) },
    ...{ kappa2: kappa, theta2: linear(0, scale), sigma2: sigma, kappaQ2: positive(0.7, 1), rho12: rho },
    ...{ kappa3: kappa, theta3: linear(0, scale), sigma3: sigma, feedbackQ: linear(0, 0.4), rho13: rho, rho23: rho },
    ...{ jumpRate: positive(5, 1.2), jumpMean: linear(0, scale / 20), jumpSd: positive(scale / 16, 1) },
    jumpRateQ: positive(5, 1.5),
    ...(model === 'cir:yields' && {
      ...{ theta: positive(Math.max(level, scale / 10), 1), sigma: positive(Math.sqrt(scale) / 4, 1) },
      driftQ: positive(scale / 10, 1.5),
    }),
  };
  return Object.fromEntries(Object.keys(YIELD_RANGES[model]).map((name) => [name, all[name]]));
}

export function unknownsOf({ model, panel, prior, held }: YieldSubject): Unknowns {
  const problemWith = (parameters: Values) => problemWithYieldModel(model, parameters);
  return new Unknowns({ prior: priorOf(model, panel), ranges: YIELD_RANGES[model], problemWith }, held, prior);
}
