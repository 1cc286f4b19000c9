import { chiSquaredSurvival } from '../../numerics/gamma';

/** A test's statistic and p-value. Undefined stands for a test that the data are too few or too uniform to run. */
export type TestResult = { readonly statistic: number; readonly p: number } | undefined;

export function chiSquared(statistic: number, degrees: number): TestResult {
  if (!Number.isFinite(statistic)) return undefined;
  // Rounding can leave a likelihood ratio just below zero.
  return { statistic: Math.max(statistic, 0), p: chiSquaredSurvival(statistic, degrees) };
}
