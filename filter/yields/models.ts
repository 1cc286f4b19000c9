// The models of a yield curve: their parameters, which are fractions a year, and the laws that those stand for.
import { between, CORRELATION, type Range, type Values } from '../ranges';

export const YIELD_MODEL_NAMES = ['vasicek', 'vasicek:2', 'vasicek:3', 'vasicek:jumps', 'cir:yields'] as const;
export type YieldModelName = (typeof YIELD_MODEL_NAMES)[number];

/** Those that a Kalman filter follows exactly. */
export const GAUSSIAN_NAMES = ['vasicek', 'vasicek:2', 'vasicek:3'] as const satisfies readonly YieldModelName[];

export const YEAR_MS = 365 * 86_400_000;

/** In percent. A figure outside is a code for a missing value, or in another unit. */
export const [LOWEST_YIELD, HIGHEST_YIELD] = [-20, 200];

export const isYield = (percent: number) => percent >= LOWEST_YIELD && percent <= HIGHEST_YIELD;

export const isYieldModel = (name: unknown): name is YieldModelName => YIELD_MODEL_NAMES.some((each) => each === name);

const [KAPPA, RATE, SIGMA, JUMP_RATE] = [between(1e-6, 1000), between(-10, 10), between(1e-6, 10), between(0, 1e5)];

const ONE = {
  ...{ kappa: KAPPA, theta: RATE, sigma: SIGMA },
  ...{ kappaQ: between(-1, 100), driftQ: RATE, errorSd: between(1e-7, 1) },
};
const TWO = { ...ONE, kappa2: KAPPA, theta2: RATE, sigma2: SIGMA, kappaQ2: between(1e-3, 100), rho12: CORRELATION };

export const YIELD_RANGES: Readonly<Record<YieldModelName, Readonly<Record<string, Range>>>> = {
  vasicek: ONE,
  'vasicek:2': TWO,
  'vasicek:3': {
    ...TWO,
    ...{
      kappa3: KAPPA,
      theta3: RATE,
      sigma3: SIGMA,
      feedbackQ: between(-10, 0.9999),
      rho13: CORRELATION,
      rho23: CORRELATION,
    },
  },
  'vasicek:jumps': { ...ONE, jumpRate: JUMP_RATE, jumpMean: RATE, jumpSd: SIGMA, jumpRateQ: JUMP_RATE },
  'cir:yields': { ...ONE, theta: SIGMA, driftQ: between(0, 10) },
};

/** Why these cannot be the model's parameters, if they cannot. */
export function problemWithYieldModel(model: YieldModelName, parameters: Values): string | undefined {
  for (const [name, [range, holds]] of Object.entries(YIELD_RANGES[model])) {
    if (!holds(parameters[name])) return `"${name}" must be a number ${range}`;
  }
  // The order tells the factors apart. A parameter that the model lacks fails no comparison.
  const { kappaQ, kappaQ2, feedbackQ = 0, rho12, rho13, rho23 } = parameters;
  if (kappaQ2 <= kappaQ) return '"kappaQ2" must be above "kappaQ"';
  if (kappaQ2 * (1 - Math.sqrt(feedbackQ)) <= kappaQ)
    return '"kappaQ2" times (1 - sqrt("feedbackQ")) must be above "kappaQ"';
  if (1 + 2 * rho12 * rho13 * rho23 <= rho12 ** 2 + rho13 ** 2 + rho23 ** 2)
    return '"rho12", "rho13" and "rho23" cannot be the correlations of three factors';
  return undefined;
}

/** Such as `kappa`, `kappa2` and `kappa3`, as far as the model has them. */
export function byFactor(parameters: Values, name: string): number[] {
  return [name, `${name}2`, `${name}3`].filter((each) => each in parameters).map((each) => parameters[each]);
}

/** What each factor adds to the short rate. */
export const SHORT_RATE = [1, 1, 0];

export const shortRateOf = (factors: readonly number[]) =>
  factors.reduce((sum, each, k) => sum + SHORT_RATE[k] * each, 0);

/** Of the factors' noise, per year. It is the same under both measures. */
export function noiseCovariance(parameters: Values): number[][] {
  const sigmas = byFactor(parameters, 'sigma');
  const rho = (i: number, j: number) => (i === j ? 1 : parameters[`rho${Math.min(i, j) + 1}${Math.max(i, j) + 1}`]);
  return sigmas.map((one, i) => sigmas.map((other, j) => one * other * rho(i, j)));
}

/** What `gaussianLoadings` takes. */
export function riskNeutralLaw(parameters: Values) {
  const { driftQ: drift, jumpRateQ: rate, jumpMean: mean, jumpSd: sd } = parameters;
  const jumps = 'jumpRateQ' in parameters ? { rate, mean, sd } : undefined;
  const { kappaQ: reversion, kappaQ2: secondReversion, feedbackQ: feedback } = parameters;
  return { drift, reversion, secondReversion, feedback, covariance: noiseCovariance(parameters), jumps };
}
