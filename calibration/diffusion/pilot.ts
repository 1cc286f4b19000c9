import { covarianceOf, meanOf } from '../../filter/bayes/draws';
import { cholesky } from '../../numerics/cholesky';
import type { Dice } from '../../numerics/dice';
import type { Peak } from '../moves/climb';
import { Imputation } from './imputation';
import type { DiffusionProblem } from './subject';

const [BURN_IN, DRAWS] = [300, 700];

/** The normal law of a short run of `imputation`, for a method that finds a peak but not its width. */
export function pilotPeak(problem: DiffusionProblem, substeps: number, dice: Dice): Peak {
  const pilot = new Imputation(problem, dice, substeps);
  const draws = Array.from({ length: BURN_IN + DRAWS }, (_, step) => {
    pilot.step(Math.min(step / BURN_IN, 1));
    return pilot.point;
  }).slice(BURN_IN);
  const weights = draws.map(() => 1 / draws.length);
  const root = cholesky(covarianceOf(draws, weights).map((row, i) => row.with(i, row[i] * (1 + 1e-6) + 1e-12)));
  return {
    point: meanOf(draws, weights),
    axes: root.map((_, j) => root.map((row) => row.at(j) ?? 0)),
    isReached: true,
  };
}
