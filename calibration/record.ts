import type { Calibrated } from './calibrate';
import type { Plan } from './plan';

/** The part of a parameter file's `fit` that every calibration has. */
export function fitFields(
  { method, prior, chains, burnIn }: Plan,
  seed: number,
  { task, fit, audit, curves }: Calibrated,
) {
  const { periods, substeps, maxSubsteps } = task;
  return {
    ...{ method, prior, observations: periods.length, chains, burnIn, iterations: fit.iterations, seed },
    ...{ dt: task.size.dt, substeps, maxSubsteps, corrections: fit.corrections },
    ...{ converged: fit.doubts.length === 0, warnings: [...fit.doubts, ...fit.cautions] },
    logMarginalLikelihood: fit.evidence?.value ?? null,
    logMarginalLikelihoodError: fit.evidence?.error ?? null,
    parameters: fit.marginals,
    audit,
    curves,
  };
}
