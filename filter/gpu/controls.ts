import { type Coefficients, driftOf, heavinessOf } from '../coefficients';
import { type Draws, leapFactors, leapingPairs } from '../engine';
import { COLUMNS } from './kernels';

export const COLUMN_COUNT = Object.keys(COLUMNS).length;

/** Fills in one symbol's row of what the kernels are told at each step. */
export function writeControls(row: Float32Array, period: Coefficients, draws: Draws): void {
  const { extension, residualVariance } = period;
  const leaps = extension?.kind === 'leaps' ? extension : { rate: 0, mean: 0, variance: 0 };
  const substeps = extension?.kind === 'substeps' ? extension : undefined;
  const factors = leapFactors(leaps.rate);
  const values = {
    active: 1,
    ...period,
    ...draws,
    uniformStart: (draws.uniformStart >>> 8) / 2 ** 24,
    drift: driftOf(period),
    heaviness: heavinessOf(period),
    leaping: leapingPairs(leaps.rate, draws),
    leapMean: leaps.mean,
    leapWidening: Math.sqrt(residualVariance + leaps.variance) - Math.sqrt(residualVariance),
    calmFactor: factors.calm,
    leapFactor: factors.leap,
    substeps: substeps?.count ?? 0,
    substepPersistence: substeps?.persistence ?? 0,
    substepSd: substeps?.sd ?? 0,
    rho: substeps?.rho ?? 0,
    varianceJump: substeps?.varianceJump ?? 0,
  };
  for (const name of Object.keys(COLUMNS) as (keyof typeof COLUMNS)[]) row[COLUMNS[name]] = values[name];
}
